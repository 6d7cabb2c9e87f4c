"""F(x) = 1 − exp(−(x/scale)^shape), fitted by maximum likelihood with right-censoring.

`scale` is the strength by which 63.2% have failed. A larger `shape` means less scatter.
"""

import functools
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from lotwatch.models.strength.fit import StrengthFit
from lotwatch.models.strength.printing import one_line
from lotwatch.models.strength.sample import (
    MIN_FAILURES,
    MIN_SPREAD,
    Floats,
    checked,
    failure_mask,
    open_share,
    state_of,
)
from lotwatch.models.strength.weibull_bounds import WeibullPivot, grid_quantile, weibull_pivot
from lotwatch.models.strength.weibull_shape import solve_shape, solve_shapes

AT_SCALE = -math.expm1(-1)
# A block of this many values stays in the processor's cache through all its steps.
_BLOCK_VALUES = 32_768


def weibull_cdf(strength: ArrayLike, shape: float, scale: float) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(-np.expm1(-((np.maximum(strength, 0.0) / scale) ** shape)))[()]


def weibull_quantile(probability: ArrayLike, shape: float, scale: float) -> Floats:
    return np.asarray(scale * (-np.log1p(np.negative(probability))) ** (1 / shape))[()]


@dataclass(frozen=True, eq=False)
class WeibullFit(StrengthFit):
    """A fitted Weibull distribution.

    Attributes
    ----------
    shape, scale : float
        63.2% have failed by `scale`. A larger `shape` means less scatter.
    status, strengths, failed, log_likelihood
        As in `StrengthFit`.

    Examples
    --------
    >>> round(fit_weibull([21.4, 22.0, 22.3, 22.9, 23.1]).quantile_lower(0.10), 1)  # the B-basis
    19.4
    """

    distribution: ClassVar[str] = "weibull"

    shape: float
    scale: float

    def __repr__(self) -> str:
        return one_line(self, status=self.status, shape=self.shape, scale=self.scale, reason=self.reason)

    def cdf(self, strength: ArrayLike) -> Floats:
        return weibull_cdf(strength, self.shape, self.scale)

    def scores(self, strength: ArrayLike) -> Floats:
        return np.asarray(self.shape * np.log(np.divide(strength, self.scale)))

    def quantile(self, probability: ArrayLike) -> Floats:
        return weibull_quantile(probability, self.shape, self.scale)

    def parameter_bounds(self, confidence: float = 0.95) -> dict[str, tuple[float, float]]:
        scale = self.quantile_lower(AT_SCALE, confidence), self.quantile_upper(AT_SCALE, confidence)
        fewer, more = self._pivots[0], self._pivots[-1]
        lower = grid_quantile(fewer.shapes, fewer.weights, 1 - confidence)
        return {"shape": (lower, grid_quantile(more.shapes, more.weights, confidence)), "scale": scale}

    @functools.cached_property
    def _pivots(self) -> list[WeibullPivot]:
        pivot = weibull_pivot(self.strengths, self.failed, self.shape)
        share = open_share(np.exp(self.scores(self.strengths)), self.strengths, self.failed)
        return [pivot, pivot.with_more_failures(share)] if share > 1e-6 else [pivot]


def fit_weibull(
    values: ArrayLike, censored: ArrayLike | None = None, counts: ArrayLike | None = None
) -> WeibullFit:
    """Fit a two-parameter Weibull distribution by maximum likelihood.

    Parameters
    ----------
    values : array_like
        Strengths above zero, in any one unit.
    censored : array_like of bool, optional
        True where the unit had not failed at its value.
    counts : array_like of int, optional
        How many units each value stands for.

    Returns
    -------
    WeibullFit

    References
    ----------
    Hwang, Hong and Kim, "Probabilistic Fiber Strength of Composite Pressure Vessel".
    Bounds are by Lawless's conditional method.

    Examples
    --------
    >>> fit_weibull([21.4, 22.0, 22.3, 22.9, 23.1, 13.5], censored=[False] * 5 + [True])
    WeibullFit(status='ok', shape=43.41, scale=22.633)
    """
    strengths, failed = checked(values, censored, counts)
    status = state_of(strengths if censored is None else strengths[failed])
    if status != "ok":
        return WeibullFit(status, strengths, failed, math.nan, math.nan, math.nan)
    unit = float(strengths.max())
    logs = np.log(strengths / unit)
    broken = logs if censored is None else logs[failed]
    count, mean = broken.size, float(broken.sum()) / broken.size
    shape, total = solve_shape(logs, mean)
    if math.isnan(shape):
        return WeibullFit("not_converged", strengths, failed, math.nan, math.nan, math.nan)
    level = math.log(total / count)
    log_likelihood = count * (math.log(shape / unit) - level + (shape - 1) * mean - 1)
    return WeibullFit("ok", strengths, failed, log_likelihood, shape, unit * math.exp(level / shape))


