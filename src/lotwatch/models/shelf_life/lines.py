"""The earliest age at which a confidence limit on any batch's mean line reaches a limit (ICH Q1E).

Slopes, and then intercepts, are pooled unless an F test parts them at 0.25. Both tests use the error of the
separate lines. Values here rise towards their limit: negate falling ones.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
Pooling = Literal["one_line", "common_slope", "separate_lines_pooled_error", "separate_lines_own_error"]

POOLING_LEVEL = 0.25
_MOST_TIMES_SPREAD = 1e6


@dataclass(frozen=True)
class FTest:
    ratio: float = math.nan
    p_value: float = math.nan


@dataclass(frozen=True)
class ShelfLives:
    """`lives` has each batch's shelf life: infinite if its limit is never reached, NaN if it has no error."""

    chosen: Pooling
    slopes: FTest
    intercepts: FTest
    lives: dict[Pooling, Floats]


class _Lines:
    """The sums that least-squares lines need, by batch."""

    def __init__(self, batch: NDArray[np.intp], ages: Floats, values: Floats) -> None:
        self.counts = np.bincount(batch)
        self.mean_age, self.mean_value = (np.bincount(batch, one) / self.counts for one in (ages, values))
        across, up = ages - self.mean_age[batch], values - self.mean_value[batch]
        sums = (np.bincount(batch, one).astype(float) for one in (across**2, across * up, up**2))
        self.xx, self.xy, self.yy = sums

    def squares(self, slopes: Floats) -> Floats:
        return np.asarray(np.maximum(self.yy - 2 * slopes * self.xy + slopes**2 * self.xx, 0))

    def lives(self, slopes: Floats, xx: Floats, margins: Floats, limit: float) -> Floats:
        """`margins` is Student's t times the residual SD."""
        rows = np.broadcast_arrays(self.mean_age, limit - self.mean_value, slopes, self.counts, xx, margins)
        return np.array([_crossing(*row) for row in zip(*rows, strict=True)])


def shelf_lives(
    batch: NDArray[np.intp], ages: Floats, values: Floats, limit: float, confidence: float
) -> ShelfLives:
    """Each batch, numbered from 0, needs two ages, and one batch needs a third result."""
    own, whole = _Lines(batch, ages, values), _Lines(np.zeros_like(batch), ages, values)
    count, total = len(own.counts), len(ages)
    separate, common, single = own.xy / own.xx, own.xy.sum(keepdims=True) / own.xx.sum(), whole.xy / whole.xx
    squares = [whole.squares(single).sum(), own.squares(common).sum(), own.squares(separate).sum()]
    freedom = [total - 2, total - count - 1, total - 2 * count]

    def margin(squares: Floats, freedom: int | NDArray[np.intp]) -> Floats:
        return np.asarray(special.stdtrit(freedom, confidence) * np.sqrt(squares / np.maximum(freedom, 1)))

    def test(simpler: int) -> FTest:
        if count == 1:
            return FTest()
        # The floor keeps rounding error from parting lines that fit exactly.
        variance = max(squares[2] / freedom[2], 1e-12 * float(whole.yy[0]), 1e-300)
        ratio = max(squares[simpler] - squares[simpler + 1], 0.0) / (count - 1) / variance
        return FTest(float(ratio), float(special.fdtrc(count - 1, freedom[2], ratio)))

    slopes, intercepts = test(1), test(0)
    lives: dict[Pooling, Floats] = {
        "one_line": whole.lives(single, whole.xx, margin(squares[0], freedom[0]), limit),
        "common_slope": own.lives(common, own.xx.sum(keepdims=True), margin(squares[1], freedom[1]), limit),
        "separate_lines_pooled_error": own.lives(separate, own.xx, margin(squares[2], freedom[2]), limit),
        "separate_lines_own_error": own.lives(
            separate, own.xx, margin(own.squares(separate), own.counts - 2), limit
        ),
    }
    chosen: Pooling = "common_slope" if intercepts.p_value < POOLING_LEVEL else "one_line"
    if slopes.p_value < POOLING_LEVEL:
        chosen = "separate_lines_pooled_error"
    return ShelfLives(chosen, slopes, intercepts, lives)


def _crossing(mean_age: float, room: float, slope: float, count: float, xx: float, margin: float) -> float:
    def excess(age: float) -> float:
        return slope * (age - mean_age) + margin * math.sqrt(1 / count + (age - mean_age) ** 2 / xx) - room

    if math.isnan(margin):
        return math.nan
    if excess(0) >= 0:
        return 0.0
    # The confidence limit is convex in age, so it crosses once at most.
    latest = mean_age + _MOST_TIMES_SPREAD * math.sqrt(xx)
    return (
        float(scipy.optimize.brentq(excess, 0, latest, xtol=1e-300, maxiter=500))
        if excess(latest) > 0
        else math.inf
    )
