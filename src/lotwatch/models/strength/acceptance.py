"""CMH-17's acceptance test: reject a lot if its lowest result is below m − k₁·s, or its mean below m − k₂·s.

m and s are the mean and standard deviation of the qualification data, which are taken as normal. The two
criteria are equally likely to reject a good lot, and together do so with probability `risk`. The handbook's
factors treat m and s as exact; these allow for the size of the qualification sample, and tend to the
handbook's as it grows.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import ndtr

from lotwatch.models.strength.normal import fit_normal
from lotwatch.models.strength.normal_bounds import chi_grid
from lotwatch.models.strength.printing import one_line
from lotwatch.models.strength.sample import Floats, check_level, checked

MAX_LOT_SAMPLE = 200
_GAPS = np.linspace(0, 8, 4001)


@dataclass(frozen=True)
class Acceptance:
    """The outcome of `acceptance_test`.

    Attributes
    ----------
    status, reason : str
        accepted, rejected, cannot_tell, or the state of unusable qualification data; and why.
    count, set_aside : int
        The results judged, and the censored ones too low to tell anything.
    mean, minimum, mean_limit, minimum_limit : float
        The lot's figures, and the least that each may be.
    qualification_count, qualification_mean, qualification_sd
        The number of qualification failures, and the normal distribution fitted to those data.
    detectable_drop : float
        The fall in the mean, as a fraction, that the test has 90% power to detect.
    handbook_rejects : bool
        The outcome if the qualification data are treated as exact.
    weibull_rejects : bool
        Whether a rejection stands if strengths are Weibull, whose lower tail is longer.

    Examples
    --------
    >>> outcome = acceptance_test([17.0, 17.5, 18.0], [21.4, 22.0, 22.3, 22.9, 23.1])
    >>> outcome.status, outcome.mean
    ('rejected', 17.5)
    """

    status: str
    reason: str = ""
    count: int = 0
    set_aside: int = 0
    mean: float = math.nan
    minimum: float = math.nan
    mean_limit: float = math.nan
    minimum_limit: float = math.nan
    qualification_count: int = 0
    qualification_mean: float = math.nan
    qualification_sd: float = math.nan
    detectable_drop: float = math.nan
    handbook_rejects: bool = False
    weibull_rejects: bool = False

    def __repr__(self) -> str:
        figures = {name: getattr(self, name) for name in ("mean", "mean_limit", "minimum", "minimum_limit")}
        return one_line(self, status=self.status, **figures, reason=self.reason)


def acceptance_test(
    values: ArrayLike,
    qualification: ArrayLike,
    risk: float = 0.01,
    *,
    censored: ArrayLike | None = None,
    qualification_censored: ArrayLike | None = None,
) -> Acceptance:
    """Test a lot's mean and lowest result against qualification data.

    Parameters
    ----------
    values, qualification : array_like
        The lot's strengths and the qualification strengths, in one unit.
    risk : float
        The chance of rejecting a good lot, if strengths are normal.
    censored, qualification_censored : array_like of bool, optional
        True where the unit had not failed. A censored result of the lot counts at its value, but is set
        aside if it is below every qualification failure.

    Returns
    -------
    Acceptance

    References
    ----------
    CMH-17, the Composite Materials Handbook.

    Examples
    --------
    >>> acceptance_test([21.5, 22.5, 22.0], [21.4, 22.0, 22.3, 22.9, 23.1])
    Acceptance(status='accepted', mean=22, mean_limit=20.221, minimum=21.5, minimum_limit=18.145)
    """
    strengths, failed = checked(values, censored)
    reference = fit_normal(qualification, qualification_censored)
    if reference.status != "ok":
        return Acceptance(reference.status, f"The qualification data cannot be used. {reference.reason}")
    known = int(reference.failed.sum())
    centre, spread = reference.mu, reference.sigma * math.sqrt(known / (known - 1))
    # A unit that held a proof pressure far below the bursts says nothing either way.
    telling = failed | (strengths >= reference.strengths[reference.failed].min())
    strengths, failed, count = strengths[telling], failed[telling], int(telling.sum())
    if not 0 < count <= MAX_LOT_SAMPLE:
        reason = f"The test needs from 1 to {MAX_LOT_SAMPLE} results that failed or held a comparable load."
        return Acceptance("cannot_tell", reason, count, int((~telling).sum()))
    factors = acceptance_factors(count, risk, known)
    lowest, mean = float(strengths.min()), float(strengths.mean())
    minimum_limit, mean_limit = (centre - factor * spread for factor in factors)

    def rejects(k1: float, k2: float) -> bool:
        too_low = (strengths[failed] < centre - k1 * spread).any()
        return bool(too_low or (failed.all() and mean < centre - k2 * spread))

    status, reason = "accepted", ""
    if rejects(*factors):
        status = "rejected"
    elif lowest < minimum_limit or mean < mean_limit:
        status, reason = "cannot_tell", "Only censored results keep the lot below a limit."
    return Acceptance(
        status,
        reason,
        count,
        int((~telling).sum()),
        mean,
        lowest,
        mean_limit,
        minimum_limit,
        known,
        centre,
        spread,
        _detectable_drop(count, risk, known) * spread / centre,
        rejects(*acceptance_factors(count, risk)),
        status == "rejected" and rejects(*weibull_acceptance_factors(count, risk, known)),
    )


@functools.lru_cache(maxsize=256)
def _detectable_drop(count: int, risk: float, known: int) -> float:
    k1, k2 = acceptance_factors(count, risk, known)
    return float(
        scipy.optimize.brentq(lambda shift: _rejection(count, known, k1, k2, shift) - 0.9, 0, 10 * k1 + 10)
    )


@functools.lru_cache(maxsize=256)
def weibull_acceptance_factors(count: int, risk: float, known: int) -> tuple[float, float]:
    """k₁ and k₂ for a Weibull of large shape, the most skewed, by a simulation with a fixed seed."""
    rng, draws = np.random.default_rng(0), int(np.clip(100 / risk, 20_000, 200_000))
    # Beyond 50, more qualification results hardly move the factors.
    standard = -rng.gumbel(size=(min(known, 50), draws))
    total, lowest = np.zeros(draws), np.full(draws, np.inf)
    for _ in range(count):
        drawn = -rng.gumbel(size=draws)
        total, lowest = total + drawn, np.minimum(lowest, drawn)
    gaps = (standard.mean(axis=0) - np.array([lowest, total / count])) / standard.std(axis=0, ddof=1)
    level = np.quantile(gaps.argsort(axis=1).argsort(axis=1).max(axis=0), 1 - risk) / draws
    k1, k2 = np.quantile(gaps, level, axis=1)
    return float(k1), float(k2)


@functools.lru_cache(maxsize=256)
def acceptance_factors(
    count: int, risk: float, qualification_count: int | None = None
) -> tuple[float, float]:
    """k₁ and k₂ for a lot sample of `count`. Without a qualification count they are the handbook's."""
    check_level("twice the risk", 2 * risk)
    rejection = functools.partial(_rejection, count, qualification_count)

    def factors(each: float) -> tuple[float, float]:
        return (
            scipy.optimize.brentq(lambda k: rejection(k, math.inf) - each, 0, 1e4, xtol=1e-7),
            scipy.optimize.brentq(lambda k: rejection(math.inf, k) - each, 0, 1e4, xtol=1e-7),
        )

    if count == 1:
        return factors(risk)
    return factors(
        scipy.optimize.brentq(lambda each: rejection(*factors(each)) - risk, risk / 2, risk, rtol=1e-6)
    )


