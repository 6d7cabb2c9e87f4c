"""Confidence bounds for F(x) = 1 − exp(−λ·V^γ·x^k), by Lawless's conditional method.

Given the sample's configuration, λ·S is Gamma(r), where r counts the failures and S = Σ V^γ·x^k, and ln k has
a density proportional to k^(r−1) · Π_failures(V^γ·x^k) / S^r. Every bound is then one sum over a grid of k.
The bounds are exact for complete samples and for tests stopped at the r-th failure, and approximate under
other censoring.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammainc, gammaincinv, ndtri

from lotwatch.models.strength.sample import Flags, Floats, check_level

_NODES = 181
# Nodes whose density is this far below the peak, in logs, carry no weight.
NEGLIGIBLE = 25.0
_MAX_LOG = 700.0
# Convergence is quadratic, so a step this small, in normal scores, leaves an error of about 1e-9.
_LAST_STEP = 3e-5


@dataclass(frozen=True)
class WeibullPivot:
    """A grid of shapes and size exponents with their weights. Strengths are in multiples of `unit`."""

    unit: float
    failures: float
    shapes: Floats
    exponents: Floats
    log_sums: Floats
    weights: Floats

    def with_more_failures(self, extra: float) -> "WeibullPivot":
        """As if `extra` of the units that held had failed at their load."""
        weights = self.weights * self.shapes**extra
        return replace(self, failures=self.failures + extra, weights=weights / weights.sum())

    def quantile_bound(self, probability: float, confidence: float, size: float = 1.0) -> float:
        """A strength that lies below the true quantile with this confidence."""
        check_level("probability", probability)
        offsets = math.log(-math.log1p(-probability)) + self.log_sums - self.exponents * math.log(size)
        return self.unit * math.exp(min(-self._solve(offsets, self.shapes, confidence), _MAX_LOG))

    def probability_bound(self, strength: float, confidence: float, size: float = 1.0) -> float:
        """A probability that lies above the true F(strength) with this confidence."""
        offsets = (
            self.log_sums - self.exponents * math.log(size) - self.shapes * math.log(strength / self.unit)
        )
        log_hazard = self._solve(offsets, np.ones_like(offsets), confidence)
        return -math.expm1(-math.exp(min(log_hazard, _MAX_LOG)))

    def _solve(self, offsets: Floats, slopes: Floats, level: float) -> float:
        """x such that Σ weight·P(Gamma(failures) ≤ exp(offset + slope·x)) = level.

        Newton's method on the normal score of that sum, kept within a bracket: a mixture's quantile lies
        between those of its parts.
        """
        roots = (math.log(gammaincinv(self.failures, level)) - offsets) / slopes
        low, high, target = float(roots.min()), float(roots.max()), float(ndtri(level))
        x = float(self.weights @ roots)
        x = min(max(x + target * math.sqrt(self.weights @ (roots - x) ** 2) * 0.8, low), high)
        for _ in range(200):
            logs = np.minimum(offsets + slopes * x, _MAX_LOG)
            limits = np.exp(logs)
            held = float(self.weights @ gammainc(self.failures, limits))
            low, high = (x, high) if held < level else (low, x)
            densities = np.exp(self.failures * logs - limits - math.lgamma(self.failures))
            rise, score = float(self.weights @ (slopes * densities)), float(ndtri(min(held, 1.0)))
            step = math.nan
            if rise > 0 and math.isfinite(score):
                step = (target - score) * math.exp(-score * score / 2) / math.sqrt(2 * math.pi) / rise
            if abs(score - target) < _LAST_STEP and math.isfinite(step):
                return x + step
            x = x + step if low < x + step < high else (low + high) / 2
        return x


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
        if sizes is None and logs.size > _NODES:
            distinct, repeats = np.unique(logs, return_counts=True)
            log_sums = log_sums_over(shapes, distinct, np.log(repeats))
        else:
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
