"""F(x) = Φ((x − mu)/sigma), or Φ((ln x − mu)/sigma), fitted by maximum likelihood with right-censoring.

`sigma` is the maximum-likelihood value: for a complete sample its divisor is n, not n − 1.
"""

import functools
import math
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri

from lotwatch.models.strength.fit import StrengthFit
from lotwatch.models.strength.normal_bounds import NormalBounds, NormalPivot, censored_pivot, mills_ratio
from lotwatch.models.strength.printing import one_line
from lotwatch.models.strength.sample import Flags, Floats, checked, open_share, state_of


@dataclass(frozen=True, eq=False)
class NormalFit(StrengthFit):
    """A fitted normal distribution.

    Attributes
    ----------
    mu, sigma : float
        The mean and standard deviation. For a complete sample, the divisor of `sigma` is n.
    status, strengths, failed, log_likelihood
        As in `StrengthFit`.

    Examples
    --------
    >>> float(fit_normal([9, 10, 11]).cdf(10))
    0.5
    """

    distribution: ClassVar[str] = "normal"
    logarithmic: ClassVar[bool] = False

    mu: float
    sigma: float

    def __repr__(self) -> str:
        return one_line(self, status=self.status, mu=self.mu, sigma=self.sigma, reason=self.reason)

    def cdf(self, strength: ArrayLike) -> Floats:
        return np.asarray(ndtr(self.scores(strength)))[()]

    def quantile(self, probability: ArrayLike) -> Floats:
        location = self.mu + self.sigma * ndtri(probability)
        return np.asarray(np.exp(location) if self.logarithmic else location)[()]

    def parameter_bounds(self, confidence: float = 0.95) -> dict[str, tuple[float, float]]:
        self._require_fit(confidence)
        means = [
            one.location_bound(0.5, level) for one in self._pivots for level in (confidence, 1 - confidence)
        ]
        sigmas = [one.sigma_bound(level) for one in self._pivots for level in (confidence, 1 - confidence)]
        return {"mu": (min(means), max(means)), "sigma": (min(sigmas), max(sigmas))}

    def scores(self, strength: ArrayLike) -> Floats:
        values = np.asarray(strength, dtype=float)
        with np.errstate(divide="ignore"):
            located: Floats = np.log(np.maximum(values, 0)) if self.logarithmic else values
        return (located - self.mu) / self.sigma

    @functools.cached_property
    def _pivots(self) -> list[NormalBounds]:
        grids: list[NormalPivot | None] = [None]
        if not self.failed.all():
            scores = self.scores(self.strengths)
            hazards = -log_ndtr(-scores)
            grids = [censored_pivot(scores, self.failed)]
            if (share := open_share(hazards, scores, self.failed)) > 1e-6:
                load = float(np.average(scores[~self.failed], weights=hazards[~self.failed]))
                grids.append(censored_pivot(scores, self.failed, share, load))
        return [NormalBounds(self.mu, self.sigma, self.failed.size, self.logarithmic, grid) for grid in grids]


@dataclass(frozen=True, eq=False, repr=False)
class LognormalFit(NormalFit):
    """A fitted lognormal distribution.

    Attributes
    ----------
    mu, sigma : float
        Those of the natural logarithm of strength.
    status, strengths, failed, log_likelihood
        As in `StrengthFit`.

    Examples
    --------
    >>> round(fit_lognormal([5, 10, 20]).quantile(0.5))
    10
    """

    distribution: ClassVar[str] = "lognormal"
    logarithmic: ClassVar[bool] = True


_Fit = TypeVar("_Fit", bound=NormalFit)


def fit_normal(
    values: ArrayLike, censored: ArrayLike | None = None, counts: ArrayLike | None = None
) -> NormalFit:
    """Fit a normal distribution by maximum likelihood.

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
    NormalFit

    References
    ----------
    Hwang, Hong and Kim, "Probabilistic Fiber Strength of Composite Pressure Vessel".
    Bounds are by Lawless's conditional method.

    Examples
    --------
    >>> fit_normal([9, 10, 11])
    NormalFit(status='ok', mu=10, sigma=0.8165)
    """
    return _fit(NormalFit, *checked(values, censored, counts))


def fit_lognormal(
    values: ArrayLike, censored: ArrayLike | None = None, counts: ArrayLike | None = None
) -> LognormalFit:
    """Fit a lognormal distribution by maximum likelihood.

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
    LognormalFit

    References
    ----------
    Hwang, Hong and Kim, "Probabilistic Fiber Strength of Composite Pressure Vessel".
    Bounds are by Lawless's conditional method.

    Examples
    --------
    >>> fit_lognormal([5, 10, 20])
    LognormalFit(status='ok', mu=2.3026, sigma=0.56595)
    """
    return _fit(LognormalFit, *checked(values, censored, counts))


def _fit(kind: type[_Fit], strengths: Floats, failed: Flags) -> _Fit:
    status = state_of(strengths[failed])
    if status != "ok":
        return kind(status, strengths, failed, math.nan, math.nan, math.nan)
    values = np.log(strengths) if kind.logarithmic else strengths
    mu, sigma = (float(estimate[0]) for estimate in normal_estimates(values[None], failed[None]))
    if math.isnan(sigma):
        return kind("not_converged", strengths, failed, math.nan, math.nan, math.nan)
    scores = (values - mu) / sigma
    density = (
        -(scores**2) / 2 - math.log(sigma * math.sqrt(2 * math.pi)) - (values if kind.logarithmic else 0)
    )
    return kind("ok", strengths, failed, float(np.where(failed, density, log_ndtr(-scores)).sum()), mu, sigma)


def normal_estimates(values: Floats, failed: Flags) -> tuple[Floats, Floats]:
    """μ and σ for each row, by Newton's method on (μ/σ, 1/σ), in which the log-likelihood is concave."""
    centre = values.mean(axis=1, where=failed)
    # Units held far below the failures say nothing of the scatter, so they do not set the start.
    deviations = np.where(failed, values - centre[:, None], np.maximum(values - centre[:, None], 0))
    reach = np.abs(deviations).max(axis=1)
    count = failed.sum(axis=1)
    spread = reach * np.sqrt(((deviations / reach[:, None]) ** 2).sum(axis=1) / count)
    if failed.all():
        return centre, spread
    scaled = (values - centre[:, None]) / spread[:, None]
    ratio, precision = np.zeros(len(values)), np.ones(len(values))
    for _ in range(200):
        pull, weight = ratio[:, None] - precision[:, None] * scaled, np.ones_like(scaled)
        margins = pull[~failed]
        mills = mills_ratio(margins)
        pull[~failed], weight[~failed] = -mills, np.clip(mills * (mills + margins), 0, 1)
        by_ratio, by_precision = -pull.sum(axis=1), count / precision + (pull * scaled).sum(axis=1)
        a, b = weight.sum(axis=1), -(weight * scaled).sum(axis=1)
        c = (weight * scaled**2).sum(axis=1) + count / precision**2
        ratio_step = (c * by_ratio - b * by_precision) / (a * c - b * b)
        precision_step = (a * by_precision - b * by_ratio) / (a * c - b * b)
        relative = np.abs(precision_step / precision)
        damping = 1 / np.maximum(1, 2 * relative)
        ratio, precision = ratio + damping * ratio_step, precision + damping * precision_step
        settled = relative + np.abs(ratio_step) < 1e-7
        if settled.all():
            break
    sigma = np.where(settled, spread / precision, np.nan)
    return centre + ratio * sigma, sigma
