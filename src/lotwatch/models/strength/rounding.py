"""Strengths as they might have been before a gauge rounded them."""

from collections.abc import Callable

import numpy as np

from lotwatch.models.resolution import resolution_of, spread_ties, tie_places
from lotwatch.models.strength.fit import StrengthFit
from lotwatch.models.strength.sample import Flags, Floats

Fitter = Callable[[Floats, Flags], StrengthFit]

_PASSES = 2


def step_of(strengths: Floats, failed: Flags) -> float:
    """Zero where rounding does not matter. Units that held tie by design, so they do not count."""
    step = resolution_of(strengths[failed])
    return step if step and step < 2 * strengths[failed].min() else 0.0


def evenly_unrounded(strengths: Floats, failed: Flags, step: float) -> Floats:
    """For the checks that assume no distribution. It overstates the scatter a little."""
    spread = strengths.copy()
    spread[failed] = spread_ties(strengths[failed], step)
    return spread


def unrounded_fit(fitter: Fitter, fit: StrengthFit, step: float) -> StrengthFit:
    """Refitted with equal readings spread over their interval as the distribution would spread them."""
    if not step:
        return fit
    failed, readings = fit.failed, fit.strengths[fit.failed]
    places, values = tie_places(readings), fit.strengths
    for _ in range(_PASSES):
        low, high = fit.cdf(readings - step / 2), fit.cdf(readings + step / 2)
        with np.errstate(divide="ignore"):
            inside = fit.quantile(low + places * (high - low))
        values = values.copy()
        values[failed] = np.clip(inside, readings - step / 2, readings + step / 2)
        if (refitted := fitter(values, ~failed)).status == "ok":
            fit = refitted
    return fit
