"""Where to fire next in a sequential test. Shots are given in firing order.

Neyer     brackets the threshold, halves the gap, then picks the x that most raises the determinant of the
          information on (μ, σ): the maximum of w(z)·(I₀₀z² − 2·I₀₁z + I₁₁), with z = (x − μ)/σ.
Bruceton  one step down after a go, one step up after a no-go.
Langlie   halfway back to the latest shot from which goes and no-goes balance, or else to a limit.

For a log scale, pass logarithms throughout.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.models.sensitivity.fit import fit_levels
from lotwatch.models.sensitivity.links import LINKS, Floats, LinkName, link_named
from lotwatch.models.sensitivity.shots import Levels, gather

_SIGMA_SHRINK = 0.8
_GRID_STEP = 0.02
_GRID: Floats = _GRID_STEP * np.arange(-250, 251, dtype=np.float64)


@dataclass(frozen=True)
class NextShot:
    """Where to fire next.

    Attributes
    ----------
    stimulus
        The level, not rounded.
    phase
        The rule that chose it.

    Examples
    --------
    >>> next_bruceton([], [], start=42, step=1)
    NextShot(stimulus=42, phase='start')
    """

    stimulus: float
    phase: str


def next_neyer(
    stimulus: ArrayLike,
    successes: ArrayLike,
    trials: ArrayLike | None = None,
    *,
    mu_min: float,
    mu_max: float,
    sigma_guess: float,
    link: LinkName = "probit",
) -> NextShot:
    """The next level of Neyer's D-optimal test. Once the outcomes overlap, the guesses play no part.

    Parameters
    ----------
    stimulus, successes, trials : array_like
        The shots so far, in firing order, as for `fit_sensitivity`.
    mu_min, mu_max, sigma_guess : float
        The limits on the mean, and the spread, as guessed before the first shot.
    link : {"probit", "logit"}
        Whether the thresholds are normal or logistic.

    Returns
    -------
    NextShot
        The level, and the rule that chose it.

    References
    ----------
    Neyer (1994), Technometrics 36. The example is the second shot of its worked test.

    Examples
    --------
    >>> next_neyer([1.0], [0], mu_min=0.6, mu_max=1.4, sigma_guess=0.1)
    NextShot(stimulus=1.2, phase='search_up')
    """
    link_named(link)
    if not (mu_min <= mu_max and sigma_guess > 0):
        raise ValueError("mu_min must not exceed mu_max, and sigma_guess must be above zero")
    if not np.size(stimulus):
        return NextShot((mu_min + mu_max) / 2, "start")
    fit = fit_levels(gather(stimulus, successes, trials), link)
    levels = fit.levels
    low, high = levels.x[0], levels.x[-1]
    if fit.status == "all_no_go":
        return NextShot(max((mu_max + high) / 2, high + 2 * sigma_guess, 2 * high - low), "search_up")
    if fit.status == "all_go":
        return NextShot(min((mu_min + low) / 2, low - 2 * sigma_guess, 2 * low - high), "search_down")
    if fit.status == "ok":
        # Early estimates can be wild, so they are held within what has been tested.
        mu, sigma = min(max(fit.mu, low), high), min(fit.sigma, high - low)
        return NextShot(_d_optimal(levels, link, mu, sigma), "d_optimal")
    if fit.status in ("reversed_response", "flat_response"):
        return NextShot(_d_optimal(levels, link, (low + high) / 2, high - low), "widen")
    sigma = _shrunk_guess(stimulus, successes, trials, sigma_guess)
    middle = (levels.lowest_go + levels.highest_no_go) / 2
    if _is_wide(levels.lowest_go - levels.highest_no_go, sigma):
        return NextShot(middle, "halve_gap")
    return NextShot(_d_optimal(levels, link, middle, sigma), "seek_overlap")


def _is_wide(gap: float, sigma: float) -> bool:
    return gap > sigma * (1 + 1e-9)


def _shrunk_guess(stimulus: ArrayLike, successes: ArrayLike, trials: ArrayLike | None, sigma: float) -> float:
    """Each earlier shot that sought an overlap and found none has made the guess smaller."""
    x, goes = np.asarray(stimulus, float), np.asarray(successes, float)
    no_goes = (1 if trials is None else np.asarray(trials, float)) - goes
    lowest_go = np.minimum.accumulate(np.where(goes > 0, x, math.inf))
    highest_no_go = np.maximum.accumulate(np.where(no_goes > 0, x, -math.inf))
    for gap in (lowest_go - highest_no_go)[:-1]:
        if not _is_wide(gap, sigma):
            sigma *= _SIGMA_SHRINK
    return sigma


@functools.cache
def _grid_information(link: LinkName) -> Floats:
    return LINKS[link].information(_GRID)


def _d_optimal(levels: Levels, link: LinkName, mu: float, sigma: float) -> float:
    x, goes, no_goes = levels.arrays()
    z = (x - mu) / sigma
    weights = (goes + no_goes) * LINKS[link].information(z)
    gain = _grid_information(link) * ((weights.sum() * _GRID - 2 * (weights @ z)) * _GRID + weights @ z**2)
    # Of two equal peaks take the upper, whatever the rounding.
    peak = 1 + int(np.flatnonzero(gain[1:-1] >= gain[1:-1].max() * (1 - 1e-9))[-1])
    before, top, after = gain[peak - 1 : peak + 2]
    bend = before - 2 * top + after
    between = (before - after) / (2 * bend) if bend < 0 else 0.0
    return float(mu + sigma * (_GRID[peak] + _GRID_STEP * between))


def next_bruceton(stimulus: ArrayLike, outcomes: ArrayLike, *, start: float, step: float) -> NextShot:
    """The next level of an up-and-down test.

    Parameters
    ----------
    stimulus, outcomes : array_like
        The shots so far, in firing order: 1 for a go, and 0 for a no-go.
    start, step : float
        The first level, and the step, which is best near one standard deviation.

    Returns
    -------
    NextShot
        The level, and the rule that chose it.

    References
    ----------
    The manual, docs/methods/drop-tests.md, "Planning".

    Examples
    --------
    >>> next_bruceton([42, 43], [0, 1], start=42, step=1)
    NextShot(stimulus=42.0, phase='step_down')
    """
    if not step > 0:
        raise ValueError("step must be above zero")
    x, went = _sequence(stimulus, outcomes)
    if not x:
        return NextShot(start, "start")
    return NextShot(x[-1] - step, "step_down") if went[-1] else NextShot(x[-1] + step, "step_up")


def next_langlie(stimulus: ArrayLike, outcomes: ArrayLike, *, lower: float, upper: float) -> NextShot:
    """The next level of a Langlie test.

    Parameters
    ----------
    stimulus, outcomes : array_like
        The shots so far, in firing order: 1 for a go, and 0 for a no-go.
    lower, upper : float
        A stimulus at which no unit should go, and one at which all should.

    Returns
    -------
    NextShot
        The level, and the rule that chose it.

    References
    ----------
    The manual, docs/methods/drop-tests.md, "Planning".

    Examples
    --------
    >>> next_langlie([40], [1], lower=30, upper=50)
    NextShot(stimulus=35.0, phase='towards_limit')
    """
    if not lower < upper:
        raise ValueError("lower must be below upper")
    x, went = _sequence(stimulus, outcomes)
    if not x:
        return NextShot((lower + upper) / 2, "start")
    balance = 0
    for earlier, go in zip(reversed(x), reversed(went), strict=True):
        balance += 1 if go else -1
        if balance == 0:
            return NextShot((x[-1] + earlier) / 2, "towards_balance")
    return NextShot((x[-1] + (lower if went[-1] else upper)) / 2, "towards_limit")


def _sequence(stimulus: ArrayLike, outcomes: ArrayLike) -> tuple[list[float], list[float]]:
    x, went = np.asarray(stimulus, float).tolist(), np.asarray(outcomes, float).tolist()
    if len(x) != len(went) or not set(went) <= {0, 1} or not math.isfinite(sum(x)):
        raise ValueError("each shot needs a finite stimulus, and an outcome of 0 or 1")
    return x, went
