"""The failure probability by importance sampling: p = mean of 1[fails] · φ(u)/q(u), with u drawn from q.

q is fitted first (see `regions`), and p comes from fresh samples alone. So p is unbiased, and its
standard error is that of a plain mean.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from lotwatch.models.margin.chunks import map_chunks
from lotwatch.models.margin.device import Device, Mask
from lotwatch.models.margin.distribution import Array
from lotwatch.models.margin.mixture import Mixture
from lotwatch.models.margin.regions import RegionSearch

_SEARCH_STREAM, _SAMPLE_STREAM = 3, 4
LEAST_RUNS = 4000
# With fewer effective samples than this, the standard error is itself too uncertain to state.
_LEAST_EFFECTIVE = 50


@dataclass(frozen=True)
class Influence:
    """`share` is the input's share in failure. `shift_sd` is its mean normal score among the failures."""

    share: float
    shift_sd: float


@dataclass(frozen=True)
class TailEstimate:
    """The direct estimate of a failure probability.

    Attributes
    ----------
    status : str
        ok, imprecise, no_failure_found or no_success_found. The last two have NaN for numbers.
    runs, unfinished : int
        Model runs, and those that could not be computed and were counted as failures.
    failure_probability, standard_error : float
        The estimate p, and its sampling error.
    reliability_index, index_standard_error : float
        −Φ⁻¹(p), and its sampling error.
    effective_samples : float
        How many equally weighted samples would carry the estimate as well.
    unfinished_probability : float
        The part of p that is from unfinished runs.
    influences : mapping of str to Influence
        Each input's share in failure, largest first.

    Examples
    --------
    >>> from lotwatch.models.margin import Device, Distribution
    >>> strength, stress = Distribution("normal", 120, 3), Distribution("normal", 100, 4)
    >>> device = Device({"strength": strength, "stress": stress})
    >>> estimate_tail(device)
    TailEstimate: failure probability 3...e-05 (standard error ...), reliability index ...
    """

    status: str
    runs: int
    unfinished: int
    failure_probability: float = math.nan
    standard_error: float = math.nan
    reliability_index: float = math.nan
    index_standard_error: float = math.nan
    effective_samples: float = math.nan
    unfinished_probability: float = math.nan
    influences: Mapping[str, Influence] = field(default_factory=dict)

    def __repr__(self) -> str:
        if math.isnan(self.failure_probability):
            return f"TailEstimate: {self.status} in {self.runs:,} model runs"
        return (
            f"TailEstimate: failure probability {self.failure_probability:.3g} "
            f"(standard error {self.standard_error:.2g}), reliability index {self.reliability_index:.3f}"
        ) + ("" if self.status == "ok" else f"; {self.status}")


def estimate_tail(
    device: Device, runs: int = 100_000, seed: int = 1, threads: int | None = None
) -> TailEstimate:
    """Estimate the failure probability by importance sampling, whatever the shape of the tail.

    Parameters
    ----------
    device : Device
        The inputs and the model.
    runs : int
        The most model runs, search included. At least 4,000.
    seed : int
        The same seed gives the same answer.
    threads : int, optional
        Default: every usable core. It does not change the answer.

    Returns
    -------
    TailEstimate
        The probability, its error, and each input's share in it.

    References
    ----------
    docs/methods/margin.md, "Method".

    Examples
    --------
    >>> from lotwatch.models.margin import Device, Distribution
    >>> strength, stress = Distribution("normal", 120, 3), Distribution("normal", 100, 4)
    >>> device = Device({"strength": strength, "stress": stress})
    >>> round(estimate_tail(device).reliability_index, 1)  # 20 / √(3² + 4²)
    4.0
    """
    if runs < LEAST_RUNS:
        raise ValueError(f"the tail needs at least {LEAST_RUNS} model runs, not {runs}")
    dimensions = len(device.random_names)
    # Where the median device fails, success is the rare event, and the one to estimate.
    median = device.respond(np.zeros((dimensions, 1)))
    flipped, unfinished = bool(median.failed[0]), median.unfinished_count

    def event(scores: Array) -> Mask:
        nonlocal unfinished
        response = device.respond(scores)
        unfinished += response.unfinished_count
        return np.not_equal(response.failed, flipped)

    search = RegionSearch(event, dimensions, runs, np.random.default_rng([seed, _SEARCH_STREAM]))
    mixture = search.mixture() if dimensions else None
    never = "no_success_found" if flipped else "no_failure_found"
    if mixture is None:
        return TailEstimate(never, search.runs + 1, unfinished)
    samples = runs - search.runs - 1
    sums = _Sums.joined(
        map_chunks(
            lambda generator, size: _sample(device, mixture, flipped, generator, size),
            samples,
            (seed, _SAMPLE_STREAM),
            threads,
        )
    )
    unfinished += sums.unfinished
    if sums.weight == 0 or math.exp(sums.log_unit) * sums.weight / samples < 1e-300:
        return TailEstimate(never, runs, unfinished)
    estimate = _estimate(sums, samples, flipped, device.random_names, runs, unfinished)
    return replace(estimate, status="imprecise") if search.cut_short else estimate


