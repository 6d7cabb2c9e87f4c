"""What can be said of a life test without its law, and tests of the law, the shape and the lots."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lotwatch.models.life_test.fit import Sample, fit_level, fit_sample, severity
from lotwatch.models.life_test.likelihood import Distribution, Floats

_FEWEST_FAILURES = 3
# The chance of setting any lot apart where all are alike.
_FALSE_OUTLIER_RISK = 0.01


@dataclass(frozen=True)
class RatioTest:
    chi_square: float
    degrees_of_freedom: int
    p_value: float


def levels_of(sample: Sample) -> dict[float, Sample]:
    order = np.argsort(sample.stress, kind="stable")
    stresses, starts = np.unique(sample.stress[order], return_index=True)
    return dict(zip(stresses.tolist(), map(sample.where, np.split(order, starts)[1:]), strict=True))


def shape_and_law_tests(
    sample: Sample, distribution: Distribution
) -> tuple[RatioTest | None, RatioTest | None]:
    """Likelihood-ratio tests of one shape, and of the straight line, among stresses with three failures."""
    own = {
        stress: fit.log_likelihood
        for stress, level in levels_of(sample).items()
        if level.failures.sum() >= _FEWEST_FAILURES and (fit := fit_level(level, distribution)).status == "ok"
    }
    if len(own) < 2:
        return None, None
    used = sample.where(np.isin(sample.stress, list(own)))
    if (scales := used.maximum(distribution, *(used.stress == one for one in list(own)[1:]))) is None:
        return None, None
    shape = _ratio_test(sum(own.values()) - scales.log_likelihood, len(own) - 1)
    if len(own) == 2:
        return shape, None
    return shape, _ratio_test(
        scales.log_likelihood - fit_sample(used, distribution).log_likelihood, len(own) - 2
    )


def _ratio_test(gain: float, degrees: int) -> RatioTest:
    return RatioTest(max(2 * gain, 0.0), degrees, float(special.chdtrc(degrees, max(2 * gain, 0.0))))


def plotting_positions(level: Sample) -> tuple[Floats, Floats]:
    """Each failure time, and the middle of the Kaplan-Meier step there."""
    times, place = np.unique(level.time, return_inverse=True)
    failures, leaving = (
        np.bincount(place, level.failures),
        np.bincount(place, level.failures + level.survivors),
    )
    surviving = np.cumprod(1 - failures / leaving[::-1].cumsum()[::-1])
    middles = 1 - (surviving + np.append(1.0, surviving[:-1])) / 2
    return times[failures > 0], middles[failures > 0]


def fraction_shown(level: Sample, confidence: float) -> tuple[float, float] | None:
    """The time that half of the survivors reached, and an upper bound on the share that fail by then."""
    if not level.survivors.any():
        return None
    order = np.argsort(-level.time)
    time = level.time[order][np.searchsorted(level.survivors[order].cumsum(), level.survivors.sum() / 2)]
    failed = level.failures[level.time <= time].sum()
    whole = level.survivors[level.time >= time].sum() + level.failures[level.time > time].sum()
    return float(time), float(special.betaincinv(failed + 1, whole, confidence))


def outlying_lots(sample: Sample, lots: NDArray[np.intp], distribution: Distribution) -> dict[int, bool]:
    """Lots whose lives differ from the rest, each with whether they are shorter. `lots` numbers the rows."""
    found: dict[int, bool] = {}
    risk = _FALSE_OUTLIER_RISK / len(np.unique(lots))
    while len(names := np.unique(lots)) > 1:
        x = severity(sample.law, sample.stress)
        x = x - x.mean()
        if (common := sample.maximum(distribution, x)) is None:
            break
        # A score test of each lot's own scale picks the two that are worth a fit.
        first, second = common.likelihood.slopes(common.parameters)
        place = np.searchsorted(names, lots)
        shared = np.array([np.bincount(place, second * column) for column in common.likelihood.design.T])
        alone = np.bincount(place, second)
        variance = alone - (shared * np.linalg.solve(common.information, shared)).sum(axis=0)
        is_separable = variance > 1e-6 * alone
        scores = np.bincount(place, first) / np.sqrt(np.where(is_separable, variance, np.inf))
        gains = []
        for index, is_short in ((scores.argmax(), True), (scores.argmin(), False)):
            own = lots == names[index]
            is_fit = is_separable[index] and fit_sample(sample.where(~own), distribution).status == "ok"
            if is_fit and (apart := sample.maximum(distribution, x, own)):
                # Of two lots that differ, the shorter-lived stands for the item.
                gain = apart.log_likelihood - common.log_likelihood + 1e-3 * (not is_short)
                gains.append((gain, int(names[index]), is_short))
        if not gains:
            break
        gain, lot, is_short = max(gains)
        # With few failures the plain ratio test rejects too often.
        if _ratio_test(gain * max(1 - 4 / sample.failures.sum(), 0), 1).p_value > risk:
            break
        found[lot] = is_short
        sample, lots = sample.where(lots != lot), lots[lots != lot]
    return found
