"""The failure probability of two distributions as one integral: p = ∫ φ(u) · F_strength(stress(u)) du."""

import math

import numpy as np
from scipy import special

from lotwatch.models.margin.distribution import Distribution

_REACH_SD = 38.0


def interference_probability(strength: Distribution, stress: Distribution, nodes: int = 8001) -> float:
    """The failure probability of two independent distributions, by quadrature.

    Parameters
    ----------
    strength, stress : Distribution
        The integral runs over the narrower of the two, to keep it smooth.
    nodes : int
        Points of the trapezoid rule.

    Returns
    -------
    float
        P(strength ≤ stress).

    References
    ----------
    docs/methods/margin.md, "Method".

    Examples
    --------
    >>> p = interference_probability(Distribution("normal", 120, 3), Distribution("normal", 100, 4))
    >>> f"{p:.3e}"  # Φ(−4)
    '3.167e-05'
    """
    if not stress.is_random:
        return float(special.ndtr(strength.score_of(stress.location)))
    if not strength.is_random:
        return float(special.ndtr(-stress.score_of(strength.location)))
    outer, inner, sign = (stress, strength, 1) if stress.sd <= strength.sd else (strength, stress, -1)
    # Outside these scores, the inner probability is exactly 0 or 1.
    low, high = np.clip(outer.score_of(inner.support), -_REACH_SD, _REACH_SD)
    certain = float(special.ndtr(-high if sign > 0 else low))
    for count in (153, nodes):
        scores = np.linspace(low, high, count)
        logs = special.log_ndtr(sign * inner.score_of(outer.value_at(scores))) - scores**2 / 2
        if logs.max() == -np.inf:
            return certain
        kept = np.flatnonzero(logs >= logs.max() - 25)
        low, high = scores[max(kept[0] - 1, 0)], scores[min(kept[-1] + 1, count - 1)]
    return min(certain + float(np.trapezoid(np.exp(logs), scores)) / math.sqrt(2 * math.pi), 1.0)


def cannot_fail(strength: Distribution, stress: Distribution) -> bool:
    """Whether the weakest possible strength is above the greatest possible stress."""
    weakest, greatest = strength.support[0], stress.support[1]
    return weakest > greatest or (weakest == greatest and (strength.is_random or stress.is_random))
