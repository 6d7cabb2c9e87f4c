"""Solve 1/k = Σ y·exp(k·y) / Σ exp(k·y) − (mean y of the failures) for the Weibull shape k.

y is the log of a strength over the sample's largest, so y ≤ 0 and no power overflows, whatever the unit
or the shape. The right side rises with k, so the root is unique. Halley's steps are taken on ln k.
"""

import math

import numpy as np

from lotwatch.models.strength.sample import Floats

_MAX_STEPS = 100
# Convergence is cubic, so after a step this small the error is about 1e-12.
_LAST_STEP = 1e-4
# The shape times the standard deviation of ln(strength).
_SHAPE_TIMES_SD = math.pi / math.sqrt(6)


def solve_shape(logs: Floats, failure_mean: float) -> tuple[float, float]:
    """The shape, and Σ exp(shape·y). NaN if there is no convergence. Scalar arithmetic keeps it quick."""
    powers = np.empty((4, logs.size))
    powers[0], powers[1] = 1.0, logs
    np.multiply(logs, logs, out=powers[2])
    np.multiply(powers[2], logs, out=powers[3])
    count, first, second, _ = powers.sum(axis=1).tolist()
    shape = _SHAPE_TIMES_SD / math.sqrt(second / count - (first / count) ** 2)
    for _ in range(_MAX_STEPS):
        total, first, second, third = powers.dot(np.exp(shape * logs)).tolist()
        mean, square = first / total, second / total
        variance = square - mean * mean
        skew = third / total - mean * (3 * square - 2 * mean * mean)
        gap = shape * (mean - failure_mean) - 1
        slope = 1 + shape * shape * variance
        curve = slope - 2 + shape**3 * skew
        step = max(-1.0, min(1.0, -gap / max(slope - gap * curve / (2 * slope), slope / 2)))
        change = shape * math.expm1(step)
        shape += change
        if abs(step) < _LAST_STEP:
            return shape, total + change * (first + change * (second + change * third / 3) / 2)
    return math.nan, math.nan


def solve_shapes(logs: Floats, failure_means: Floats) -> tuple[Floats, Floats]:
    """The same for each column of `logs`."""
    shapes = _SHAPE_TIMES_SD / logs.std(axis=0)
    for _ in range(_MAX_STEPS):
        terms = np.exp(shapes * logs)
        total = terms.sum(axis=0)
        mean, square, cube = (np.multiply(terms, logs, out=terms).sum(axis=0) / total for _ in range(3))
        variance = square - mean * mean
        skew = cube - mean * (3 * square - 2 * mean * mean)
        gap = shapes * (mean - failure_means) - 1
        slope = 1 + shapes * shapes * variance
        curve = slope - 2 + shapes**3 * skew
        step = np.clip(-gap / np.maximum(slope - gap * curve / (2 * slope), slope / 2), -1, 1)
        change = shapes * np.expm1(step)
        shapes = shapes + change
        if np.abs(step).max() < _LAST_STEP:
            break
    totals = total * (1 + change * (mean + change * (square + change * cube / 3) / 2))
    return np.where(np.abs(step) < _LAST_STEP, shapes, np.nan), totals
