"""Which shots may be fitted together: those of one campaign, one kind of stimulus and one drop mass."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotwatch.models.sensitivity import SensitivityFit, drop_energy_j, fit_sensitivity
from lotwatch.models.sensitivity.links import Floats
from lotwatch.schemas.results.sensitivity.series import SeriesFacts
from lotwatch.schemas.settings.drop import DropSettings

# Record column: what it is called, and its unit. A row's stimulus is the first of these that it has.
_STIMULI = {"height_cm": ("height", "cm"), "energy_j": ("energy", "J"), "stimulus": ("stimulus", "")}


@dataclass(frozen=True)
class Series:
    """Rows in firing order. `joules_per_unit` is None where the stimulus cannot be turned into energy."""

    stimulus: Floats
    successes: Floats
    trials: Floats
    quantity: str = "stimulus"
    unit: str = ""
    drop_mass_kg: float | None = None
    joules_per_unit: float | None = None
    dates: list[str] | None = None

    def fit(self, settings: DropSettings) -> SensitivityFit:
        return fit_sensitivity(
            self.stimulus,
            self.successes,
            self.trials,
            link=settings.link,
            log=settings.log,
            design=settings.design,
        )

    def can_be_fitted(self, settings: DropSettings) -> bool:
        return not settings.log or bool(self.stimulus.min() > 0)

    def is_like(self, other: "Series") -> bool:
        return (self.quantity, self.unit, self.drop_mass_kg) == (
            other.quantity,
            other.unit,
            other.drop_mass_kg,
        )

    def energy_j(self, stimulus: float | None) -> float | None:
        return None if self.joules_per_unit is None or stimulus is None else stimulus * self.joules_per_unit

    def described(self) -> SeriesFacts:
        return {
            "quantity": self.quantity,
            "unit": self.unit,
            "drop_mass_kg": self.drop_mass_kg,
            "joules_per_unit": self.joules_per_unit,
            "dates": self.dates,
            "trials": int(self.trials.sum()),
            "successes": int(self.successes.sum()),
        }


def campaigns(records: pd.DataFrame, days: int) -> list[pd.DataFrame]:
    """Oldest first. A campaign runs for `days` from its first test, so later data never redraw it."""
    day = records["test_date"].to_numpy().astype("datetime64[D]").astype(int)
    starts: list[int] = []
    for each in np.unique(day).tolist():
        if not starts or each - starts[-1] > days:
            starts.append(each)
    number = np.searchsorted(starts, day, side="right") - 1
    return [records[number == index] for index in range(len(starts))]


def date_span(records: pd.DataFrame) -> list[str]:
    return [day.date().isoformat() for day in (records["test_date"].min(), records["test_date"].max())]


def series_of(campaign: pd.DataFrame) -> list[Series]:
    """The largest first."""
    # Nine digits, so that a mass converted from pounds in two files is one mass.
    masses = np.array([float(f"{mass:.9g}") for mass in campaign["drop_mass_kg"].fillna(0).tolist()])
    found, left = [], np.ones(len(campaign), bool)
    for column in _STIMULI:
        usable = left & campaign[column].notna().to_numpy() & ((masses > 0) | (column != "height_cm"))
        left &= ~usable
        for mass in np.unique(masses[usable]).tolist():
            found.append(_series(campaign[usable & (masses == mass)], column, mass))
    return sorted(found, key=lambda series: -series.trials.sum())


def _series(rows: pd.DataFrame, column: str, mass_kg: float) -> Series:
    stimulus, successes, trials = (rows[name].to_numpy(float) for name in (column, "successes", "trials"))
    joules = {"height_cm": drop_energy_j(1, mass_kg), "energy_j": 1.0}.get(column)
    quantity, unit = _STIMULI[column]
    return Series(stimulus, successes, trials, quantity, unit, mass_kg or None, joules, date_span(rows))
