"""Reliability along one input's mean, and the mean at which it meets a target: β(x) = Φ⁻¹(R_target)."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

from lotwatch.models.margin.device import Device
from lotwatch.models.margin.normal_fit import NormalMargin, fit_normal_margin
from lotwatch.models.margin.tail import TailEstimate, quick_tail

# Stands in for the index where no failure, or no success, was found.
_BEYOND_REACH = 40.0


@dataclass(frozen=True)
class SweepPoint:
    value: float
    tail: TailEstimate
    normal_fit: NormalMargin


@dataclass(frozen=True)
class TargetValue:
    """`status` is ok, met_throughout or not_reached.

    `rising` says that the target is met above `value`. `crossings` counts how often the sweep crosses it;
    `value` is the lowest. Its standard error is that of the sampling alone.
    """

    status: str
    value: float = math.nan
    standard_error: float = math.nan
    rising: bool = True
    crossings: int = 0


def sweep_input(
    device: Device, name: str, values: Sequence[float], runs: int = 20_000, seed: int = 1
) -> list[SweepPoint]:
    """Every point uses the same seed, which keeps the curve smooth."""
    moved = {value: device.with_mean(name, value) for value in sorted(values)}
    return [
        SweepPoint(value, quick_tail(one, runs, seed), fit_normal_margin(one, runs // 2, seed))
        for value, one in moved.items()
    ]


def solve_for_reliability(
    device: Device,
    name: str,
    sweep: Sequence[SweepPoint],
    reliability: float,
    runs: int = 20_000,
    seed: int = 1,
) -> TargetValue:
    """Solves on the direct estimate, between the first two points of `sweep` that enclose the target."""
    from scipy.optimize import brentq

    target = float(special.ndtri(reliability))
    known = {point.value: point.tail for point in sweep}

    @functools.cache
    def tail_at(value: float) -> TailEstimate:
        return known.get(value) or quick_tail(device.with_mean(name, value), runs, seed)

    def excess(value: float) -> float:
        tail = tail_at(value)
        beyond = {"no_failure_found": _BEYOND_REACH, "no_success_found": -_BEYOND_REACH}
        return beyond.get(tail.status, tail.reliability_index) - target

    brackets = [(a, b) for a, b in itertools.pairwise(known) if (excess(a) < 0) != (excess(b) < 0)]
    if not brackets:
        return TargetValue("not_reached" if excess(sweep[0].value) < 0 else "met_throughout")
    low, high = brackets[0]
    root = float(brentq(excess, low, high, xtol=1e-3 * (high - low)))
    slope = (excess(high) - excess(low)) / (high - low)
    return TargetValue("ok", root, tail_at(root).index_standard_error / abs(slope), slope > 0, len(brackets))
