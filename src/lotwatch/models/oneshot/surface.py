"""One family of failure curves, η = a + shape·ln t + c/kT + wear·t³, and its profile likelihood.

Neither shape nor wear may be negative, so every curve rises with age.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lotwatch.models.oneshot.likelihood import Floats, Likelihood

# In simulation, lower powers missed late wear-out, and were no tighter within the ages tested.
_WEAR_POWER = 3


@dataclass(frozen=True)
class Surface:
    """A point is ln t, and 1/kT if that varies. `points` has one for each row of the likelihood."""

    likelihood: Likelihood
    points: Floats
    fixed_shape: bool
    wears_out: bool = False

    @cached_property
    def maximum(self) -> tuple[Floats, float]:
        """The most likely (a, shape, [c], [wear]) and its log-likelihood."""
        return self._best(self._centre, None)

    def eta(self, points: Floats) -> Floats:
        beta = self.maximum[0]
        return np.asarray(beta[0] + (self._columns(points) - self._centre) @ beta[1:])

    def signed_root(self, point: Floats, eta: float) -> float:
        """The root of the deviance of the best curve through `eta` at `point`, with its side."""
        deviance = 2 * max(self.maximum[1] - self._best(self._columns(point), eta)[1], 0.0)
        return math.copysign(math.sqrt(deviance), eta - self.eta(point))

    @cached_property
    def _centre(self) -> Floats:
        return np.asarray(self._columns(self.points).mean(axis=0))

    def _columns(self, points: Floats) -> Floats:
        if not self.wears_out:
            return points
        wear = np.exp(_WEAR_POWER * np.minimum(points[..., :1] - self.points[:, 0].max(), 3))
        return np.concatenate([points, wear], axis=-1)

    def _best(self, centre: Floats, eta: float | None) -> tuple[Floats, float]:
        """With η at `centre` as the first parameter, held where `eta` is given."""
        design = np.column_stack([np.ones(len(self.points)), self._columns(self.points) - centre])
        start = np.zeros(design.shape[1])
        start[:2] = eta or 0.0, self.fixed_shape
        rising = [1] * (not self.fixed_shape) + [len(start) - 1] * self.wears_out
        free = np.ones(len(start), dtype=bool)
        free[[0, 1, *rising]] = False
        free[0] = eta is None
        flat = best = self._climb(design, start, free)
        # By concavity, the rising terms all stay at zero unless the likelihood grows along one of them.
        grows = design.T @ self.likelihood.terms(design @ flat[0])[1] > 1e-6 * math.sqrt(1 - flat[1])
        for size in range(len(rising)):
            for released in map(list, itertools.combinations(rising, size + 1)):
                if grows[released].any():
                    trial = self._climb(design, flat[0], free | np.isin(np.arange(len(free)), released))
                    best = trial if trial[1] > best[1] and trial[0][released].min() >= 0 else best
        return best

    def _climb(self, design: Floats, start: Floats, free: NDArray[np.bool_]) -> tuple[Floats, float]:
        beta = start.copy()
        beta[free], value = self.likelihood.maximum(
            design[:, free], design[:, ~free] @ beta[~free], beta[free]
        )
        return beta, value