def _rejection(count: int, known: int | None, k1: float, k2: float, drop: float = 0.0) -> float:
    """A normal sample's mean is independent of the gap from its mean down to its minimum."""
    gaps, gap_weights = _gap_distribution(count)
    ratios, ratio_weights = _sd_ratios(known)
    error = math.sqrt(1 / count + (1 / known if known else 0))
    needed = np.maximum(gaps - k1 * ratios[:, None], -k2 * ratios[:, None])
    return float(ratio_weights @ ndtr((needed + drop) / error) @ gap_weights)


@functools.cache
def _sd_ratios(known: int | None) -> tuple[Floats, Floats]:
    """A grid of s/σ, with weights."""
    if known is None:
        return np.ones(1), np.ones(1)
    roots, weights = chi_grid(known - 1, 72)
    return roots / math.sqrt(known - 1), weights


@functools.cache
def _gap_distribution(count: int) -> tuple[Floats, Floats]:
    """A grid of (mean − minimum)/σ, with weights, by McKay's recursion on the sample size."""
    if count == 1:
        return np.zeros(1), np.ones(1)
    cumulative = np.ones_like(_GAPS)
    for n in range(2, count + 1):
        widen = n / (n - 1)
        density = np.exp(-widen * _GAPS**2 / 2) * np.interp(widen * _GAPS, _GAPS, cumulative)
        cumulative = np.append(0.0, np.cumsum(density[1:] + density[:-1]))
        cumulative /= cumulative[-1]
    edges = _GAPS[::20]
    return (edges[1:] + edges[:-1]) / 2, np.diff(cumulative[::20])
