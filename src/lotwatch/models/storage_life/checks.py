"""Checks of a fit against its own data: lots that age faster than the rest, and a backtest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lotwatch.models.storage_life import screening
from lotwatch.models.storage_life.fit import DegradationFit
from lotwatch.models.storage_life.forecast import Forecasts
from lotwatch.models.storage_life.posterior import Model, Posterior
from lotwatch.models.storage_life.process import Level
from lotwatch.models.storage_life.readings import Floats, Readings

# A missed fast lot costs more than a needless second look.
FALSE_DISCOVERY_RATE = 0.2
BAND_LEVEL = 0.9
_REFITS, _REFIT_DRAWS = 3, 300
# Among more lots than this, one lot cannot widen the item's spread enough to hide in it.
_MOST_LOTS_TO_REFIT = 200
# How the test's level is split between a lot's last reading and its change since its first.
_SHARE_FOR_LAST = 0.7


@dataclass(frozen=True)
class Pace:
    """`chance` is that of a lot of average speed doing as badly."""

    chance: float
    fast: bool


def lot_paces(fit: DegradationFit) -> dict[str, Pace]:
    """Test each lot against a fit in which all lots have one speed.

    Flags follow Benjamini and Hochberg's rule, so that a larger fleet does not bring more false alarms.
    """
    if fit.posterior is None:
        return {}
    levels, start = fit.posterior.model.levels, fit.posterior.model.start
    without = fit.posterior.model.without | {"speed"}
    alike = Model(levels, start, without).sample(_REFIT_DRAWS, near=fit.posterior)
    chances = np.array([_chance(alike, levels, lot) for lot in range(len(levels.names))])
    # A fast lot widens the spread that it is judged by, so the likeliest are judged again without it.
    for lot in np.argsort(chances, kind="stable")[: _REFITS if len(chances) <= _MOST_LOTS_TO_REFIT else 0]:
        rest = levels.where(levels.lot != lot)
        if chances[lot] < 0.1 and screening.design_state(rest) == "ok":
            chances[lot] = _chance(Model(rest, start, without).sample(_REFIT_DRAWS), levels, lot)
    ranked = np.sort(chances)
    passing = ranked[ranked <= FALSE_DISCOVERY_RATE * np.arange(1, len(ranked) + 1) / len(ranked)]
    cut = passing.max(initial=-1)
    return {name: Pace(float(p), bool(p <= cut)) for name, p in zip(levels.names, chances, strict=True)}


def _chance(posterior: Posterior, levels: Readings, lot: int) -> float:
    process, weight = posterior.process, posterior.sample.weight
    rows = [levels.first[lot], levels.last[lot]]
    clock, seen = process.mean_loss(levels.age[rows]), levels.value[rows]
    noise = levels.error[rows, None] ** 2 + process.day_variance
    last = float(process.level_after(clock[1]).blurred(noise[1]).chance_above(seen[1]) @ weight)
    if rows[0] == rows[1]:
        return last
    step = process.level_after(clock[1] - clock[0])
    change = Level(
        step.mean - process.start, step.variance - process.start_variance + noise.sum(axis=0), step.third
    )
    changed = float(change.chance_above(seen[1] - seen[0]) @ weight)
    return min(last / _SHARE_FOR_LAST, changed / (1 - _SHARE_FOR_LAST), 1.0)


@dataclass(frozen=True)
class BacktestStep:
    """A refit on the readings up to `known_until`, and where those of the next period fell in its bands."""

    known_until: float
    known: int
    status: str
    b10: float
    b10_lower: float
    inside: int = 0
    worse: int = 0
    better: int = 0


def backtest(
    readings: Readings, dates: Floats, refit: Callable[[Readings], DegradationFit], confidence: float
) -> list[BacktestStep]:
    """`dates` places the readings in time. Each later one is predicted once, by the refit before it."""
    cuts = np.unique(np.quantile(dates, [0.4, 0.6, 0.8], method="lower"))
    cuts = cuts[cuts < dates.max()]
    steps = []
    for cut, end in zip(cuts, np.append(cuts[1:], np.inf), strict=False):
        fit = refit(readings.where(dates <= cut))
        (life,) = fit.life([0.1], confidence)
        counts = () if fit.posterior is None else _counts(fit, readings.where((dates > cut) & (dates <= end)))
        steps.append(
            BacktestStep(float(cut), len(fit.levels), fit.status, life.estimate, life.lower, *counts)
        )
    return steps


def _counts(fit: DegradationFit, later: Readings) -> tuple[int, ...]:
    forecasts, chances = Forecasts(fit), np.empty(len(later))
    for lot, name in enumerate(later.names):
        rows = slice(later.first[lot], later.last[lot] + 1)
        chances[rows] = forecasts.lot(name).chance_of_worse(
            later.age[rows], later.value[rows], later.error[rows]
        )
    worse, better = int((chances < (1 - BAND_LEVEL) / 2).sum()), int((chances > (1 + BAND_LEVEL) / 2).sum())
    return len(later) - worse - better, worse, better
