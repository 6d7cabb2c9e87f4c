"""Confidence bounds for F(x) = 1 − exp(−λ·V^γ·x^k), by Lawless's conditional method.

Given the sample's configuration, λ·S is Gamma(r), where r counts the failures and S = Σ V^γ·x^k, and ln k has
a density proportional to k^(r−1) · Π_failures(V^γ·x^k) / S^r. Every bound is then one sum over a grid of k.
The bounds are exact for complete samples and for tests stopped at the r-th failure, and approximate under
other censoring.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincinv

from lotwatch.models.strength.sample import Flags, Floats, check_level

_NODES = 401
# Nodes whose density is this far below the peak, in logs, carry no weight.
NEGLIGIBLE = 25.0
_MAX_LOG = 700.0


@dataclass(frozen=True)
class WeibullPivot:
    """A grid of shapes and size exponents with their weights. Strengths are in multiples of `unit`."""

    unit: float
    failures: int
    shapes: Floats
    exponents: Floats
    log_sums: Floats
    weights: Floats

    def quantile_bound(self, probability: float, confidence: float, size: float = 1.0) -> float:
        """A strength that lies below the true quantile with this confidence."""
        check_level("probability", probability)
        offsets = math.log(-math.log1p(-probability)) + self.log_sums - self.exponents * math.log(size)
        level = 1 - confidence
        guesses = (offsets - math.log(gammaincinv(self.failures, confidence))) / self.shapes
        root = _root(lambda log_x: 1 - self._held(offsets - self.shapes * log_x) - level, guesses)
        return self.unit * math.exp(min(root, _MAX_LOG))

    def probability_bound(self, strength: float, confidence: float, size: float = 1.0) -> float:
        """A probability that lies above the true F(strength) with this confidence."""
        offsets = (
            self.log_sums - self.exponents * math.log(size) - self.shapes * math.log(strength / self.unit)
        )
        guesses = math.log(gammaincinv(self.failures, confidence)) - offsets
        log_hazard = _root(lambda log_h: self._held(offsets + log_h) - confidence, guesses)
        return -math.expm1(-math.exp(min(log_hazard, _MAX_LOG)))

    def _held(self, log_limits: Floats) -> float:
        return float(self.weights @ gammainc(self.failures, np.exp(np.minimum(log_limits, _MAX_LOG))))


def _root(rising: Callable[[float], float], node_roots: Floats) -> float:
    """A mixture's quantile lies between those of its parts."""
    low, high = float(node_roots.min()), float(node_roots.max())
    margin = 1e-6 * (high - low) + 1e-14
    return float(brentq(rising, low - margin, high + margin, xtol=1e-14, rtol=1e-11, maxiter=300))


def grid_quantile(nodes: Floats, weights: Floats, level: float) -> float:
    check_level("confidence", level)
    return float(np.interp(level, np.cumsum(weights) - weights / 2, nodes))


def log_sums_over(shapes: Floats, logs: Floats, log_sizes: Floats | float = 0.0) -> Floats:
    """ln Σ exp(shape·y + ln V) for each shape, in blocks so that a large sample needs little memory."""
    sums = []
    for block in np.array_split(shapes, 1 + shapes.size * logs.size // 1_000_000):
        terms = block[:, None] * logs + log_sizes
        peak = terms.max(axis=1)
        sums.append(peak + np.log(np.exp(terms - peak[:, None]).sum(axis=1)))
    return np.concatenate(sums)


def weibull_pivot(
    strengths: Floats,
    failed: Flags,
    shape: float,
    sizes: Floats | None = None,
    same_shape: Sequence[tuple[Floats, Flags]] = (),
) -> WeibullPivot:
    """`shape` is an estimate, to place the grid. `same_shape` holds samples that have other scales."""
    log_sizes = 0.0 if sizes is None else np.log(sizes)

    def evidence(
        shapes: Floats, values: Floats, broke: Flags, offset: Floats | float
    ) -> tuple[Floats, Floats]:
        logs, count = np.log(values / values.max()), int(broke.sum())
        log_sums = log_sums_over(shapes, logs, offset)
        return (count - 1) * np.log(shapes) + shapes * logs[broke].sum() - count * log_sums, log_sums

    def density(log_shapes: Floats) -> tuple[Floats, Floats]:
        shapes = np.exp(log_shapes)
        own, log_sums = evidence(shapes, strengths, failed, log_sizes)
        total = own + sum(evidence(shapes, *other, 0.0)[0] for other in same_shape)
        return total - total.max(), log_sums

    failures = int(failed.sum())
    spread = 1 / math.sqrt(failures + sum(int(broke.sum()) for _, broke in same_shape))
    coarse = math.log(shape) + spread * np.linspace(-26, 12, 39)
    kept = coarse[density(coarse)[0] > -NEGLIGIBLE]
    log_shapes = np.linspace(kept[0] - spread, kept[-1] + spread, _NODES)
    log_weights, log_sums = density(log_shapes)
    weights = np.exp(log_weights)
    return WeibullPivot(
        float(strengths.max()),
        failures,
        np.exp(log_shapes),
        np.ones(_NODES),
        log_sums,
        weights / weights.sum(),
    )
