"""Adaptive importance sampling on fixed quasi-random points.

Each round draws from a Student t fitted to all the weighted draws so far, and every draw is weighed against
the mixture of all rounds (Cornuet, Marin, Mira and Robert's adaptive multiple importance sampling).
There is no seed: the points are a Halton sequence, so the same density always gives the same sample.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtri

from lotwatch.models.storage_life.readings import Floats

_DEGREES = 7
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19)
_ROUND = 384
_MOST_ROUNDS = 40
# Fewer effective draws than this cannot place the next round, so the weights are flattened until they can.
_ENOUGH_TO_ADAPT = 40


@dataclass(frozen=True, eq=False)
class Sample:
    """`points` is (coordinates, draws); the weights add up to 1."""

    points: Floats
    weight: Floats

    @property
    def effective_size(self) -> float:
        return float(1 / (self.weight @ self.weight))

    def moments(self) -> tuple[Floats, Floats]:
        mean = self.points @ self.weight
        gaps = self.points - mean[:, None]
        return mean, (gaps * self.weight) @ gaps.T


def weighted_quantile(values: Floats, weight: Floats, probability: float) -> float:
    order = np.argsort(values, kind="stable")
    reached = np.cumsum(weight[order]) - weight[order] / 2
    return float(np.interp(probability * weight.sum(), reached, values[order]))


def importance_sample(
    log_density: Callable[[Floats], Floats], mean: Floats, covariance: Floats, effective_size: float
) -> Sample:
    """Sample until there are `effective_size` effective draws, starting from a guess at the moments."""
    dimensions = len(mean)
    proposals: list[tuple[Floats, Floats]] = []
    points, target, mixture = np.empty((dimensions, 0)), np.empty(0), np.empty(0)
    for number in range(_MOST_ROUNDS):
        root = np.linalg.cholesky(covariance + 1e-9 * np.diag(np.diag(covariance)))
        proposals.append((mean, np.linalg.inv(root)))
        new = mean[:, None] + root @ _student_points(dimensions, number)
        with np.errstate(all="ignore"):
            found = log_density(new)
        target = np.concatenate([target, np.where(np.isfinite(found), found, -1e100)])
        mixture = np.concatenate(
            [
                mixture + _student_density(points, *proposals[-1]),
                sum(_student_density(new, *p) for p in proposals),
            ]
        )
        points = np.hstack([points, new])
        log_weight = target - np.log(mixture)
        sample = flattened = _weighted(points, log_weight)
        if sample.effective_size >= effective_size:
            break
        while flattened.effective_size < _ENOUGH_TO_ADAPT:
            log_weight = 0.7 * log_weight
            flattened = _weighted(points, log_weight)
        mean, covariance = flattened.moments()
    kept = sample.weight > 1e-3 / sample.effective_size
    return Sample(points[:, kept], sample.weight[kept] / sample.weight[kept].sum())


def _weighted(points: Floats, log_weight: Floats) -> Sample:
    weight = np.exp(np.maximum(log_weight - log_weight.max(), -200))
    return Sample(points, weight / weight.sum())


def _student_density(points: Floats, mean: Floats, whitener: Floats) -> Floats:
    distance = ((whitener @ (points - mean[:, None])) ** 2).sum(axis=0)
    return np.asarray(np.diag(whitener).prod() * (1 + distance / _DEGREES) ** (-(_DEGREES + len(mean)) / 2))


@functools.cache
def _student_points(dimensions: int, number: int) -> Floats:
    """Mirrored pairs, so that each round is centred exactly."""
    half = _ROUND // 2
    uniform = np.zeros((dimensions + 1, half))
    for row, base in zip(uniform, _PRIMES, strict=False):
        index, place = np.arange(half) + 409 + number * half, 1.0
        while index.any():
            index, digit = np.divmod(index, base)
            place /= base
            row += digit * place
    points = ndtri(uniform[1:]) / np.sqrt(chdtri(_DEGREES, uniform[0]) / _DEGREES)
    return np.hstack([points, -points])
