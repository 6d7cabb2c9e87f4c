"""The Weibull shape that many tests share, and each test's scale given that shape.

Each test has a scale of its own. Those are integrated out, so the shape is unbiased however small the tests.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, digamma, ndtri, polygamma

from lotwatch.models.strength.sample import Flags, Floats

Places = NDArray[np.intp]

# Of tests whose scatter is the item's, these shares are set apart: first only the wild, so that the oldest
# tests stay in to show any growth.
_APART_LEVELS = (1e-9, 0.001)
_LEAST_FREEDOM = 3
_LOG_SHAPE_RANGE = (-3.0, 9.0)


@dataclass(frozen=True)
class Scatter:
    """ln(shape) = `line`·(1, age), with its covariance. The arrays have an entry for each test.

    `levels` is ln(scale). For a test with no failure it is a lower limit. A test that is `apart` scatters
    too widely to share the shape, and has `log_shapes` of its own.
    """

    line: Floats
    covariance: Floats
    log_shapes: Floats
    apart: Flags
    failures: Floats
    levels: Floats
    errors: Floats

    @property
    def grows(self) -> bool:
        return bool(self.line[1] < 0)


class _Tests:
    def __init__(self, logs: Floats, failed: Flags, tests: Places) -> None:
        self.tests, self.tops = tests, np.full(tests.max() + 1, -np.inf)
        np.maximum.at(self.tops, tests, logs)
        self.logs = logs - self.tops[tests]
        self.failures = np.bincount(tests, failed).astype(float)
        self._failed_sums = np.bincount(tests, failed * self.logs)
        self.freedom = np.maximum(self.failures - 1, 0)
        self.informative = (self._failed_sums < 0) & (self.freedom > 0)

    def terms(self, log_shapes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """For each test: ln Σ(x/top)^shape, and the log-likelihood with its slope and information."""
        shapes = np.exp(log_shapes)
        powers = np.exp(shapes[self.tests] * self.logs)
        total, first, second = (np.bincount(self.tests, powers * self.logs**order) for order in range(3))
        mean, count = first / total, self.failures
        likelihood = self.freedom * log_shapes + shapes * self._failed_sums - count * np.log(total)
        slope = self.freedom + shapes * (self._failed_sums - count * mean)
        return np.log(total), likelihood, slope, self.freedom + count * shapes**2 * (second / total - mean**2)

    def own_log_shapes(self) -> Floats:
        found = np.full(self.tops.size, 3.0)
        for _ in range(25):
            _, _, slope, information = self.terms(found)
            step = np.clip(slope / np.maximum(information, 1), -1, 1) * self.informative
            found = np.clip(found + step, *_LOG_SHAPE_RANGE)
        return found

    def fit(self, design: Floats, used: Flags, start: Floats) -> tuple[Floats, Floats]:
        line = start
        for _ in range(100):
            _, _, slope, information = self.terms(np.clip(design @ line, *_LOG_SHAPE_RANGE))
            covariance = np.linalg.pinv(design.T * (information * used) @ design)
            step = covariance @ (design.T @ (slope * used))
            reach = np.abs(design @ step).max()
            line = line + step / max(1.0, 2 * reach)
            if reach < 1e-8:
                break
        return line, np.asarray(covariance)


def fit_scatter(
    strengths: Floats, failed: Flags, tests: Places, ages: Floats, growth_level: float = 0.005
) -> Scatter | None:
    """`tests` numbers each result's test from 0, and `ages` has each test's age. None if nothing scatters.

    The shape falls with age only if a one-sided test at `growth_level` shows it.
    """
    logs = np.log(strengths)
    data = _Tests(logs, failed, tests)
    design = np.column_stack([np.ones(ages.size), ages])
    apart, own = np.zeros(ages.size, dtype=bool), data.own_log_shapes()
    line, covariance = np.zeros(2), np.zeros((2, 2))
    if data.freedom[data.informative].sum() >= _LEAST_FREEDOM:
        line[0] = np.median(np.repeat(own, (data.freedom * data.informative).astype(int)))
        # The median sets the first test, so that one wild result cannot hide behind its own effect.
        for level in _APART_LEVELS:
            ratios = 2 * (data.terms(own)[1] - data.terms(design @ line)[1])
            apart = data.informative & (own < design @ line) & (ratios > chdtri(1, 2 * level))
            line, covariance = _line(data, design, (data.freedom > 0) & ~apart, float(line[0]), growth_level)
    elif failed.sum() >= _LEAST_FREEDOM + 2 and np.ptp(ages[tests][failed]) and np.ptp(logs[failed]):
        # One vessel a test: the scatter about a straight line, which takes in that between lots.
        fall = np.polyfit(ages[tests][failed], logs[failed], 1)[0]
        whole = _Tests(logs - fall * ages[tests], failed, np.zeros_like(tests))
        line[0], covariance[0, 0] = whole.own_log_shapes()[0], 1 / (whole.freedom[0] - 1)
    else:
        return None
    log_shapes = np.where(apart, own, np.clip(design @ line, *_LOG_SHAPE_RANGE))
    shapes, count = np.exp(log_shapes), np.maximum(data.failures, 1)
    levels = data.tops + (data.terms(log_shapes)[0] - digamma(count)) / shapes
    return Scatter(
        line, covariance, log_shapes, apart, data.failures, levels, polygamma(1, count) ** 0.5 / shapes
    )


def _line(
    data: _Tests, design: Floats, used: Flags, start: float, growth_level: float
) -> tuple[Floats, Floats]:
    """Level, unless the data show that the scatter grows with age."""
    level, variance = data.fit(design[:, :1], used, np.array([start]))
    if np.ptp(design[used, 1]) > 1:
        line, covariance = data.fit(design, used, np.append(level, 0.0))
        if line[1] < ndtri(growth_level) * covariance[1, 1] ** 0.5:
            return line, covariance
    return np.append(level, 0.0), np.diag([variance[0, 0], 0.0])
