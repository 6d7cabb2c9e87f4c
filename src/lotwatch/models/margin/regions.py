"""Find every region of a rare event in standard normal space, and fit a sampling density to them.

1. Scatter points with the SDs widened, more and more, until the event is common.
2. From the likeliest hit that no known region explains, climb to the centre of its region. Repeat.
3. Refit the mixture of those centres to weighted samples of the event (the cross-entropy method).

Only hit or miss is used, so a margin that jumps, or gives no hint of a second way to fail, does no harm.
"""

from collections.abc import Callable

import numpy as np

from lotwatch.models.margin.device import Mask
from lotwatch.models.margin.distribution import Array
from lotwatch.models.margin.mixture import Component, Mixture, effective_size, log_normal_density

_WIDTHS = (1.0, 2.0, 3.0, 4.5, 7.0, 11.0, 17.0)
_COMMON_SHARE = 0.05
_MAX_CLIMBS = 16
_MAX_CLIMB_STEPS = 30
_REFITS = 3
# After this many climbs in a row that found nothing new, a search that runs out of calls is taken as done.
_FRUITLESS_CLIMBS = 2
# Centres nearer than this are one region.
_APART_SD = 2.0
# A region explains the hits up to this far short of its centre.
_REACH_SD = 1.0
# The share of samples that stay widely scattered, in case a region was missed.
_DEFENSIVE_SHARE = 0.1


class RegionSearch:
    """Spends at most two thirds of `budget` calls of `event`, which marks the columns that hit.

    `cut_short` says that the calls ran out while new regions were still turning up.
    """

    def __init__(
        self, event: Callable[[Array], Mask], dimensions: int, budget: int, generator: np.random.Generator
    ) -> None:
        self._event = event
        self._dimensions = dimensions
        self._generator = generator
        self._batch = min(budget // 40, 10_000)
        self._climb_batch = min(60 + 15 * dimensions, self._batch)
        self._climb_until = 2 * budget // 3 - _REFITS * self._batch
        self.runs = 0
        self.cut_short = False

    def mixture(self) -> Mixture | None:
        """None if the event was never seen."""
        hits, width = self._scatter()
        if not hits.size:
            return None
        parts = [Component.round(centre) for centre in self._centres(hits)]
        wide = Component.round(np.zeros(self._dimensions), width)
        mixture = _defended(parts, wide, np.ones(len(parts) + 1))
        for _ in range(_REFITS):
            mixture = self._refitted(mixture)
        return mixture

    def _hits(self, density: Component | Mixture, size: int) -> Array:
        points = density.draw(self._generator, size)
        self.runs += size
        return points[:, self._event(points)]

    def _scatter(self) -> tuple[Array, float]:
        """Hits, likeliest first, and the least width at which they were not scarce."""
        found: list[Array] = []
        for width in _WIDTHS:
            found.append(self._hits(Component.round(np.zeros(self._dimensions), width), self._batch))
            # One width more than it takes: a region just behind the first may still hold much of the risk.
            if len(found) > 1 and found[-2].shape[1] >= _COMMON_SHARE * self._batch:
                break
        counts = np.array([part.shape[1] for part in found])
        hits = np.hstack(found)
        return hits[:, np.argsort(-log_normal_density(hits))], _WIDTHS[np.argmax(counts >= counts.max() / 4)]

    @property
    def _can_climb(self) -> bool:
        return self.runs + self._climb_batch <= self._climb_until

    def _centres(self, hits: Array) -> list[Array]:
        centres: list[Array] = []
        fruitless = 0
        for _ in range(_MAX_CLIMBS):
            start, hits = hits[:, 0], hits[:, 1:]
            centre = self._climb(start, centres)
            if _is_new(centre, centres):
                centres.append(centre)
                fruitless = 0 if self._can_climb else fruitless
            else:
                fruitless += 1
            hits = hits[:, ~(_behind(hits, centre) | _behind(hits, start))]
            if not self._can_climb:
                self.cut_short = fruitless < _FRUITLESS_CLIMBS
                break
            if not hits.size:
                break
        return centres

    def _climb(self, centre: Array, known: list[Array]) -> Array:
        for _ in range(_MAX_CLIMB_STEPS):
            if not (self._can_climb and _is_new(centre, known)):
                break
            density = Component.round(centre)
            hits = self._hits(density, self._climb_batch)
            if not hits.size:
                break
            weights = _tempered(log_normal_density(hits) - density.log_density(hits))
            previous, centre = centre, np.einsum("ij,j->i", hits, weights)
            if np.linalg.norm(centre) > np.linalg.norm(previous) - 0.02:
                break
        return centre

    def _refitted(self, mixture: Mixture) -> Mixture:
        hits = self._hits(mixture, self._batch)
        if not hits.size:
            return mixture
        log_weights, shares = mixture.weigh(hits)
        weights = np.exp(log_weights - log_weights.max())
        *parts, wide = mixture.components
        parts = [part.refitted(hits, weights * share) for part, share in zip(parts, shares, strict=False)]
        masses = np.einsum("ij,j->i", shares, weights) / weights.sum()
        heaviest = np.argmax(weights)
        if weights[heaviest] > 0.1 * weights.sum():
            # So heavy a hit lies where the mixture is too thin.
            parts.append(Component.round(hits[:, heaviest]))
            masses = np.insert(masses, -1, weights[heaviest] / weights.sum())
        return _defended(parts, wide, masses)


def _defended(parts: list[Component], wide: Component, masses: Array) -> Mixture:
    """Every component keeps some weight, however little of the event it seemed to hold."""
    weights = masses / masses.sum() + 0.1 / len(masses)
    weights[-1] = max(weights[-1], _DEFENSIVE_SHARE)
    return Mixture([*parts, wide], weights / weights.sum())


def _is_new(centre: Array, known: list[Array]) -> bool:
    return all(np.linalg.norm(centre - other) > _APART_SD for other in known)


def _behind(points: Array, centre: Array) -> Mask:
    distance = np.linalg.norm(centre)
    return np.asarray(np.einsum("i,ij->j", centre, points) >= distance * (distance - _REACH_SD))


def _tempered(log_weights: Array) -> Array:
    """Weights flattened until enough points share them: a mean of one point would only wander."""
    weights = np.exp(log_weights - log_weights.max())
    for _ in range(20):
        if effective_size(weights) >= 0.2 * len(weights):
            break
        weights = weights**0.7
    return np.asarray(weights / weights.sum())
