"""An upper confidence bound on the failure probability, where inputs were fitted to few measurements.

Each set of parameters that the measurements allow gives a failure probability; the bound is their quantile.
For two distributions each is a quadrature. For any other model, a linear approximation only ranks the sets,
and the tail is then estimated in full for those at the quantile.
"""

import math
from collections.abc import Mapping

import numpy as np

from lotwatch.models.margin.device import Device, stress_strength_model
from lotwatch.models.margin.distribution import Array, Distribution
from lotwatch.models.margin.fitted import FittedInput
from lotwatch.models.margin.quadrature import interference_probability
from lotwatch.models.margin.tail import TailEstimate, quick_tail

_LEAST_DRAWS, _MOST_DRAWS = 1000, 20_000
_DRAWS_BEYOND_QUANTILE = 50
_FULL_ESTIMATES, _RUNS_EACH = 3, 20_000

Laws = dict[str, Distribution]


def failure_probability_bound(
    device: Device, fits: Mapping[str, FittedInput], confidence: float = 0.95, seed: int = 1
) -> float:
    """A one-sided confidence bound on the failure probability, allowing for the error of fitted inputs.

    Parameters
    ----------
    device : Device
        It holds the fitted distributions named in `fits`.
    fits : mapping of str to FittedInput
        The fit behind each measured input.
    confidence : float
        Above one half for an upper bound, and below it for a lower bound.
    seed : int
        The same seed gives the same answer.

    Returns
    -------
    float
        NaN where there is no bound.

    References
    ----------
    Lawless's conditional method for a location-scale fit; see docs/methods/margin.md, "Method".

    Examples
    --------
    >>> from lotwatch.models.margin import Device, Distribution, fit_input
    >>> fit = fit_input("normal", [561, 574, 583, 590, 596, 603, 611, 624])
    >>> device = Device({"strength": fit.distribution, "stress": Distribution("constant", 520)})
    >>> round(failure_probability_bound(device, {"strength": fit}), 2)
    0.03
    """
    count = min(
        max(round(_DRAWS_BEYOND_QUANTILE / min(confidence, 1 - confidence)), _LEAST_DRAWS), _MOST_DRAWS
    )
    draws = _draws(fits, count)
    usable = [all(law.mass_within_bounds > 1e-12 for law in draw.values()) for draw in draws]
    draws = [draw for draw, kept in zip(draws, usable, strict=True) if kept]
    # Sets that lie wholly outside the physical bounds are counted among the worst.
    rank = math.ceil(confidence * count) - 1
    if rank >= len(draws) - _FULL_ESTIMATES:
        return math.nan
    if device.model is stress_strength_model:
        pairs = ({**device.inputs, **draw} for draw in draws)
        return sorted(interference_probability(pair["strength"], pair["stress"], 129) for pair in pairs)[rank]
    tail = quick_tail(device, _RUNS_EACH, seed)
    if math.isnan(tail.failure_probability):
        return math.nan
    order = np.argsort([-_approximate_index(device, tail, draw) for draw in draws], kind="stable")
    near = order[max(rank - _FULL_ESTIMATES // 2, 0) :][:_FULL_ESTIMATES]
    tails = [quick_tail(device.with_inputs(draws[at]), _RUNS_EACH, seed) for at in near]
    return float(np.median([1.0 if t.status == "no_success_found" else t.failure_probability for t in tails]))


def _draws(fits: Mapping[str, FittedInput], count: int) -> list[Laws]:
    levels = _even_levels(2 * len(fits), count)
    columns = {
        name: fits[name].alternatives(*levels[2 * at : 2 * at + 2]) for at, name in enumerate(sorted(fits))
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _even_levels(dimensions: int, count: int) -> Array:
    """A Kronecker sequence: uniform numbers far more evenly spread than random ones."""
    primes = [n for n in range(2, 300) if all(n % divisor for divisor in range(2, n))]
    places = np.arange(count) + 0.5
    return np.vstack([places / count, np.outer(np.sqrt(primes[: dimensions - 1]), places) % 1])


def _approximate_index(device: Device, tail: TailEstimate, draw: Laws) -> float:
    """Failure is taken to be Σ αᵢ·uᵢ > β, and each drawn input to be a shifted and stretched uᵢ."""
    index, variance = tail.reliability_index, 1.0
    for name, law in draw.items():
        influence = tail.influences[name]
        alpha = math.copysign(math.sqrt(influence.share), influence.shift_sd)
        reach = math.copysign(min(max(abs(influence.shift_sd), 1.0), 3.0), alpha)
        middle, far = np.clip(device.inputs[name].score_of(law.value_at([0.0, reach])), -1e3, 1e3)
        index -= alpha * middle
        variance += influence.share * (((far - middle) / reach) ** 2 - 1)
    return index / math.sqrt(max(variance, 1e-12))
