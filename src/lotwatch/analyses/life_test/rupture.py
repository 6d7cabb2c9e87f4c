"""The chance that a stored vessel ruptures, given that it has survived so far, and the life that follows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.analyses.contract import outlook_of
from lotwatch.analyses.life_test.study import nearest_level
from lotwatch.models.life_test.bounds import Lives
from lotwatch.models.life_test.diagnostics import fraction_shown, levels_of
from lotwatch.models.life_test.fit import LifeTestFit
from lotwatch.schemas.results.common import Outlook
from lotwatch.schemas.results.life_test import Rupture
from lotwatch.schemas.settings.life_test import LifeTestSettings
from lotwatch.wording import percent

CHARACTERISTIC = "stress rupture"
HOURS_PER_YEAR = 24 * DAYS_PER_YEAR
_YEARS_AHEAD = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0)
# A fit can give millions of years. A bound stays true when it is shortened.
_LONGEST_LIFE_YEARS = 200.0
_DRAWS_PAST_A_BOUND = 75


@dataclass(frozen=True)
class Risk:
    """The chance of rupture within the period. What the tests cannot tell is None, 0 or 1."""

    source: Literal["fit", "one_pressure", "survivors", "none"]
    chance: float | None = None
    lower: float = 0.0
    upper: float = 1.0
    tested_mpa: float | None = None


@dataclass(frozen=True)
class Forecast:
    risk: Risk
    outlook: Outlook
    rupture: Rupture | None = None


class Forecaster:
    """Lots of one age share their work."""

    def __init__(self, settings: LifeTestSettings, confidence: float, survived_to: str | None) -> None:
        self.settings, self.confidence, self.survived_to = settings, confidence, survived_to
        self._lives: dict[int, tuple[float, Lives] | None] = {}
        self._done: dict[tuple[int, float], Forecast] = {}

    def forecast(self, fit: LifeTestFit, age_years: float | None) -> Forecast:
        if age_years is None:
            return Forecast(Risk("none"), outlook_of(CHARACTERISTIC, "unknown_age", self._basis()))
        if (id(fit), age_years) not in self._done:
            self._done[id(fit), age_years] = self._forecast(fit, age_years)
        return self._done[id(fit), age_years]

    def _basis(self) -> str:
        limit = self.settings.max_rupture_probability
        return (
            f"a vessel that was whole on {self.survived_to} has a chance of rupture within {limit or 1:g}, "
            f"with {percent(self.confidence)} one-sided confidence"
        )

    def _lives_of(self, fit: LifeTestFit, stored_mpa: float) -> tuple[float, Lives] | None:
        """At the storage pressure, or failing that, at the nearest that was tested."""
        if id(fit) not in self._lives:
            found = (stored_mpa, fit) if fit.status == "ok" else nearest_level(fit, stored_mpa)
            draws = min(round(_DRAWS_PAST_A_BOUND / (1 - self.confidence)), 20_000)
            self._lives[id(fit)] = found and (found[0], found[1].lives(found[0]).thinned(draws))
        return self._lives[id(fit)]

    def _forecast(self, fit: LifeTestFit, age_years: float) -> Forecast:
        stored_mpa, period = self.settings.storage_pressure_mpa, self.settings.period_years
        assert stored_mpa is not None and self.survived_to is not None
        survived_h, until_h = age_years * HOURS_PER_YEAR, (age_years + period) * HOURS_PER_YEAR
        no_life = outlook_of(CHARACTERISTIC, fit.status, self._basis())
        if (found := self._lives_of(fit, stored_mpa)) is None:
            return Forecast(self._by_survivors(fit, stored_mpa, until_h), no_life)
        tested_mpa, lives = found
        chance, lower, upper = lives.chance(until_h, self.confidence, survived_h).tolist()
        if tested_mpa < stored_mpa:
            return Forecast(Risk("one_pressure", lower=lower, tested_mpa=tested_mpa), no_life)
        if tested_mpa > stored_mpa:
            if fit.status == "life_rises_with_stress":
                return Forecast(Risk("none"), no_life)
            own = Risk("one_pressure", upper=upper, tested_mpa=tested_mpa)
            return Forecast(
                min(own, self._by_survivors(fit, stored_mpa, until_h), key=lambda r: r.upper), no_life
            )
        years = sorted({period, *_YEARS_AHEAD})
        chances = [
            lives.chance(survived_h + one * HOURS_PER_YEAR, self.confidence, survived_h) for one in years
        ]
        rupture: Rupture = {
            "pressure_mpa": stored_mpa,
            "limit": self.settings.max_rupture_probability,
            "confidence": self.confidence,
            "survived_to": self.survived_to,
            "years": years,
            "chance": [float(f"{one[0]:.3g}") for one in chances],
            "upper": [float(f"{one[2]:.3g}") for one in chances],
        }
        return Forecast(Risk("fit", chance, lower, upper), self._outlook(lives, survived_h), rupture)

    def _by_survivors(self, fit: LifeTestFit, stored_mpa: float, until_h: float) -> Risk:
        """Units that outlasted the period, at the storage pressure or more, need no model."""
        for tested_mpa, level in levels_of(fit.sample).items():
            shown = fraction_shown(level, self.confidence) if tested_mpa >= stored_mpa else None
            if shown and shown[0] >= until_h:
                return Risk("survivors", upper=shown[1], tested_mpa=tested_mpa)
        return Risk("none")

    def _outlook(self, lives: Lives, survived_h: float) -> Outlook:
        if (limit := self.settings.max_rupture_probability) is None:
            return outlook_of(CHARACTERISTIC, "no_limit", self._basis())
        longest = survived_h / HOURS_PER_YEAR + _LONGEST_LIFE_YEARS
        likely, lower, upper = lives.life(limit, self.confidence, survived_h) / HOURS_PER_YEAR
        retest = lives.life(limit, 1 - (1 - self.confidence) / 5, survived_h)[1] / HOURS_PER_YEAR
        ends = np.clip([retest, upper], 0.01, longest)
        ages = np.unique(np.geomspace(ends[0], ends[1], 9).round(2))
        return outlook_of(
            CHARACTERISTIC,
            "ok",
            self._basis(),
            round(min(lower, longest), 3),
            round(likely, 3) if likely <= longest else None,
            round(retest, 3) if retest <= longest else None,
            ages.tolist(),
            lives.chance_life_ended(limit, ages * HOURS_PER_YEAR, survived_h).round(3).tolist(),
        )
