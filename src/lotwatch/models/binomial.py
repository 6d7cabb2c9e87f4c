"""Exact (Clopper-Pearson) one-sided bounds on a proportion.

With s successes in n trials, the lower bound p solves P(X >= s | n, p) = 1 - confidence, and the
upper bound solves P(X <= s | n, p) = 1 - confidence. Both are quantiles of a beta distribution.
"""

import math

from scipy import special

__all__ = ["demonstration_size", "lower_bound", "upper_bound"]


def lower_bound(successes: int, trials: int, confidence: float) -> float:
    """The exact one-sided lower bound on the chance of success.

    Parameters
    ----------
    successes, trials : int
        How many succeeded, and how many were tried.
    confidence : float
        The one-sided level, between 0 and 1.

    Returns
    -------
    float
        The bound; 0 if there was no success.

    References
    ----------
    The Clopper-Pearson bound, as in ``scipy.stats.binomtest(...).proportion_ci``, but one-sided.

    Examples
    --------
    >>> round(lower_bound(59, 59, confidence=0.95), 4)
    0.9505
    """
    _check(successes, trials, confidence)
    if successes == 0:
        return 0.0
    return float(special.betaincinv(successes, trials - successes + 1, 1 - confidence))


def upper_bound(successes: int, trials: int, confidence: float) -> float:
    """The exact one-sided upper bound on the chance of success.

    Parameters
    ----------
    successes, trials : int
        How many succeeded, and how many were tried.
    confidence : float
        The one-sided level, between 0 and 1.

    Returns
    -------
    float
        The bound; 1 if there was no failure.

    References
    ----------
    The Clopper-Pearson bound, as in ``scipy.stats.binomtest(...).proportion_ci``, but one-sided.

    Examples
    --------
    >>> round(upper_bound(0, 59, confidence=0.95), 4)
    0.0495
    """
    _check(successes, trials, confidence)
    if successes == trials:
        return 1.0
    return float(special.betaincinv(successes + 1, trials - successes, confidence))


def demonstration_size(reliability: float, confidence: float, failures_allowed: int = 0) -> int:
    """The fewest trials that show `reliability` if no more than `failures_allowed` fail.

    Parameters
    ----------
    reliability : float
        The chance of success that the lower bound must reach.
    confidence : float
        The one-sided level of that bound.
    failures_allowed : int
        The most failures with which the test still passes.

    Returns
    -------
    int
        The number of trials.

    References
    ----------
    The Clopper-Pearson bound, as in ``scipy.stats.binomtest(...).proportion_ci``, but one-sided.

    Examples
    --------
    >>> demonstration_size(0.999, confidence=0.95)
    2995
    """
    if not 0 < reliability < 1:
        raise ValueError(f"reliability must lie strictly between 0 and 1, not {reliability}")
    if failures_allowed < 0:
        raise ValueError(f"failures_allowed cannot be negative, but is {failures_allowed}")
    _check(0, 0, confidence)

    def enough(trials: int) -> bool:
        chance_to_pass = special.betainc(trials - failures_allowed, failures_allowed + 1, reliability)
        return bool(chance_to_pass <= (1 - confidence) * (1 + 1e-12))

    too_few = failures_allowed
    plenty = failures_allowed + math.ceil(math.log1p(-confidence) / math.log(reliability))
    while not enough(plenty):
        too_few, plenty = plenty, 2 * plenty
    while plenty - too_few > 1:
        middle = (too_few + plenty) // 2
        too_few, plenty = (too_few, middle) if enough(middle) else (middle, plenty)
    return plenty


def _check(successes: int, trials: int, confidence: float) -> None:
    if not 0 <= successes <= trials:
        raise ValueError(f"successes must lie between 0 and trials ({trials}), not {successes}")
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie strictly between 0 and 1, not {confidence}")
