"""The likelihood, integrated over its parameters under weak priors that have no units.

The mean level and the trend are flat, and the trend points towards the limit. The variance S that the
standard errors do not explain has density 1/(S + mean error²). It is shared out in turn to test days, to
lots' starts and to lots' speeds, each taking a uniform number raised to a power; the gamma process gets the
rest. log b is normal. The coordinates are averages over the readings, which makes them nearly independent.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri

from lotwatch.models.storage_life.likelihood import Likelihood
from lotwatch.models.storage_life.process import Process
from lotwatch.models.storage_life.readings import Floats, Readings
from lotwatch.models.storage_life.sampling import Sample, importance_sample, weighted_quantile

# The prior's constants were set on simulated pilot fleets. b has median 1.6, and is 90% within 0.6 to 3.9.
LOG_B_MEAN, LOG_B_SD = 0.45, 0.55
_B_RANGE = (0.1, 12.0)
# Powers for lots seen once, and for lots seen again. Single visits cannot tell test-day error from ageing,
# so there the prior leans to ageing, which is the safe side.
_SHARE_POWERS = {"day": (12.0, 3.0), "offset": (12.0, 6.0), "speed": (1.6, 1.0)}
_SMALL_SHARE = 0.1
COORDINATES = ("level", "trend", "variance", "b", "day", "offset", "speed")


@dataclass(frozen=True, eq=False)
class Model:
    """`start` is the level at age zero, where known. `without` names coordinates that are switched off."""

    levels: Readings
    start: float | None
    without: frozenset[str]

    @cached_property
    def coordinates(self) -> tuple[str, ...]:
        off = self.without if self.start is None else self.without | {"level"}
        return tuple(name for name in COORDINATES if name not in off)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.levels, self.least_error)

    @property
    def least_error(self) -> float:
        """Noisy readings are not trusted beyond 0.1% of their range, so a perfect line can be fitted."""
        return self.levels.resolution * (1 if "day" in self.without else 1000)

    def sample(self, effective_size: float, near: "Posterior | None" = None) -> "Posterior":
        """`near` is the posterior of a model with these coordinates and more, from which to set out."""
        if near is None:
            spread = {"level": 1.5, "trend": 1.5, "variance": 0.3 + 2 / np.sqrt(len(self.levels.names))}
            guess = {"trend": max(self._rough.trend / self._rough.error, 0), "b": self._rough.b_coordinate}
            mean = np.array([guess.get(name, 0.0) for name in self.coordinates])
            covariance = np.diag([spread.get(name, 0.9) ** 2 for name in self.coordinates])
        else:
            kept = [near.model.coordinates.index(name) for name in self.coordinates]
            mean, covariance = Sample(near.sample.points[kept], near.sample.weight).moments()
        return Posterior(self, importance_sample(self._log_density, mean, covariance, effective_size))

    def process(self, points: Floats) -> Process:
        at, rough = dict(zip(self.coordinates, points, strict=True)), self._rough
        b = (
            np.clip(np.exp(LOG_B_MEAN + LOG_B_SD * at["b"]), *_B_RANGE)
            if "b" in at
            else np.ones(points.shape[1])
        )
        clock = self._typical_ages[:, None] ** b
        mean, square = clock.mean(axis=0), (clock * clock).mean(axis=0)
        trend = rough.error * np.logaddexp(0, np.maximum(at["trend"], -30))
        if self.start is None:
            loss = trend / np.sqrt(square - mean**2)
            start = rough.level + rough.error * at["level"] - loss * mean
        else:
            loss, start = trend / np.sqrt(square), np.full_like(b, self.start)
        rest, taken = self._variance(points), {}
        for name in _SHARE_POWERS:
            log_share = self._power(name) * log_ndtr(np.minimum(at[name], 6)) if name in at else -np.inf
            taken[name], rest = rest * np.exp(log_share), -rest * np.expm1(log_share)
        speed_variance = taken["speed"] / (loss**2 * square)
        scale = rest / (loss * mean)
        return Process(
            self.levels.oldest, start, loss, b, scale, speed_variance, taken["offset"], taken["day"]
        )

    def small_share(self, name: str) -> tuple[float, float]:
        """The coordinate below which a share is small, and the prior chance of that."""
        chance = _SMALL_SHARE ** (1 / self._power(name))
        return float(ndtri(chance)), chance

    def _power(self, name: str) -> float:
        once, again = _SHARE_POWERS[name]
        revisited = min(1.0, 2 * float(np.mean(self.levels.visits > 1)))
        power = once + (again - once) * revisited
        # With no standard errors, the test-day share has to hold the sampling error too.
        return power / 2 if name == "day" and not self.levels.error.any() else power

    def _variance(self, points: Floats) -> Floats:
        return np.asarray(
            self._rough.variance * np.exp(np.clip(points[self.coordinates.index("variance")], -40, 40))
        )

    def _log_density(self, points: Floats) -> Floats:
        at = dict(zip(self.coordinates, points, strict=True))
        known = np.mean(self.levels.error**2) + self.least_error**2
        prior = -np.logaddexp(0, -at["trend"]) - np.logaddexp(
            0, np.log(known / self._rough.variance) - at["variance"]
        )
        prior -= sum(at[name] ** 2 / 2 for name in ("b", *_SHARE_POWERS) if name in at)
        return np.asarray(prior + self.likelihood.log(self.process(points)))

    @cached_property
    def _typical_ages(self) -> Floats:
        """A few ages that stand for all, the youngest and oldest among them."""
        ages = np.sort(self.levels.age) / self.levels.oldest
        return np.asarray(ages[np.linspace(0, len(ages) - 1, min(len(ages), 24)).round().astype(int)])

    @cached_property
    def _rough(self) -> "_RoughFit":
        levels, grid = self.levels, np.linspace(-3, 4, 29)
        clock = (levels.age / levels.oldest) ** np.exp(LOG_B_MEAN + LOG_B_SD * grid)[:, None]
        origin = levels.value.mean() if self.start is None else self.start
        if self.start is None:
            clock -= clock.mean(axis=1, keepdims=True)
        clock /= np.sqrt((clock**2).mean(axis=1, keepdims=True))
        trend = clock @ (levels.value - origin) / len(levels)
        scatter = ((levels.value - origin - trend[:, None] * clock) ** 2).mean(axis=1) + levels.resolution**2
        # Smooth weights, not the best b, so that nothing jumps when the data change a little.
        score = -len(levels.names) / 2 * np.log(scatter) - grid**2 / 2
        weight = np.exp(score - score.max()) / np.exp(score - score.max()).sum()
        known = float(np.mean(levels.error**2))
        variance = max(weight @ scatter - known, known / 4) + self.least_error**2
        error = np.sqrt((variance + known) / len(levels.names))
        return _RoughFit(float(origin), weight @ trend, error, variance, weight @ grid)


@dataclass(frozen=True)
class _RoughFit:
    """Least squares, which sets the origin and unit of each coordinate."""

    level: float
    trend: float
    error: float
    variance: float
    b_coordinate: float


@dataclass(frozen=True, eq=False)
class Posterior:
    model: Model
    sample: Sample

    @cached_property
    def process(self) -> Process:
        return self.model.process(self.sample.points)

    def quantile(self, values: Floats, probability: float) -> float:
        return weighted_quantile(values, self.sample.weight, probability)

    def centre(self) -> Process:
        """One parameter set: the median of each coordinate."""
        return self.model.process(np.array([[self.quantile(row, 0.5)] for row in self.sample.points]))

    def support(self, name: str) -> float:
        """The factor by which the data raise the odds that a share of the variance is more than small."""
        edge, prior = self.model.small_share(name)
        below = self.sample.points[self.model.coordinates.index(name)] < edge
        small = max(float(self.sample.weight[below].sum()), 1e-3)
        return max(1 - small, 1e-3) / small * prior / (1 - prior)

    def thinned(self, count: int) -> tuple[Process, Floats]:
        """At most `count` parameter sets and their weights, spread evenly from slow ageing to fast."""
        process = self.process
        late = process.level_after(process.mean_loss(np.array(1.2 * process.span)))
        order = np.argsort(late.mean + np.sqrt(late.variance), kind="stable")
        picks = np.searchsorted(np.cumsum(self.sample.weight[order]), (np.arange(count) + 0.5) / count)
        chosen, repeats = np.unique(order[picks], return_counts=True)
        return process[chosen], repeats / count
