"""Tests of fit. Kolmogorov–Smirnov: D = max |Fₙ(x) − F(x)|, with Fₙ the Kaplan–Meier estimate.

The textbook table of D is for known parameters and almost never rejects a fitted distribution, so the p-value
is simulated: each simulated sample is censored like the real one, and refitted.
"""

import functools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, log_ndtr, ndtr

from lotwatch.models.strength.fit import StrengthFit
from lotwatch.models.strength.normal import fit_lognormal, fit_normal, normal_estimates
from lotwatch.models.strength.printing import one_line
from lotwatch.models.strength.rounding import Fitter, step_of, unrounded_fit
from lotwatch.models.strength.sample import MIN_FAILURES, Flags, Floats, checked
from lotwatch.models.strength.weibull import fit_weibull, fit_weibull_batch

SIGNIFICANCE = 0.05
# Larger samples get fewer simulations, so that the work stays near this many values.
_SIMULATED_VALUES = 2_000_000
_BLOCK_VALUES = 250_000
# Besag and Clifford: once this many simulated samples fit worse, the p-value is plainly not small.
_ENOUGH_WORSE = 20
_FIRST_BLOCK = 50
FITTERS: dict[str, Fitter] = {"weibull": fit_weibull, "normal": fit_normal, "lognormal": fit_lognormal}


@dataclass(frozen=True)
class FitTest:
    """`simulations` is 0 where the p-value comes from a formula."""

    statistic: float
    p_value: float
    simulations: int = 0

    @property
    def passed(self) -> bool:
        return self.p_value > SIGNIFICANCE


@dataclass(frozen=True)
class DistributionChoice:
    """The three fits, their Kolmogorov–Smirnov tests, and the one preferred.

    Attributes
    ----------
    status : str
        "ok", "no_distribution_fits", or the state of a fit that could not be made.
    fit : StrengthFit
        The first of Weibull, normal and lognormal to pass. Where none does, it is the Weibull.
    fits, tests : mapping
        By the name of the distribution. `tests` is empty if a fit could not be made.
    resolution : float
        The step to which the readings were rounded. Zero if it is too fine to matter.
    tested : mapping
        The fits that were tested: those of `fits`, with any ties from rounding undone.

    Examples
    --------
    >>> list(choose_distribution([21.4, 22.0, 22.3, 22.9, 23.1]).fits)
    ['weibull', 'normal', 'lognormal']
    """

    status: str
    fit: StrengthFit
    fits: Mapping[str, StrengthFit]
    tests: Mapping[str, FitTest]
    resolution: float = 0.0
    tested: Mapping[str, StrengthFit] = field(default_factory=dict)

    def __repr__(self) -> str:
        p_values = {f"{name}_p": test.p_value for name, test in self.tests.items()}
        preferred = self.fit.distribution if self.status == "ok" else ""
        return one_line(self, status=self.status, preferred=preferred, **p_values)


def choose_distribution(
    values: ArrayLike, censored: ArrayLike | None = None, seed: int = 1
) -> DistributionChoice:
    """Fit Weibull, normal and lognormal, and prefer the first to pass a Kolmogorov–Smirnov test at 5%.

    Parameters
    ----------
    values : array_like
        Strengths above zero, in any one unit.
    censored : array_like of bool, optional
        True where the unit had not failed at its value.
    seed : int
        For the simulated Kolmogorov–Smirnov test.

    Returns
    -------
    DistributionChoice

    References
    ----------
    Hwang, Hong and Kim, "Probabilistic Fiber Strength of Composite Pressure Vessel".

    Examples
    --------
    >>> choose_distribution([21.4, 22.0, 22.3, 22.9, 23.1])
    DistributionChoice(status='ok', preferred='weibull', weibull_p=0.76..., ...)
    """
    strengths, failed = checked(values, censored)
    fits = {name: fitter(strengths, ~failed) for name, fitter in FITTERS.items()}
    for fit in fits.values():
        if fit.status != "ok":
            return DistributionChoice(fit.status, fit, fits, {})
    step = step_of(strengths, failed)
    tested = {name: unrounded_fit(FITTERS[name], fit, step) for name, fit in fits.items()}
    tests = {name: kolmogorov_smirnov(fit, seed) for name, fit in tested.items()}
    passing = [fits[name] for name, test in tests.items() if test.passed]
    status, preferred = ("ok", passing[0]) if passing else ("no_distribution_fits", fits["weibull"])
    return DistributionChoice(status, preferred, fits, tests, step, tested)


def kolmogorov_smirnov(fit: StrengthFit, seed: int = 1) -> FitTest:
    values, failed = _in_order(fit.strengths, fit.failed)
    distance = float(_distance(fit.cdf(values), failed))
    weibull = fit.distribution == "weibull"
    if failed.all():
        blocks = iter([_complete_null(weibull, values.size, seed)])
    else:
        blocks = _null_distances(weibull, fit.scores(values), failed, 1999, seed)
    worse = simulations = 0
    for null in blocks:
        worse, simulations = worse + int((null >= distance).sum()), simulations + null.size
        if worse >= _ENOUGH_WORSE and worse > 2 * SIGNIFICANCE * simulations:
            break
    return FitTest(distance, (1 + worse) / (1 + simulations), simulations)


