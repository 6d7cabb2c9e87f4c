"""Bounds on life and on the chance of failing, at one stress.

They are quantiles of the likelihood integrated over flat coefficients and log sigma. That is the conditional
method for location-scale regression: exact without censoring. Survivors tilt it towards shorter lives.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.models.life_test.likelihood import (
    Distribution,
    Floats,
    Maximum,
    cumulative_hazard,
    z_at_hazard,
)

_POINTS = 8192
# With this many failures the likelihood is smooth enough for a quarter of the points.
_MANY_FAILURES = 200
_CELLS_AT_ONCE = 60_000
# Logistic tails at this scale are wider than those of the likelihood, which is log-concave.
_SPREAD = 0.75


@cache
def _even_points(dimensions: int) -> tuple[Floats, Floats]:
    """Halton points through the logistic distribution, and their log density. No seed is needed."""
    shares = np.zeros((_POINTS, dimensions))
    for column, base in enumerate((2, 3, 5, 7)[:dimensions]):
        for place in range(math.ceil(math.log(_POINTS + 1, base))):
            shares[:, column] += np.arange(1, _POINTS + 1) // base**place % base / base ** (place + 1)
    return _SPREAD * np.log(shares / (1 - shares)), np.log(shares * (1 - shares)).sum(axis=1)


def _tilt_for_survivors(maximum: Maximum) -> Floats:
    """One more failure for each unit of the survivors' leverage, as an exact Poisson bound adds one.

    Without it, the bounds from a test that stops at a set time cover only about 92%.
    """
    likelihood = maximum.likelihood
    columns, curvature = likelihood.design[:, :-1], likelihood.slopes(maximum.parameters)[1]
    leverage = curvature * (columns * np.linalg.solve(maximum.information[:-1, :-1], columns.T).T).sum(axis=1)
    return np.asarray((leverage * likelihood.survivors / likelihood.units) @ likelihood.design)


def weighted_parameters(maximum: Maximum) -> tuple[Floats, Floats]:
    size = len(maximum.parameters)
    likelihood = maximum.likelihood.merged()
    count = _POINTS if likelihood.failed < _MANY_FAILURES else _POINTS // 4
    points, log_density = (part[:count] for part in _even_points(size))
    parameters = maximum.parameters + points @ np.linalg.inv(np.linalg.cholesky(maximum.information))
    is_possible = parameters[:, -1] > 0
    parameters = parameters[is_possible]
    parts = np.array_split(parameters, 1 + count * len(likelihood.design) // _CELLS_AT_ONCE)
    log_weights = np.concatenate([likelihood.at(part) for part in parts])
    log_weights -= size * np.log(parameters[:, -1]) + log_density[is_possible]
    log_weights += parameters @ _tilt_for_survivors(maximum)
    weights = np.exp(log_weights - log_weights.max())
    return parameters, weights / weights.sum()


@dataclass(frozen=True)
class Lives:
    """Life distributions at one stress: the fitted one first, then others with the weight that each has.

    Each method returns the estimate, the lower bound and the upper bound, each bound one-sided.
    """

    distribution: Distribution
    locations: Floats
    sigmas: Floats
    weights: Floats

    def life(self, fraction: float, confidence: float, survived: float = 0.0) -> Floats:
        """The time by which `fraction` of the units that reached `survived` have failed."""
        z = z_at_hazard(self.distribution, self._hazard(survived) - math.log1p(-fraction))
        with np.errstate(over="ignore"):
            return np.maximum(np.exp(self._bounds(self.locations + self.sigmas * z, confidence)), survived)

    def chance(self, time: float, confidence: float, survived: float = 0.0) -> Floats:
        """The chance that a unit that reached `survived` fails by `time`."""
        return -np.expm1(-self._bounds(self._hazard(time) - self._hazard(survived), confidence))

    def chance_life_ended(self, fraction: float, times: ArrayLike, survived: float) -> Floats:
        """The confidence that more than `fraction` have failed by each time."""
        z = z_at_hazard(self.distribution, self._hazard(survived) - math.log1p(-fraction))
        return np.asarray((self.locations + self.sigmas * z <= np.log(times)[:, None]) @ self.weights)

    def thinned(self, count: int) -> "Lives":
        """About `count` of them, for work that is repeated for many lots."""
        order = np.argsort(self.locations - 5 * self.sigmas)
        picked = order[np.searchsorted(self.weights[order].cumsum(), (np.arange(count) + 0.5) / count)]
        kept = np.append(0, picked)
        weights = np.append(0.0, np.full(count, 1 / count))
        return Lives(self.distribution, self.locations[kept], self.sigmas[kept], weights)

    def _hazard(self, time: float) -> Floats:
        if time <= 0:
            return np.zeros(len(self.sigmas))
        return cumulative_hazard(self.distribution, (math.log(time) - self.locations) / self.sigmas)

    def _bounds(self, values: Floats, confidence: float) -> Floats:
        order = np.argsort(values)
        places = np.searchsorted(self.weights[order].cumsum(), [1 - confidence, confidence])
        lower, upper = values[order[places.clip(max=len(order) - 1)]]
        return np.array([values[0], min(lower, values[0]), max(upper, values[0])])
