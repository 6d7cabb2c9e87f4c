"""Shots gathered into levels, and whether they allow an estimate.

The likelihood has a maximum with 0 < σ < ∞ exactly when some no-go lies above some go, and the goes
have the higher mean stimulus. Both are read from the data, before any fit.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.models.sensitivity.links import Floats

Status = Literal[
    "ok",
    "all_go",
    "all_no_go",
    "single_level",
    "no_overlap",
    "point_overlap",
    "reversed_response",
    "flat_response",
]

# Stimuli that differ by less than this share of their size differ only by rounding, as after a unit change.
ROUNDING = 1e-12

BAD_COUNTS = "successes and trials must be whole numbers with 0 <= successes <= trials"
BAD_STIMULUS = "every stimulus must be finite, and above zero on a log scale"


@dataclass(frozen=True, slots=True)
class Levels:
    """Counts at each distinct stimulus, in rising order. `x` is the stimulus, or its log10."""

    x: tuple[float, ...]
    goes: tuple[float, ...]
    no_goes: tuple[float, ...]

    def arrays(self) -> tuple[Floats, Floats, Floats]:
        return np.array(self.x), np.array(self.goes), np.array(self.no_goes)

    @property
    def is_balanced(self) -> bool:
        """Whether every level has about the same few shots or more, which marks levels fixed in advance."""
        trials = [go + no_go for go, no_go in zip(self.goes, self.no_goes, strict=True)]
        return min(trials) >= max(2, 0.75 * max(trials))

    @property
    def highest_no_go(self) -> float:
        return next(
            (x for x, count in zip(self.x[::-1], self.no_goes[::-1], strict=True) if count), -math.inf
        )

    @property
    def lowest_go(self) -> float:
        return next((x for x, count in zip(self.x, self.goes, strict=True) if count), math.inf)


def gather(stimulus: ArrayLike, successes: ArrayLike, trials: ArrayLike | None, log: bool = False) -> Levels:
    stimuli, goes = np.asarray(stimulus, float), np.asarray(successes, float)
    if stimuli.ndim != 1 or stimuli.shape != goes.shape:
        raise ValueError("stimulus and successes must be one-dimensional, and of one length")
    counts = 1.0 if trials is None else np.asarray(trials, float).tolist()
    if isinstance(counts, float):
        counts = [counts] * len(stimuli)
    totals: dict[float, tuple[float, float]] = {}
    for x, go, count in zip(stimuli.tolist(), goes.tolist(), counts, strict=True):
        if not 0 <= go <= count or go % 1 or count % 1:
            raise ValueError(BAD_COUNTS)
        if x in totals:
            earlier = totals[x]
            totals[x] = (earlier[0] + go, earlier[1] + count - go)
        elif count:
            totals[x] = (go, count - go)
    if not totals:
        raise ValueError("there are no shots")
    rising = sorted(totals)
    if not math.isfinite(sum(rising)) or (log and rising[0] <= 0):
        raise ValueError(BAD_STIMULUS)
    level_goes, level_no_goes = zip(*map(totals.__getitem__, rising), strict=True)
    return Levels(tuple(map(math.log10, rising) if log else rising), level_goes, level_no_goes)


def status_of(levels: Levels) -> Status:
    goes, no_goes = sum(levels.goes), sum(levels.no_goes)
    if not no_goes:
        return "all_go"
    if not goes:
        return "all_no_go"
    low, high = levels.x[0], levels.x[-1]
    rounding = ROUNDING * max(-low, high)
    if high - low <= rounding:
        return "single_level"
    overlap = levels.highest_no_go - levels.lowest_go
    if overlap <= rounding:
        return "no_overlap" if overlap < -rounding else "point_overlap"
    rise = 0.0
    for x, go, no_go in zip(levels.x, levels.goes, levels.no_goes, strict=True):
        rise += (x - low) * (go / goes - no_go / no_goes)
    if rise <= rounding:
        return "reversed_response" if rise < -rounding else "flat_response"
    return "ok"
