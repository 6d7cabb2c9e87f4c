"""F(x) = 1 − exp(−V^exponent·(x/scale)^shape) for a specimen of size V. `scale` is that at size 1.

The weakest-link law has exponent 1, so that scale(V) = scale₀·(V₀/V)^(1/shape).
"""

import functools
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from lotwatch.models.strength.printing import one_line
from lotwatch.models.strength.sample import REASONS, Flags, Floats, checked, state_of
from lotwatch.models.strength.weibull_bounds import NEGLIGIBLE, WeibullPivot, weibull_pivot

_REASONS = REASONS | {
    "too_few": "A size effect needs at least 4 failures.",
    "one_size": "A free exponent needs failures at two sizes or more.",
    "no_variation": "The failures lie exactly on a line against size, so the scatter cannot be estimated.",
}


@dataclass(frozen=True, eq=False)
class SizeLaw:
    """A joint Weibull fit over sizes. Every `confidence` is one-sided.

    Attributes
    ----------
    status : str
        ok, too_few, no_variation, not_converged or one_size. Unless "ok", the parameters are NaN.
    strengths, failed, sizes : ndarray
        The data.
    free_exponent : bool
        Whether `exponent` was fitted, or fixed at 1.
    shape, log_scale, exponent, log_likelihood : float
        `log_scale` is the logarithm of the scale at size 1; `scale_at` gives the scale at any size.

    Examples
    --------
    >>> law = fit_size_law([5010, 5150, 5230, 5320, 5400], sizes=[75] * 5)
    >>> round(law.quantile_lower(0.10, size=418_000))  # a vessel's B-basis
    2716
    """

    status: str
    strengths: Floats = field(repr=False)
    failed: Flags = field(repr=False)
    sizes: Floats = field(repr=False)
    free_exponent: bool
    shape: float = math.nan
    log_scale: float = math.nan
    exponent: float = math.nan
    log_likelihood: float = math.nan

    def __repr__(self) -> str:
        figures = {"shape": self.shape, "scale_at_size_1": self.scale_at(1.0), "exponent": self.exponent}
        return one_line(self, status=self.status, **figures, reason=self.reason)

    @property
    def reason(self) -> str:
        return _REASONS.get(self.status, "")

    def scale_at(self, size: float) -> float:
        return math.exp(min(self.log_scale - self.exponent * math.log(size) / self.shape, 700))

    def quantile(self, probability: float, size: float) -> float:
        return self.scale_at(size) * math.pow(-math.log1p(-probability), 1 / self.shape)

    def quantile_lower(self, probability: float, size: float, confidence: float = 0.95) -> float:
        return self._pivot.quantile_bound(probability, confidence, size)

    def quantile_upper(self, probability: float, size: float, confidence: float = 0.95) -> float:
        return self._pivot.quantile_bound(probability, 1 - confidence, size)

    def cdf_upper(self, strength: float, size: float, confidence: float = 0.95) -> float:
        return self._pivot.probability_bound(strength, confidence, size)

    @functools.cached_property
    def _pivot(self) -> WeibullPivot:
        if self.status != "ok":
            raise ValueError(f"there are no bounds without a fit ({self.status}): {self.reason}")
        if self.free_exponent:
            return _regression_pivot(self)
        return weibull_pivot(self.strengths, self.failed, self.shape, self.sizes)


def weakest_link_scale(scale: float, shape: float, size: float, new_size: float) -> float:
    """The scale at `new_size`, from that at `size`."""
    return scale * math.pow(size / new_size, 1 / shape)


def fit_size_law(
    values: ArrayLike, sizes: ArrayLike, censored: ArrayLike | None = None, *, free_exponent: bool = False
) -> SizeLaw:
    """Fit Weibull strength against size by maximum likelihood.

    Parameters
    ----------
    values : array_like
        Strengths above zero, in any one unit.
    sizes : array_like
        Each specimen's volume or gauge length.
    censored : array_like of bool, optional
        True where the unit had not failed at its value.
    free_exponent : bool
        Fit the exponent of size, which needs two sizes or more. Otherwise it is 1: the weakest-link law.

    Returns
    -------
    SizeLaw

    References
    ----------
    Hwang, Hong and Kim, "Probabilistic Fiber Strength of Composite Pressure Vessel".
    Bounds are by Lawless's conditional method.

    Examples
    --------
    >>> strengths, sizes = [9.1, 10.0, 10.4, 11.0, 7.0, 7.9, 8.3, 8.8], [1] * 4 + [10] * 4
    >>> fit_size_law(strengths, sizes, free_exponent=True)
    SizeLaw(status='ok', shape=16.216, scale_at_size_1=10.42, exponent=1.592)
    """
    strengths, failed = checked(values, censored)
    volumes = np.asarray(sizes, dtype=float)
    if volumes.shape != strengths.shape or not np.all((volumes > 0) & np.isfinite(volumes)):
        raise ValueError("sizes must have one finite value above zero for each strength")
    law = functools.partial(
        SizeLaw, strengths=strengths, failed=failed, sizes=volumes, free_exponent=free_exponent
    )
    log_sizes = np.log(volumes)
    status = (
        _free_state(strengths[failed], log_sizes[failed]) if free_exponent else state_of(strengths[failed])
    )
    if status != "ok":
        return law(status)
    if free_exponent:
        found = maximise(strengths, failed, log_sizes[:, None], np.zeros_like(log_sizes))
    else:
        found = maximise(strengths, failed, np.empty((strengths.size, 0)), log_sizes)
    if found is None:
        return law("not_converged")
    (shape, *slope), log_scale, log_likelihood = found
    exponent = slope[0] if free_exponent else 1.0
    return law("ok", shape=shape, log_scale=log_scale, exponent=exponent, log_likelihood=log_likelihood)


