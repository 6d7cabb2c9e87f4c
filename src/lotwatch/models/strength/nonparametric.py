"""Lower tolerance bounds that assume no distribution.

A large sample gives one of its order statistics. A small one gives Hanson and Koopmans's x₍ⱼ₎·(x₍₁₎/x₍ⱼ₎)^z,
which holds wherever ln F is concave in ln x, and is conservative for most such distributions.
"""

import functools
import math

import numpy as np
import scipy
from scipy.special import bdtrc, betainc, betaln, log_ndtr, ndtri, roots_legendre

from lotwatch.models.strength.sample import Floats


@functools.cache
def _quadrature() -> tuple[Floats, Floats]:
    nodes, weights = roots_legendre(400)
    return nodes, weights


def tolerance_rank(count: int, probability: float, confidence: float) -> int:
    """The highest rank that lies below the quantile with this confidence, or 0 if none does."""
    return int((bdtrc(np.arange(count), count, probability) >= confidence).sum())


def hanson_koopmans_factor(count: int, rank: int, probability: float, confidence: float) -> float:
    """z such that U₍ⱼ₎·(U₍₁₎/U₍ⱼ₎)^z ≤ probability with this confidence, for uniform U and j = `rank`."""
    nodes, weights = _quadrature()
    # The ratio U₍₁₎/U₍ⱼ₎ is Beta(1, j − 1), whatever U₍ⱼ₎ is.
    log_u = math.log(probability) * (1 - nodes) / 2
    log_density = rank * log_u + (count - rank) * np.log(-np.expm1(log_u)) - betaln(rank, count - rank + 1)
    mass = weights * np.exp(log_density) * -math.log(probability) / 2
    already = betainc(rank, count - rank + 1, probability)

    def shortfall(factor: float) -> float:
        beyond = (-np.expm1((math.log(probability) - log_u) / factor)) ** (rank - 1)
        return float(already + mass @ (1 - beyond) - confidence)

    return float(scipy.optimize.brentq(shortfall, 0.5, 1e4))


@functools.cache
def best_rank(count: int, probability: float, confidence: float) -> int:
    """Vangel's choice: the rank whose bound, for a typical normal sample, is nearest the true quantile."""
    scores = np.linspace(-8, 8, 801)

    def expected(rank: int) -> float:
        log_density = (rank - 1) * log_ndtr(scores) + (count - rank) * log_ndtr(-scores) - scores**2 / 2
        return float(np.average(scores, weights=np.exp(log_density)))

    def miss(rank: int) -> float:
        factor = hanson_koopmans_factor(count, rank, probability, confidence)
        return float(abs(factor * expected(1) + (1 - factor) * expected(rank) - ndtri(probability)))

    return min(range(2, count + 1), key=miss)


def nonparametric_bound(values: Floats, probability: float, confidence: float) -> float:
    """As in CMH-17, an A-basis value rests on the two extremes. NaN where the two order statistics tie."""
    ordered, count = np.sort(values), values.size
    if rank := tolerance_rank(count, probability, confidence):
        return float(ordered[rank - 1])
    rank = count if probability <= 0.01 else best_rank(count, probability, confidence)
    if ordered[rank - 1] == ordered[0]:
        return math.nan
    factor = hanson_koopmans_factor(count, rank, probability, confidence)
    return float(ordered[rank - 1] * (ordered[0] / ordered[rank - 1]) ** factor)
