"""The sum y = G + N of a gamma(a, scale θ) and a normal(0, σ²): its density, and G given y.

With u = G/σ and z = σ/θ − y/σ, G given y has density ∝ u^(a−1)·exp(−u²/2 − z·u). Laplace's method in log u
is in closed form about the mode u₀ = (√(z² + 4a) − z)/2. What it misses depends on a and u₀ alone, so that is
integrated once and tabulated. The result holds for shapes far below 1, and as σ tends to zero.
"""

import functools

import numpy as np
from scipy.special import gammaln

from lotwatch.models.storage_life.readings import Floats

MIN_SHAPE = 1e-3
# First node, step and number of nodes, in log a and in log(u₀/√a).
_SHAPES = (np.log(MIN_SHAPE), 0.2, 71)
_MODES = (-7.0, 0.06, 251)


@functools.cache
def _corrections() -> Floats:
    """Bilinear coefficients for the log density, the mean and the log variance: (3, 4, cells)."""
    log_shapes, log_modes = (first + step * np.arange(count) for first, step, count in (_SHAPES, _MODES))
    # The trapezoid rule in asinh(log u) reaches the long left tail of a small shape.
    step = 0.1
    nodes = np.arange(-12.5, 5, step)
    table = np.empty((3, len(log_shapes), len(log_modes)))
    for row, shape in enumerate(np.exp(log_shapes)):
        mode_squared = shape * np.exp(2 * log_modes)[:, None]
        curvature = shape + mode_squared
        width = 1 / np.sqrt(curvature + 2)
        log_ratio = width * np.sinh(nodes)
        excess = np.expm1(log_ratio)
        exponent = shape * (log_ratio - excess) - mode_squared * excess**2 / 2
        mass = np.exp(np.maximum(exponent, -200)) * np.cosh(nodes)
        total = mass.sum(axis=1)
        standard = excess * np.sqrt(curvature)
        mean = (mass * standard).sum(axis=1) / total
        area = total * step * (width * np.sqrt(curvature))[:, 0] / np.sqrt(2 * np.pi)
        stirling = (shape - 0.5) * np.log(shape) - shape - gammaln(shape)
        variance = (mass * standard**2).sum(axis=1) / total - mean**2
        table[:, row] = np.log(area) + stirling, mean, np.log(variance)
    table = np.pad(table, ((0, 0), (0, 1), (0, 1)), mode="edge")
    by_shape, by_mode = np.diff(table, axis=1), np.diff(table, axis=2)
    parts = table[:, :-1, :-1], by_shape[:, :, :-1], by_mode[:, :-1], np.diff(by_shape, axis=2)
    return np.stack(parts, axis=1).reshape(3, 4, -1)


class NoisyGamma:
    """G has `mean` and `variance`, N has variance `noise`, and their sum was seen to be `total`."""

    def __init__(self, total: Floats, mean: Floats, variance: Floats, noise: Floats) -> None:
        shape = np.maximum(mean * mean / variance, MIN_SHAPE)
        sd, root_shape = np.sqrt(noise), np.sqrt(shape)
        standard, prior_mode = total / sd, mean / sd
        log_mode = np.arcsinh((standard - shape / prior_mode) / (2 * root_shape))
        relative_mode = np.exp(log_mode)
        mode = relative_mode * root_shape
        along_shape = np.minimum((np.log(shape) - _SHAPES[0]) / _SHAPES[1], _SHAPES[2] - 1)
        along_mode = np.clip((log_mode - _MODES[0]) / _MODES[1], 0, _MODES[2] - 1)
        row, column = np.trunc(along_shape), np.trunc(along_mode)
        self._cell = (row * _MODES[2] + column).astype(np.intp)
        self._within = along_shape - row, along_mode - column
        self._mode, self._spread = mode * sd, noise * (1 + relative_mode * relative_mode)
        self._width = noise * relative_mode / np.sqrt(self._spread)
        ratio = mode / prior_mode
        self.log_density: Floats = (
            shape * (np.log(ratio) - ratio + 1)
            - 0.5 * ((standard - mode) ** 2 + np.log(self._spread))
            + self._correction(0)
        )

    def gamma_part(self) -> tuple[Floats, Floats]:
        """The mean and variance of G, given the sum."""
        return self._mode + self._width * self._correction(1), self._width**2 * np.exp(self._correction(2))

    def _correction(self, quantity: int) -> Floats:
        base, by_shape, by_mode, both = (
            part.take(self._cell, mode="clip") for part in _corrections()[quantity]
        )
        shape, mode = self._within
        value: Floats = base + by_shape * shape + (by_mode + both * shape) * mode
        return value
