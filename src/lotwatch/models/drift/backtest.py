"""The forecast as it would have stood before the latest tests, set against those tests."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, ndtr, ndtri

from lotwatch.models.drift.inputs import Floats, Tests
from lotwatch.models.drift.posterior import Posterior

BAND_LEVEL = 0.9
# The chance of a miss where the forecast is sound, were the later results independent.
MISS_LEVEL = 0.01
# A forecast that would need more widening than this gives no bound.
MOST_WIDENING = 3.0
FEWEST_LATER = 5
_TAIL = (1 - BAND_LEVEL) / 2


@dataclass(frozen=True)
class Backtest:
    """`known` tests up to the day `known_until` were fitted. The counts are of later ones, against the band.

    `widening` is 1 unless it missed, and then the factor that would have made the band wide enough.
    """

    known_until: int
    known: int
    inside: int
    worse: int
    better: int
    widening: float

    @property
    def missed(self) -> bool:
        return self.widening > 1


def last_known_day(tests: Tests) -> int | None:
    """About a third of the tests come after it."""
    days = np.unique(tests.day)
    later = len(tests) - np.searchsorted(np.sort(tests.day), days, side="right")
    usable = (later >= FEWEST_LATER) & (later <= 0.6 * len(tests))
    return int(days[usable][np.abs(later[usable] - len(tests) / 3).argmin()]) if usable.any() else None


def scores(posterior: Posterior, levels: Floats, later: Tests, side: float) -> Floats:
    """Each later result's normal score among the draws of its level, positive where it is to that `side`."""
    noise = np.sqrt(later.error**2 + posterior.test_variance[:, None] * posterior.model.unit**2)
    gap = side * (later.level - levels)
    score = ndtri(np.clip(ndtr(gap / noise).mean(axis=0), 1e-3, 1 - 1e-3))
    # The draws cannot say how far beyond them all a result lies, but their spread can.
    far = np.median(gap, axis=0) / np.sqrt(levels.var(axis=0) + (noise**2).mean(axis=0))
    score = np.where(score > 3, np.maximum(score, far), score)
    return np.where(score * side * later.censored < 0, 0, score)


def judged(known_until: int, known: int, found: Floats) -> Backtest:
    edge = -float(ndtri(_TAIL))
    worse, better = int((found > edge).sum()), int((found < -edge).sum())
    # In a large item, a few results too many are no miss that matters.
    missed = worse > 3 * _TAIL * len(found) and bdtrc(worse - 1, len(found), _TAIL) < MISS_LEVEL
    widening = float(np.quantile(found, 1 - 2 * _TAIL) / -ndtri(2 * _TAIL)) if missed else 1.0
    return Backtest(known_until, known, len(found) - worse - better, worse, better, round(widening, 2))
