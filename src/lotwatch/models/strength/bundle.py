"""Sequential multi-step failure: n Weibull elements share a load equally, and all must fail.

With F one element's distribution and σ the load per element, the bundle fails if, for every i, at least i
elements are weaker than nσ/(n − i + 1). The usual alternating sum for that chance cancels to nothing by
n = 50. Here the count of broken elements is carried from threshold to threshold, so every term is positive.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import gammaln, xlogy

from lotwatch.models.strength.printing import one_line
from lotwatch.models.strength.sample import check_level

MAX_ELEMENTS = 1000


def bundle_cdf(stress: float, elements: int, shape: float, scale: float = 1.0) -> float:
    """The chance that the bundle fails at this load per element."""
    if not 1 <= elements <= MAX_ELEMENTS:
        raise ValueError(f"a bundle must have from 1 to {MAX_ELEMENTS} elements, not {elements}")
    if not (shape > 0 and scale > 0):
        raise ValueError("the shape and the scale must be above zero")
    if stress <= 0:
        return 0.0
    log_hazards = shape * np.log(stress / scale * elements / np.arange(elements, 0, -1))
    hazards = np.exp(np.minimum(log_hazards, 700))
    before = np.append(0.0, hazards[:-1])
    between = elements * np.exp(-before) * -np.expm1(before - hazards)
    # Counts between thresholds are independent Poisson variables, conditioned at the end on their total.
    counts = np.arange(elements + 1)
    log_factorials = gammaln(counts + 1)
    broken = np.append(1.0, np.zeros(elements))
    for mean in between:
        size = broken.size
        arrivals = np.exp(xlogy(counts[:size], mean) - mean - log_factorials[:size])
        broken = np.convolve(broken, arrivals[: np.flatnonzero(arrivals)[-1] + 1])[1:size]
    none_beyond = -elements * math.exp(-hazards[-1])
    total = elements * math.log(elements) - elements - log_factorials[-1]
    return min(1.0, float(broken[0]) * math.exp(none_beyond - total))


@functools.lru_cache(maxsize=256)
def bundle_quantile(probability: float, elements: int, shape: float, scale: float = 1.0) -> float:
    """The load per element at which this fraction of bundles has failed."""
    check_level("probability", probability)
    # A bundle is no weaker than its weakest element, and no stronger than its strongest.
    low = math.log(-math.log1p(-probability) / elements) / shape
    high = math.log(-math.log(-math.expm1(math.log(probability) / elements))) / shape

    def excess(log_stress: float) -> float:
        return math.log(max(bundle_cdf(math.exp(log_stress), elements, shape), 1e-300) / probability)

    return scale * math.exp(
        scipy.optimize.brentq(excess, low - 1e-6 / shape, high + 1e-6 / shape, xtol=1e-13)
    )


@dataclass(frozen=True)
class Dimensions:
    """The size of the stressed material.

    Attributes
    ----------
    thickness, width, length : float
        In any one unit. Length runs along the fibres.

    Examples
    --------
    >>> Dimensions(thickness=1, width=15, length=250).volume
    3750
    """

    thickness: float
    width: float
    length: float

    @property
    def volume(self) -> float:
        return self.thickness * self.width * self.length


@dataclass(frozen=True)
class Bundle:
    """Weibull elements that share a load equally, and must all fail.

    Attributes
    ----------
    elements : int
        From 1 to 1,000.
    shape, scale : float
        Of one element. `cdf` and `quantile` are in terms of the load per element.

    Examples
    --------
    >>> round(Bundle(elements=3, shape=5, scale=1).cdf(0.8), 6)
    0.620047
    """

    elements: int
    shape: float
    scale: float

    def __repr__(self) -> str:
        return one_line(self, elements=self.elements, shape=self.shape, scale=self.scale)

    def cdf(self, stress: float) -> float:
        return bundle_cdf(stress, self.elements, self.shape, self.scale)

    def quantile(self, probability: float) -> float:
        return bundle_quantile(probability, self.elements, self.shape, self.scale)


def multi_step_ply(shape: float, scale: float, strand: Dimensions, laminate: Dimensions) -> Bundle:
    """One ply of a laminate: its length is a weakest link, and its width a bundle of strands."""
    element_scale = scale * (strand.length / laminate.length) ** (1 / shape)
    return Bundle(_count(laminate.width, strand.width), shape, element_scale)


def multi_step_laminate(shape: float, scale: float, strand: Dimensions, laminate: Dimensions) -> Bundle:
    """A laminate's strength from its strands': a bundle of plies, each Weibull with the ply's median.

    Parameters
    ----------
    shape, scale : float
        The Weibull fit to the strands' strengths.
    strand, laminate : Dimensions
        In one unit.

    Returns
    -------
    Bundle

    References
    ----------
    Hwang, Hong and Kim, "Probabilistic Fiber Strength of Composite Pressure Vessel".

    Examples
    --------
    >>> strand = Dimensions(0.1785, 2.1, 200)
    >>> round(multi_step_laminate(22.8, 5284.6, strand, Dimensions(1.06, 15, 250)).quantile(0.5))
    4371
    """
    ply_scale = multi_step_ply(shape, scale, strand, laminate).quantile(0.5) / math.log(2) ** (1 / shape)
    return Bundle(_count(laminate.thickness, strand.thickness), shape, ply_scale)


def multi_step_vessel(shape: float, scale: float, strand: Dimensions, hoop: Dimensions) -> Bundle:
    """A vessel's hoop strength from its strands'. Only its thickness is a bundle: it bursts where weakest.

    Parameters
    ----------
    shape, scale : float
        The Weibull fit to the strands' strengths.
    strand, hoop : Dimensions
        In one unit. The hoop plies' length is the circumference, and their width the cylinder's length.

    Returns
    -------
    Bundle

    References
    ----------
    Hwang, Hong and Kim, "Probabilistic Fiber Strength of Composite Pressure Vessel".

    Examples
    --------
    >>> strand = Dimensions(0.1785, 2.1, 200)
    >>> round(multi_step_vessel(22.8, 5284.6, strand, Dimensions(1.25, 415, 805.8)).quantile(0.5))
    3562
    """
    areas = hoop.length * hoop.width / (strand.length * strand.width)
    return Bundle(_count(hoop.thickness, strand.thickness), shape, scale / areas ** (1 / shape))


def _count(whole: float, part: float) -> int:
    return max(1, round(whole / part))