def _free_state(failures: Floats, log_sizes: Floats) -> str:
    if failures.size < 4:
        return "too_few"
    if np.ptp(log_sizes) < 1e-9:
        return "one_size"
    logs, centred = np.log(failures / failures.max()), log_sizes - log_sizes.mean()
    return "ok" if np.ptp(logs - centred * (centred @ logs) / (centred @ centred)) > 1e-12 else "no_variation"


def maximise(
    strengths: Floats, failed: Flags, covariates: Floats, offset: Floats
) -> tuple[list[float], float, float] | None:
    """Fit ln H = shape·ln(x/scale) + covariates·slopes + offset: [shape, *slopes], ln scale, log-likelihood.

    With the scale profiled out the log-likelihood is concave, so Newton's method with step halving finds it.
    """
    raw = np.column_stack([np.log(strengths), covariates])
    centre, spread = raw[failed].mean(axis=0), raw[failed].std(axis=0)
    design, count = (raw - centre) / spread, int(failed.sum())

    def profile(beta: Floats) -> float:
        return count * (math.log(beta[0]) - logsumexp(design @ beta + offset)) if beta[0] > 0 else -math.inf

    beta = np.eye(design.shape[1])[0] / max(1.0, design[:, 0].max())
    for _ in range(200):
        terms = design @ beta + offset
        weights = np.exp(terms - logsumexp(terms))
        mean = weights @ design
        gradient, curvature = -mean, ((design - mean).T * weights) @ (design - mean)
        gradient[0] += 1 / beta[0]
        curvature[0, 0] += 1 / beta[0] ** 2
        step = np.linalg.lstsq(curvature, gradient)[0]
        gain = float(gradient @ step)
        if gain < 1e-18:
            slopes, level = beta / spread, float(logsumexp(terms)) - math.log(count)
            own = math.log(slopes[0]) - level - centre[0] - 1 + offset[failed].mean()
            return slopes.tolist(), float((level + slopes @ centre) / slopes[0]), float(count * own)
        floor = profile(beta)
        while gain > 1e-8 and profile(beta + step) < floor:
            step /= 2
        beta = beta + step
    return None


def _regression_pivot(law: SizeLaw) -> WeibullPivot:
    """The conditional method over shape and exponent, on a grid sheared to make them nearly independent."""
    failed, count, unit = law.failed, int(law.failed.sum()), float(law.strengths.max())
    centre = float(np.log(law.sizes[failed]).mean())
    log_sizes, slope = np.log(law.sizes) - centre, law.exponent / law.shape
    residuals = np.log(law.strengths / unit) + slope * log_sizes
    highest = residuals.max()
    shapes = law.shape * np.exp(np.linspace(-12, 6, 109) / math.sqrt(count))
    shifts = np.linspace(-12, 12, 97) / np.linalg.norm(log_sizes[failed])
    tilts = np.outer(log_sizes, shifts)
    sums = np.exp(np.outer(shapes, residuals - highest)) @ np.exp(tilts - tilts.max(axis=0))
    log_sums = np.log(np.maximum(sums, 1e-300)) + tilts.max(axis=0) + highest * shapes[:, None]
    log_weights = ((count - 2) * np.log(shapes) + shapes * residuals[failed].sum())[
        :, None
    ] - count * log_sums
    rows, columns = np.nonzero(log_weights > log_weights.max() - 0.7 * NEGLIGIBLE)
    weights = np.exp(log_weights[rows, columns] - log_weights.max())
    exponents = shapes[rows] * slope + shifts[columns]
    log_sums = log_sums[rows, columns] + exponents * centre
    return WeibullPivot(unit, count, shapes[rows], exponents, log_sums, weights / weights.sum())
