"""Likelihood-ratio tests of what a size law assumes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from lotwatch.models.strength.size_law import SizeLaw, maximise
from lotwatch.models.strength.weibull import fit_weibull

_MAX_GROUPS = 50


@dataclass(frozen=True)
class RatioTest:
    """A likelihood-ratio test, against chi-squared."""

    statistic: float
    freedom: int
    p_value: float
    rejected: bool


def size_law_tests(weakest_link: SizeLaw, free: SizeLaw) -> dict[str, RatioTest]:
    """Test what a size law assumes, at 5%.

    Parameters
    ----------
    weakest_link, free : SizeLaw
        Fits to the same data, with the exponent fixed and free.

    Returns
    -------
    dict of str to RatioTest
        Each of these that the data allow. weakest_link: the exponent is 1. power_law: the scales lie on a
        line against size, in logs. common_shape: every size has the same shape.

    References
    ----------
    Hwang, Hong and Kim, "Probabilistic Fiber Strength of Composite Pressure Vessel".

    Examples
    --------
    >>> from lotwatch.models.strength import fit_size_law
    >>> strengths, sizes = [9.1, 10.0, 10.4, 11.0, 7.0, 7.9, 8.3, 8.8], [1] * 4 + [10] * 4
    >>> link, free = fit_size_law(strengths, sizes), fit_size_law(strengths, sizes, free_exponent=True)
    >>> size_law_tests(link, free)["weakest_link"].rejected
    False
    """
    if weakest_link.status != "ok" or free.status != "ok":
        return {}
    tests = {"weakest_link": _ratio_test(free.log_likelihood - weakest_link.log_likelihood, 1)}
    distinct = np.unique(free.sizes)
    if distinct.size > _MAX_GROUPS:
        return tests
    members = free.sizes[:, None] == distinct
    own = [fit_weibull(free.strengths[mask], ~free.failed[mask]) for mask in members.T]
    if any(fit.status != "ok" for fit in own):
        return tests
    found = maximise(free.strengths, free.failed, members[:, 1:].astype(float), np.zeros(len(members)))
    if found is not None:
        if distinct.size > 2:
            tests["power_law"] = _ratio_test(found[2] - free.log_likelihood, distinct.size - 2)
        tests["common_shape"] = _ratio_test(
            sum(fit.log_likelihood for fit in own) - found[2], distinct.size - 1
        )
    return tests


def _ratio_test(gain: float, freedom: int) -> RatioTest:
    statistic = max(0.0, 2 * gain)
    p_value = float(chdtrc(freedom, statistic))
    return RatioTest(statistic, freedom, p_value, p_value <= 0.05)
