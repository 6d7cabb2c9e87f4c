"""What a test of a lot would measure, where its forecast gives only the chance of failing."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lotwatch.models.surveillance_plan.worth import Floats, chance_past_limit
from lotwatch.planning.unit_scatter import COUNTED_ROUNDS
from lotwatch.schemas.plan import FORECAST_SD
from lotwatch.schemas.results.common import Outlook
from lotwatch.schemas.stockpile import LotStanding

# Assumed, in SDs of the forecast: the error of a test day, and the variance at the horizon.
_DAY_SD, _HORIZON_VARIANCE = 0.3, 1.05
_LEAST_CHANCE = 1e-6
# Two estimates of one chance differ by up to about this much.
_MATTERS = 0.04


@dataclass(frozen=True, eq=False)
class Measure:
    """One characteristic of one lot. `levels` holds its cumulants at the test and at the horizon."""

    characteristic: str
    unit: str
    levels: Floats
    day_sd: float
    round_sd: float
    last_tested: str | None
    ages_fast: bool


def chances_at(outlook: Outlook, ages: tuple[float, float]) -> Floats:
    return np.asarray(np.interp(ages, outlook["ages_years"], outlook["past_limit"], left=0))


def from_chances(row: LotStanding, characteristic: str, chances: Floats, round_sd: float) -> Measure:
    """A normal level, in SDs of the forecast, with these chances of failing at the test and the horizon."""
    at_test, at_horizon = special.ndtri(chances.clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE))
    levels = np.array([[at_test, 1, 0], [at_horizon * np.sqrt(_HORIZON_VARIANCE), _HORIZON_VARIANCE, 0]])
    ages_fast = any(need["code"] == "ages_fast" for need in row["attention"])
    return Measure(characteristic, FORECAST_SD, levels, _DAY_SD, round_sd, row["last_tested"], ages_fast)


def beyond_the_mean(
    row: LotStanding, outlook: Outlook, ages: tuple[float, float], mean: Measure | None
) -> Measure | None:
    """What misfires and scatter add to the chance of failing by the mean velocity."""
    chances = chances_at(outlook, ages)
    counted = float(chance_past_limit(mean.levels[1:])[0]) if mean else 0.0
    if mean and chances[1] < counted + _MATTERS:
        return None
    rest = (chances[1] - counted) / (1 - counted)
    scaled = chances * rest / max(chances[1], _LEAST_CHANCE)
    return from_chances(row, outlook["characteristic"], scaled, COUNTED_ROUNDS)
