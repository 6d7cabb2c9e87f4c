"""The density to sample from: q(u) = Σ wₖ · N(u; mₖ, Lₖ Lₖᵀ), in standard normal space.

No component is narrower than the true density φ in any direction, which keeps the weights φ/q tame.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lotwatch.models.margin.distribution import Array

# Below this effective sample size, a component keeps its place.
_LEAST_EFFECTIVE = 10


@dataclass(frozen=True)
class Component:
    """`axes` has orthonormal columns, and `widths` the SD along each."""

    centre: Array
    axes: Array
    widths: Array

    @classmethod
    def round(cls, centre: Array, width: float = 1.0) -> "Component":
        return cls(centre, np.eye(len(centre)), np.full(len(centre), width))

    def draw(self, generator: np.random.Generator, size: int) -> Array:
        noise = generator.standard_normal((len(self.centre), size))
        return np.asarray(self.centre[:, None] + (self.axes * self.widths) @ noise)

    def log_density(self, points: Array) -> Array:
        """Less the constant that `log_normal_density` leaves out too."""
        scores = (self.axes / self.widths).T @ (points - self.centre[:, None])
        return np.asarray(log_normal_density(scores) - np.log(self.widths).sum())

    def refitted(self, points: Array, weights: Array) -> "Component":
        effective = effective_size(weights)
        if effective < _LEAST_EFFECTIVE:
            return self
        weights = weights / weights.sum()
        centre = np.einsum("ij,j->i", points, weights)
        offsets = points - centre[:, None]
        variances, axes = np.linalg.eigh(np.einsum("ij,kj->ik", offsets * weights, offsets))
        # Noise alone spreads a unit covariance's eigenvalues up to this edge (Marchenko and Pastur).
        edge = (1 + np.sqrt(len(centre) / effective)) ** 2
        if variances[-1] <= edge:
            return Component.round(centre)
        return Component(centre, axes, np.sqrt(np.where(variances > edge, variances, 1.0)))


@dataclass(frozen=True)
class Mixture:
    components: Sequence[Component]
    weights: Array

    def draw(self, generator: np.random.Generator, size: int) -> Array:
        counts = generator.multinomial(size, self.weights)
        return np.hstack([part.draw(generator, n) for part, n in zip(self.components, counts, strict=True)])

    def weigh(self, points: Array) -> tuple[Array, Array]:
        """log(φ/q) at each point, and each component's share of q there."""
        logs = (
            np.array([part.log_density(points) for part in self.components]) + np.log(self.weights)[:, None]
        )
        top = logs.max(axis=0)
        shares = np.exp(logs - top)
        total = shares.sum(axis=0)
        return log_normal_density(points) - top - np.log(total), shares / total


def log_normal_density(points: Array) -> Array:
    return np.asarray(-0.5 * np.einsum("ij,ij->j", points, points))


def effective_size(weights: Array) -> float:
    top = weights.max(initial=0.0)
    return float((weights / top).sum() ** 2 / np.square(weights / top).sum()) if top > 0 else 0.0
