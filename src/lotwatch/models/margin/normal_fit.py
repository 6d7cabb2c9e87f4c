"""Plain Monte Carlo, then a normal fit: R = Φ(mean(D) / SD(D)), with D = strength − stress.

This takes the shape of the tail on trust. `estimate_tail` does not.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from lotwatch.models.margin.chunks import map_chunks
from lotwatch.models.margin.device import Device, Response
from lotwatch.models.margin.distribution import Array

_STREAM, _PILOT_STREAM = 1, 2
_PILOT_SAMPLES = 2000
_BINS = 60


@dataclass(frozen=True)
class Spread:
    mean: float
    sd: float


@dataclass(frozen=True)
class Histograms:
    """The share of all samples in each bin."""

    edges: Array
    strength: Array
    stress: Array


@dataclass(frozen=True)
class NormalMargin:
    """A normal fit to the margin of plain Monte Carlo samples.

    Attributes
    ----------
    status : str
        ok or no_scatter.
    samples, failures, unfinished : int
        Plain counts. `failures` includes the `unfinished` samples.
    strength, stress, margin : Spread
        The mean and SD of each.
    reliability_index, index_standard_error : float
        The margin's mean over its SD, and the sampling error of that.
    failure_probability : float
        Φ(−reliability_index).
    histograms : Histograms
        Of strength and stress.

    Examples
    --------
    >>> from lotwatch.models.margin import Device, Distribution
    >>> strength, stress = Distribution("normal", 120, 3), Distribution("normal", 100, 4)
    >>> device = Device({"strength": strength, "stress": stress})
    >>> fit_normal_margin(device, 100_000)
    NormalMargin: failure probability ..., reliability index ...; ... of 100,000 samples failed
    """

    status: str
    samples: int
    failures: int
    unfinished: int
    strength: Spread
    stress: Spread
    margin: Spread
    reliability_index: float
    index_standard_error: float
    failure_probability: float
    histograms: Histograms

    def __repr__(self) -> str:
        p, index = self.failure_probability, self.reliability_index
        found = f"failure probability {p:.3g}, reliability index {index:.3f}"
        count = f"{self.failures:,} of {self.samples:,} samples failed"
        return f"NormalMargin: {found if self.status == 'ok' else self.status}; {count}"


def fit_normal_margin(
    device: Device, samples: int = 10_000, seed: int = 1, threads: int | None = None
) -> NormalMargin:
    """Sample the device, and take its margin as normal.

    Parameters
    ----------
    device : Device
        The inputs and the model.
    samples : int
        Memory does not grow with it: each chunk is reduced to sums.
    seed : int
        The same seed gives the same answer.
    threads : int, optional
        Default: every usable core. It does not change the answer.

    Returns
    -------
    NormalMargin
        The fit, with the plain count of failures.

    References
    ----------
    The pin puller paper (in Korean; the copy consulted has no title or authors); see
    docs/methods/margin.md, "Method".

    Examples
    --------
    >>> from lotwatch.models.margin import Device, Distribution
    >>> strength, stress = Distribution("normal", 120, 3), Distribution("normal", 100, 4)
    >>> device = Device({"strength": strength, "stress": stress})
    >>> round(fit_normal_margin(device, 100_000).reliability_index, 1)  # 20 / √(3² + 4²)
    4.0
    """
    dimensions = len(device.random_names)
    pilot_scores = np.random.default_rng([seed, _PILOT_STREAM]).standard_normal((dimensions, _PILOT_SAMPLES))
    pilot = _terms(device.respond(pilot_scores))
    centres, span = np.median(pilot, axis=1), _span(pilot[:2])

    def summarise(generator: np.random.Generator, size: int) -> tuple[Array, Array, int, int]:
        response = device.respond(generator.standard_normal((dimensions, size)))
        terms = _terms(response)
        counts = np.array([np.histogram(term, _BINS, span)[0] for term in terms[:2]], dtype=float)
        terms -= centres[:, None]
        sums = np.array([np.einsum("ij->i", terms), np.einsum("ij,ij->i", terms, terms)])
        return sums, counts, int(response.failed.sum()), response.unfinished_count

    sums, counts, failures, unfinished = (
        np.sum(part, axis=0)
        for part in zip(*map_chunks(summarise, samples, (seed, _STREAM), threads), strict=True)
    )
    variances = np.maximum(sums[1] - sums[0] ** 2 / samples, 0) / max(samples - 1, 1)
    strength, stress, margin = (
        Spread(float(mean), math.sqrt(variance))
        for mean, variance in zip(centres + sums[0] / samples, variances, strict=True)
    )
    index = margin.mean / margin.sd if margin.sd > 0 else math.nan
    return NormalMargin(
        "ok" if margin.sd > 0 else "no_scatter",
        samples,
        int(failures),
        int(unfinished),
        strength,
        stress,
        margin,
        index,
        math.hypot(1, index / math.sqrt(2)) / math.sqrt(samples),
        float(special.ndtr(-index)),
        Histograms(np.linspace(*span, _BINS + 1), *(counts / samples)),
    )


def _terms(response: Response) -> Array:
    return np.array([response.strength, response.stress, response.strength - response.stress], dtype=float)


def _span(values: Array) -> tuple[float, float]:
    low, high = np.quantile(values, [0.001, 0.999])
    pad = max(0.1 * (high - low), 1e-6 * abs(high)) or 1.0
    return float(low - pad), float(high + pad)
