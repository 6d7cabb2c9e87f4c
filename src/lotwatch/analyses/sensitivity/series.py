"""Which shots may be fitted together: those of one campaign, one kind of stimulus and one drop mass."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotwatch.analyses.same_test import number_tests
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


def campaigns(records: pd.DataFrame, days: int | None) -> list[pd.DataFrame]:
    """One lot's tests, oldest first."""
    number = campaign_numbers(records["test_date"].to_numpy("datetime64[D]"), days)
    return [records[number == index] for index in range(number.max() + 1)]


def campaign_numbers(dates: NDArray[np.datetime64], days: int | None) -> NDArray[np.intp]:
    """Results within about 30 days are one test. So are tests that begin within `days` of the first."""
    tests = number_tests(dates)
    if not days:
        return tests
    firsts = [dates[tests == test].min().astype(int) for test in range(tests.max() + 1)]
    starts = firsts[:1]
    for first in firsts:
        if first - starts[-1] > days:
            starts.append(first)
    return np.searchsorted(starts, dates.astype(int), side="right") - 1


def pooled(like: Sequence[Series]) -> Series:
    """Of series that are alike, oldest first."""
    dates = [date for series in like for date in series.dates or ()]
    return replace(
        like[0],
        stimulus=np.concatenate([series.stimulus for series in like]),
        successes=np.concatenate([series.successes for series in like]),
        trials=np.concatenate([series.trials for series in like]),
        dates=[dates[0], dates[-1]] if dates else None,
    )


def date_span(records: pd.DataFrame) -> list[str]:
    return _span(records["test_date"].to_numpy("datetime64[D]"))


def _span(dates: NDArray[np.datetime64]) -> list[str]:
    return [str(dates.min()), str(dates.max())]


class Shots:
    """Drop records as arrays, which are far quicker to divide among lots and tests than a frame."""

    def __init__(self, records: pd.DataFrame) -> None:
        self._dates = records["test_date"].to_numpy("datetime64[D]")
        self._columns = {
            name: records[name].to_numpy(float, na_value=np.nan)
            for name in (*_STIMULI, "successes", "trials")
        }
        # Nine digits, so that a mass converted from pounds in two files is one mass.
        masses = records["drop_mass_kg"].to_numpy(float, na_value=0).tolist()
        self._masses = np.array([float(f"{mass:.9g}") for mass in masses])

    def history(self, days: int | None, rows: NDArray[np.intp] | None = None) -> list[list[Series]]:
        """The series of each test in one lot's `rows`: the oldest test first, and its largest series."""
        rows = np.arange(len(self._dates)) if rows is None else rows
        number = campaign_numbers(self._dates[rows], days)
        return [self._series_of(rows[number == index]) for index in range(number.max() + 1)]

    def _series_of(self, rows: NDArray[np.intp]) -> list[Series]:
        found = []
        for column in _STIMULI:
            masses = self._masses[rows]
            usable = ~np.isnan(self._columns[column][rows]) & ((masses > 0) | (column != "height_cm"))
            for mass in sorted(set(masses[usable].tolist())):
                found.append(self._series(rows[usable & (masses == mass)], column, mass))
            rows = rows[~usable]
        return sorted(found, key=lambda series: -series.trials.sum())

    def _series(self, rows: NDArray[np.intp], column: str, mass_kg: float) -> Series:
        stimulus, successes, trials = (self._columns[name][rows] for name in (column, "successes", "trials"))
        joules = {"height_cm": drop_energy_j(1, mass_kg), "energy_j": 1.0}.get(column)
        quantity, unit = _STIMULI[column]
        dates = _span(self._dates[rows])
        return Series(stimulus, successes, trials, quantity, unit, mass_kg or None, joules, dates)