def anderson_darling(fit: StrengthFit) -> FitTest | None:
    """A² and its observed significance level by CMH-17's formulas. None unless complete with n ≥ 4."""
    count = fit.strengths.size
    if count < 4 or not fit.failed.all():
        return None
    scores = np.sort(fit.scores(fit.strengths))
    if fit.distribution == "weibull":
        hazards = np.exp(np.maximum(scores, -700))
        below, above = np.log(-np.expm1(-hazards)), -hazards
        factor, (constant, per_log, per_unit) = 1 + 0.2 / math.sqrt(count), (-0.10, 1.24, 4.48)
    else:
        scores = scores * math.sqrt(1 - 1 / count)
        below, above = log_ndtr(scores), log_ndtr(-scores)
        factor, (constant, per_log, per_unit) = 1 + 4 / count - 25 / count**2, (-0.48, 0.78, 4.58)
    statistic = -count - float(np.arange(1, 2 * count, 2) @ (below + above[::-1])) / count
    adjusted = factor * statistic
    return FitTest(statistic, float(expit(-constant - per_log * math.log(adjusted) - per_unit * adjusted)))


def plotting_positions(strengths: Floats, failed: Flags) -> tuple[Floats, Floats]:
    """The failures in order, each at the middle of its Kaplan–Meier step: (i − 0.5)/n without censoring."""
    values, failed = _in_order(strengths, failed)
    before, after = _survival(failed)
    return values[failed], (1 - (before + after) / 2)[failed]


def _in_order(values: Floats, failed: Flags) -> tuple[Floats, Flags]:
    """At a tie, the unit that held outlasted the one that failed."""
    order = np.lexsort((~failed, values))
    return values[order], failed[order]


def _survival(events: Flags) -> tuple[Floats, Floats]:
    after = np.cumprod(1 - events / np.arange(events.shape[-1], 0, -1), axis=-1, dtype=np.float64)
    return np.concatenate([np.ones_like(after[..., :1]), after[..., :-1]], axis=-1), after


def _distance(fitted: Floats, failed: Flags) -> Floats:
    before, after = _survival(failed)
    return np.asarray((np.maximum(1 - after - fitted, fitted - 1 + before) * failed).max(axis=-1))


@functools.lru_cache(maxsize=128)
def _complete_null(weibull: bool, count: int, seed: int) -> Floats:
    """Without censoring, D has the same distribution whatever the parameters."""
    blocks = _null_distances(weibull, np.zeros(count), np.ones(count, dtype=bool), 9999, seed)
    return np.concatenate(list(blocks))


def _null_distances(weibull: bool, scores: Floats, failed: Flags, most: int, seed: int) -> Iterator[Floats]:
    rng, count = np.random.default_rng(seed), scores.size
    simulations = min(most, max(199, _SIMULATED_VALUES // count))
    per_block, done = 1 + _BLOCK_VALUES // count, 0
    while done < simulations:
        wanted = simulations if failed.all() else max(_FIRST_BLOCK, 2 * done)
        shape = (min(per_block, wanted, simulations - done), count)
        done += shape[0]
        drawn = -rng.gumbel(size=shape) if weibull else rng.standard_normal(shape)
        if failed.all():
            drawn, broke = np.sort(drawn), np.ones(shape, dtype=bool)
        else:
            limits = _censoring_limits(np.maximum(scores, -40), failed, rng.random(shape))
            drawn, broke = _fittable_rows(np.minimum(drawn, limits), drawn <= limits)
        if not len(drawn):
            continue
        if weibull:
            batch = fit_weibull_batch(np.exp(drawn), ~broke)
            log_hazards = batch.shape[:, None] * (drawn - np.log(batch.scale)[:, None])
            fitted = -np.expm1(-np.exp(log_hazards))
        else:
            mu, sigma = normal_estimates(drawn, broke)
            fitted = ndtr((drawn - mu[:, None]) / sigma[:, None])
        distances = _distance(fitted, broke)
        yield distances[np.isfinite(distances)]


def _fittable_rows(drawn: Floats, broke: Flags) -> tuple[Floats, Flags]:
    """The rows that can be fitted, each in order."""
    enough = broke.sum(axis=1) >= MIN_FAILURES
    order = np.argsort(drawn[enough])
    return np.take_along_axis(drawn[enough], order, 1), np.take_along_axis(broke[enough], order, 1)


def _censoring_limits(scores: Floats, failed: Flags, uniforms: Floats) -> Floats:
    """A censored unit keeps its limit; one that failed draws from the limits beyond its strength."""
    _, uncensored = _survival(~failed)
    drawn = np.append(scores, np.inf)[np.searchsorted(-uncensored, -uncensored * uniforms)]
    return np.where(failed, drawn, scores)