def quick_tail(device: Device, runs: int, seed: int) -> TailEstimate:
    """For the many estimates of a sweep or a bound: few runs, and more only where those were too few."""
    tail = estimate_tail(device, runs, seed)
    return estimate_tail(device, 4 * runs, seed) if tail.status == "imprecise" else tail


@dataclass(frozen=True)
class _Sums:
    """Over the hits, with weights in units of exp(log_unit), so that their squares do not underflow."""

    log_unit: float
    weight: float
    square: float
    moments: Array
    unfinished: int
    unfinished_weight: float

    @staticmethod
    def joined(parts: list["_Sums"]) -> "_Sums":
        log_unit = max(part.log_unit for part in parts)
        scaled = [(math.exp(part.log_unit - log_unit), part) for part in parts]
        return _Sums(
            log_unit,
            sum(factor * part.weight for factor, part in scaled),
            sum(factor**2 * part.square for factor, part in scaled),
            np.sum([factor * part.moments for factor, part in scaled], axis=0),
            sum(part.unfinished for part in parts),
            sum(part.unfinished_weight for part in parts),
        )


def _sample(
    device: Device, mixture: Mixture, flipped: bool, generator: np.random.Generator, size: int
) -> _Sums:
    scores = mixture.draw(generator, size)
    response = device.respond(scores)
    hits = scores[:, response.failed != flipped]
    log_weights = mixture.weigh(hits)[0]
    log_unit = float(log_weights.max(initial=-1e6))
    weights = np.exp(log_weights - log_unit)
    moments = np.array([np.einsum("ij,j->i", power, weights) for power in (hits, hits**2)])
    lost = np.exp(mixture.weigh(scores[:, response.unfinished])[0]).sum() if response.unfinished_count else 0
    return _Sums(
        log_unit,
        float(weights.sum()),
        float((weights**2).sum()),
        moments,
        response.unfinished_count,
        float(lost),
    )


def _estimate(
    sums: _Sums, samples: int, flipped: bool, names: list[str], runs: int, unfinished: int
) -> TailEstimate:
    rare = min(math.exp(sums.log_unit) * sums.weight / samples, 1 - 1 / samples)
    effective = sums.weight**2 / sums.square
    error = rare * math.sqrt(max(1 / effective - 1 / samples, 0))
    index = -float(special.ndtri(rare))
    sign = -1 if flipped else 1
    shifts, squares = sums.moments / sums.weight
    # An input that fails on both sides has no mean shift, but a wider spread among the failures.
    widening = squares - shifts**2 - 1
    effects = shifts**2 + np.where(widening > 4 * math.sqrt(2 / effective), widening, 0)
    shares = effects / effects.sum()
    # Failures and successes together have a mean score of zero.
    shifts = -shifts * rare / (1 - rare) if flipped else shifts
    return TailEstimate(
        "ok" if effective >= _LEAST_EFFECTIVE else "imprecise",
        runs,
        unfinished,
        1 - rare if flipped else rare,
        error,
        sign * index,
        error * math.sqrt(2 * math.pi) * math.exp(index**2 / 2),
        effective,
        sums.unfinished_weight / samples,
        {names[row]: Influence(float(shares[row]), float(shifts[row])) for row in np.argsort(-shares)},
    )
