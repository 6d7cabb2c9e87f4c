"""What a test of a lot would measure, where its forecast gives only the chance of failing."""

from dataclasses import dataclass, replace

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
# An outlook's curve is rough further out than this.
_TAIL = 0.01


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


def agreeing_with(
    row: LotStanding, outlook: Outlook, ages: tuple[float, float], mean: Measure | None
) -> list[Measure]:
    """Measures that together give the outlook's chance at the horizon, so that plan and report agree.

    A small difference moves the mean's level. A large one is what misfires and scatter add to it.
    """
    chances = chances_at(outlook, ages)
    counted = float(chance_past_limit(mean.levels[1:])[0]) if mean else 0.0
    if mean and chances[1] < counted + _MATTERS:
        return [_moved_to(mean, float(chances[1])) if _TAIL < chances[1] < 1 - _TAIL else mean]
    rest = (chances[1] - counted) / (1 - counted)
    scaled = chances * rest / max(chances[1], _LEAST_CHANCE)
    return [*filter(None, [mean]), from_chances(row, outlook["characteristic"], scaled, COUNTED_ROUNDS)]


def _moved_to(mean: Measure, chance: float) -> Measure:
    levels = mean.levels.copy()
    for _ in range(3):
        now = chance_past_limit(levels[1:]).clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE)[0]
        levels[:, 0] += np.clip(special.ndtri(chance) - special.ndtri(now), -1, 1) * np.sqrt(levels[1, 1])
    return replace(mean, levels=levels)
