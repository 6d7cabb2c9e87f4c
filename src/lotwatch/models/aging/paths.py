"""Mean paths of a characteristic under accelerated ageing, and their least-squares fit.

    g(mean) = g(y₀) + (g(level) − g(y₀))·(t/L)^m,     ln L = λ + Ea·(1/kT − 1/kT₀)

g is y (linear), ln y (exponential) or 1/y (hyperbolic): with m = 1, kinetics of order 0, 1 and 2.
L is the time at which the mean reaches `level`, and λ its logarithm at the temperature T₀.

The plateau path is first-order kinetics towards a fitted end: g is y, and (1 − exp(−m·t/L))/(1 − exp(−m))
stands for (t/L)^m.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
Path = Literal["linear", "exponential", "hyperbolic", "plateau"]
Errors = Literal["additive", "proportional"]

INITIAL, LOG_TIME, ENERGY, POWER = range(4)
# The search stays within ±5 eV, and between powers of 0.1 and 10.
MAX_ENERGY_EV = 5.0
_MAX_LOG_POWER = math.log(10)
_MAX_LOG_PLATEAU_RATE = math.log(1e4)

_SCALES: dict[Path, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "linear": (np.positive, np.positive),
    "exponential": (np.log, np.exp),
    "hyperbolic": (lambda value: np.divide(1, value),) * 2,
    "plateau": (np.positive, np.positive),
}


@dataclass(frozen=True)
class Batches:
    """Samples of one temperature and age. `means`, and the squares `within`, are on the error scale."""

    coldness: Floats
    ages: Floats
    counts: Floats
    means: Floats
    within: float
    errors: Errors

    @classmethod
    def of(cls, cold: Floats, age: Floats, value: Floats, errors: Errors) -> Self:
        order = np.lexsort((value, age, cold))
        keys, batch_of = np.unique(np.column_stack([cold, age])[order], axis=0, return_inverse=True)
        scaled = np.log(value[order]) if errors == "proportional" else value[order]
        counts = np.bincount(batch_of).astype(float)
        means = np.bincount(batch_of, scaled) / counts
        within = float(np.sum((scaled - means[batch_of]) ** 2))
        return cls(keys[:, 0], keys[:, 1], counts, means, within, errors)

    def weights(self, correlation: float) -> Floats:
        return self.counts / (1 + (self.counts - 1) * correlation)

    def log_likelihood(self, residuals: Floats, correlation: float, noise_floor: float) -> float:
        """Of the values themselves, so that the two error scales can be compared."""
        total, repeats = self.counts.sum(), self.counts - 1
        variance = (self.within / (1 - correlation) + self.weights(correlation) @ residuals**2) / total
        determinant = np.sum(repeats * math.log1p(-correlation) + np.log1p(repeats * correlation))
        jacobian = self.counts @ self.means if self.errors == "proportional" else 0.0
        spread = math.log(2 * math.pi * max(variance, noise_floor**2))
        return float(-0.5 * (total * (spread + 1) + determinant) - jacobian)


@dataclass(frozen=True)
class PathFit:
    """`values` holds y₀, λ, Ea and m. `span` is the change seen in the data, with its sign."""

    batches: Batches
    path: Path
    level: float
    span: float
    origin: float
    values: tuple[float, ...]
    free: tuple[int, ...]
    correlation: float = 0.0

    def mean(self, coldness: Floats, ages: Floats, values: tuple[float, ...] | None = None) -> Floats:
        initial, log_time, energy, power = values or self.values
        to_scale, from_scale = _SCALES[self.path]
        with np.errstate(all="ignore"):
            log_share = np.log(ages) - log_time - energy * (coldness - self.origin)
            if self.path == "plateau":
                progress = np.expm1(-power * np.exp(log_share)) / math.expm1(-power)
            else:
                progress = np.exp(np.minimum(power * log_share, 40))
            change = (to_scale(self.level) - to_scale(initial)) * progress
            return np.asarray(from_scale(to_scale(initial) + change))

    def residuals(self, values: tuple[float, ...] | None = None) -> Floats:
        fitted = self.mean(self.batches.coldness, self.batches.ages, values)
        fitted = np.minimum(fitted, 1e30 * abs(self.span))
        if self.batches.errors == "proportional":
            fitted = np.log(np.maximum(fitted, 1e-30 * abs(self.span)))
        return self.batches.means - fitted

    @property
    def squares(self) -> float:
        return float(self.batches.weights(self.correlation) @ self.residuals() ** 2)

    @property
    def noise_floor(self) -> float:
        """Keeps the likelihood and the bounds finite where the data lie exactly on a path."""
        return 1e-7 * (1.0 if self.batches.errors == "proportional" else abs(self.span))

    @property
    def log_likelihood(self) -> float:
        return self.batches.log_likelihood(self.residuals(), self.correlation, self.noise_floor)

    def having(self, changes: Mapping[int, float]) -> Self:
        return replace(self, values=tuple(changes.get(index, old) for index, old in enumerate(self.values)))

    def holding(self, index: int) -> Self:
        return replace(self, free=tuple(other for other in self.free if other != index))

    def refined(self) -> Self:
        if not self.free:
            return self
        root_weights = np.sqrt(self.batches.weights(self.correlation)) / self.noise_floor
        # The search starts from ones, because MINPACK's difference steps are relative.
        shift = np.array([self._unbounded(index) for index in self.free]) - 1

        def weighted(point: Floats) -> Floats:
            return root_weights * self.residuals(self._bounded(point + shift))

        with np.errstate(all="ignore"):
            point = scipy.optimize.leastsq(
                weighted, np.ones(len(shift)), full_output=True, factor=1, ftol=1e-10
            )[0]
        return replace(self, values=self._bounded(point + shift))

    def best_bend(self) -> tuple[float, float]:
        """The bend in ln L over 1/kT that fits best, and the sum of squares with it."""
        bend = (self.batches.coldness - self.origin) ** 2
        bend /= bend[self.batches.ages > 0].max()

        def squares(size: float) -> float:
            bent = replace(self.batches, ages=self.batches.ages * np.exp(size * bend))
            return replace(self, batches=bent).refined().squares

        best = scipy.optimize.minimize_scalar(
            squares, bounds=(-6, 6), method="bounded", options={"xatol": 1e-3}
        )
        return float(best.x), float(best.fun)

    def with_batch_effect(self) -> Self:
        """Maximum likelihood with a correlation within batches, by turns on it and on the path."""
        fit = self
        for _ in range(30):
            correlation = fit._best_correlation()
            if abs(correlation - fit.correlation) < 1e-4:
                break
            fit = replace(fit, correlation=correlation).refined()
        return fit

    def aimed_at(self, level: float, origin: float) -> Self | None:
        """The same path with λ as the log time to `level` at coldness `origin`; None if out of reach."""
        initial, log_time, energy, power = self.values
        if (level - initial) * self.span <= 0 or (self._needs_positive and level <= 0):
            return None
        to_scale = _SCALES[self.path][0]
        progress = (to_scale(level) - to_scale(initial)) / (to_scale(self.level) - to_scale(initial))
        if self.path != "plateau":
            log_time += math.log(progress) / power
        elif (covered := -progress * math.expm1(-power)) < 1:
            log_time, power = log_time + math.log(-math.log1p(-covered) / power), -math.log1p(-covered)
        else:
            return None
        log_time += energy * (origin - self.origin)
        return replace(self, level=level, origin=origin).having({LOG_TIME: log_time, POWER: power})

    def _best_correlation(self) -> float:
        residuals = self.residuals()

        def loss(correlation: float) -> float:
            return -self.batches.log_likelihood(residuals, correlation, self.noise_floor)

        best = scipy.optimize.minimize_scalar(loss, bounds=(0, 0.999), method="bounded")
        return float(best.x) if best.fun < loss(0.0) - 1e-9 else 0.0

    @property
    def _needs_positive(self) -> bool:
        return self.path in ("exponential", "hyperbolic")

    @property
    def _max_log_power(self) -> float:
        return _MAX_LOG_PLATEAU_RATE if self.path == "plateau" else _MAX_LOG_POWER

    @property
    def _rises_from_above_zero(self) -> bool:
        return self.span > 0 and (self._needs_positive or self.batches.errors == "proportional")

    def _unbounded(self, index: int) -> float:
        value = self.values[index]
        if index == INITIAL and self._rises_from_above_zero:
            return float(special.logit(np.clip(value / self.level, 1e-9, 1 - 1e-9)))
        if index == INITIAL:
            return math.log(max((self.level - value) / self.span, 1e-9))
        if index == LOG_TIME:
            return value
        share = value / MAX_ENERGY_EV if index == ENERGY else math.log(value) / self._max_log_power
        return math.asin(min(max(share, -0.9999), 0.9999))

    def _bounded(self, point: Floats) -> tuple[float, ...]:
        """Maps any point to values in range, with y₀ short of the level."""
        values = list(self.values)
        for index, value in zip(self.free, point.tolist(), strict=True):
            if index == INITIAL:
                gap = math.exp(min(max(value, -20), 20))
                rising = self._rises_from_above_zero
                values[index] = self.level * gap / (1 + gap) if rising else self.level - self.span * gap
            elif index == LOG_TIME:
                values[index] = value
            elif index == ENERGY:
                values[index] = MAX_ENERGY_EV * math.sin(value)
            else:
                values[index] = math.exp(self._max_log_power * math.sin(value))
        return tuple(values)
