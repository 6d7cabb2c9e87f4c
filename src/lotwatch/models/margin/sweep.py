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
    """Both estimates at one mean of the swept input.

    Attributes
    ----------
    value : float
        The input's mean.
    tail : TailEstimate
        The direct estimate.
    normal_fit : NormalMargin
        The normal fit to the margin.

    Examples
    --------
    >>> from lotwatch.models.margin import Device, Distribution
    >>> strength, stress = Distribution("normal", 120, 3), Distribution("normal", 100, 4)
    >>> device = Device({"strength": strength, "stress": stress})
    >>> sweep_input(device, "stress", [105])[0]
    SweepPoint at 105
      TailEstimate: failure probability 0.001...
      NormalMargin: failure probability 0.001...
    """

    value: float
    tail: TailEstimate
    normal_fit: NormalMargin

    def __repr__(self) -> str:
        return f"SweepPoint at {self.value:g}\n  {self.tail!r}\n  {self.normal_fit!r}"


@dataclass(frozen=True)
class TargetValue:
    """The mean of an input at which a device meets a target reliability.

    Attributes
    ----------
    status : str
        ok, met_throughout or not_reached.
    value, standard_error : float
        The lowest mean at which the sweep crosses the target, and its error from sampling alone.
    rising : bool
        Whether the target is met above `value`.
    crossings : int
        How often the sweep crosses the target.

    Examples
    --------
    >>> from lotwatch.models.margin import Device, Distribution
    >>> strength, stress = Distribution("normal", 120, 3), Distribution("normal", 100, 4)
    >>> device = Device({"strength": strength, "stress": stress})
    >>> solve_for_reliability(device, "stress", sweep_input(device, "stress", [100, 110]), 0.999)
    TargetValue: a mean of at most 104.5... (sampling error ...)
    """

    status: str
    value: float = math.nan
    standard_error: float = math.nan
    rising: bool = True
    crossings: int = 0

    def __repr__(self) -> str:
        if self.status != "ok":
            return f"TargetValue: {self.status}"
        side = "at least" if self.rising else "at most"
        again = f"; the first of {self.crossings} crossings" if self.crossings > 1 else ""
        error = f"sampling error {self.standard_error:.1g}"
        return f"TargetValue: a mean of {side} {self.value:.5g} ({error}){again}"


def sweep_input(
    device: Device, name: str, values: Sequence[float], runs: int = 20_000, seed: int = 1
) -> list[SweepPoint]:
    """Estimate the reliability at several means of one input.

    Parameters
    ----------
    device : Device
        The inputs and the model.
    name : str
        The input whose mean is moved.
    values : sequence of float
        The means.
    runs : int
        Model runs for the direct estimate at each. The normal fit takes half as many.
    seed : int
        Every point uses the same seed, which keeps the curve smooth.

    Returns
    -------
    list of SweepPoint
        In rising order of the mean.

    References
    ----------
    The pin puller paper (in Korean; the copy consulted has no title or authors), which sweeps the charge;
    see docs/methods/margin.md, "The device file".

    Examples
    --------
    >>> from lotwatch.models.margin import Device, Distribution
    >>> strength, stress = Distribution("normal", 120, 3), Distribution("normal", 100, 4)
    >>> device = Device({"strength": strength, "stress": stress})
    >>> [round(point.tail.reliability_index, 1) for point in sweep_input(device, "stress", [100, 110])]
    [4.0, 2.0]
    """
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
    """Find the mean of one input at which the direct estimate meets a target.

    Parameters
    ----------
    device : Device
        The inputs and the model.
    name : str
        The input whose mean is moved.
    sweep : sequence of SweepPoint
        From `sweep_input`. The search is between the first two points that enclose the target.
    reliability : float
        The target.
    runs, seed : int
        As for `sweep_input`.

    Returns
    -------
    TargetValue
        The mean, or a named state.

    References
    ----------
    docs/methods/margin.md, "The device file".

    Examples
    --------
    >>> from lotwatch.models.margin import Device, Distribution
    >>> strength, stress = Distribution("normal", 120, 3), Distribution("normal", 100, 4)
    >>> device = Device({"strength": strength, "stress": stress})
    >>> sweep = sweep_input(device, "stress", [100, 110])
    >>> round(solve_for_reliability(device, "stress", sweep, 0.99).value)  # 120 − 5 · 2.326
    108
    """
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