@dataclass(frozen=True, eq=False)
class WeibullBatch:
    """Many Weibull fits, with one entry for each sample.

    Attributes
    ----------
    status : ndarray of str
        As in `StrengthFit`.
    shape, scale : ndarray
        NaN where `status` is not "ok".

    Examples
    --------
    >>> fit_weibull_batch([[4, 5, 6], [5, 5, 5]]).status.tolist()
    ['ok', 'no_variation']
    """

    status: NDArray[np.str_]
    shape: Floats
    scale: Floats

    def __repr__(self) -> str:
        return one_line(self, samples=self.status.size, fitted=int((self.status == "ok").sum()))


def fit_weibull_batch(samples: ArrayLike, censored: ArrayLike | None = None) -> WeibullBatch:
    """Fit a Weibull distribution to each of many samples, all at once.

    Parameters
    ----------
    samples : array_like
        Strengths above zero, with one sample in each row.
    censored : array_like of bool, optional
        True where the unit had not failed at its value.

    Returns
    -------
    WeibullBatch

    References
    ----------
    Hwang, Hong and Kim, "Probabilistic Fiber Strength of Composite Pressure Vessel".

    Examples
    --------
    >>> fit_weibull_batch([[4, 5, 6], [5, 5, 5]])
    WeibullBatch(samples=2, fitted=1)
    """
    strengths = np.asarray(samples, dtype=float)
    if strengths.ndim != 2 or not strengths.shape[1]:
        raise ValueError("samples must be a two-dimensional array with one sample in each row")
    failed = failure_mask(strengths, censored)
    counts = failed.sum(axis=1)
    shape, scale = np.full((2, len(strengths)), np.nan)
    varied = np.zeros(len(strengths), dtype=bool)
    enough = np.flatnonzero(counts >= MIN_FAILURES)
    width = 1 + _BLOCK_VALUES // strengths.shape[1]
    for start in range(0, enough.size, width):
        rows = enough[start : start + width]
        # Samples run down the columns, so that each sum adds whole contiguous rows.
        block, broke = strengths[rows].T.copy(), failed[rows].T.copy()
        unit = block.max(axis=0)
        logs = np.log(block / unit)
        means = (logs * broke).sum(axis=0) / counts[rows]
        varied[rows] = keep = (np.abs(logs - means) * broke).max(axis=0) > MIN_SPREAD / 2
        if not keep.all():
            rows, unit, logs, means = rows[keep], unit[keep], logs[:, keep], means[keep]
        if rows.size:
            shape[rows], totals = solve_shapes(logs, means)
            scale[rows] = unit * (totals / counts[rows]) ** (1 / shape[rows])
    faults = [counts < MIN_FAILURES, ~varied, np.isnan(shape)]
    return WeibullBatch(np.select(faults, ["too_few", "no_variation", "not_converged"], "ok"), shape, scale)


def cdf_upper_sharing_shape(fit: WeibullFit, other: WeibullFit, strength: float, confidence: float) -> float:
    """As `fit.cdf_upper`, if `other` has the same shape. `other` must be "ok"; `fit` needs one failure."""
    shared = [(other.strengths, other.failed)]
    pivot = weibull_pivot(fit.strengths, fit.failed, _common_shape([fit, other]), same_shape=shared)
    return pivot.probability_bound(strength, confidence)


def _common_shape(fits: list[WeibullFit]) -> float:
    samples = [(np.log(fit.strengths / fit.strengths.max()), fit.failed) for fit in fits]

    def slope(log_shape: float) -> float:
        shape = math.exp(log_shape)
        parts = (
            failed.sum() * (1 / shape + logs[failed].mean() - np.average(logs, weights=np.exp(shape * logs)))
            for logs, failed in samples
        )
        return float(sum(parts))

    return math.exp(scipy.optimize.brentq(slope, -10, 40, xtol=1e-6))
