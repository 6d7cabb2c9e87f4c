"""An input as a rising function of one standard normal variable: x = F⁻¹(Φ(u)).

Both tails keep their relative precision, which a plain quantile function loses above 1 − 1e-16.
"""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Array = NDArray[np.float64]
Family = Literal["constant", "normal", "lognormal", "weibull", "gumbel", "uniform", "gamma"]

# A bound this many SDs out holds less than 1e-32 of the mass, so clipping to it is as good as truncating.
_REMOTE_SD = 12.0
_POSITIVE = ("lognormal", "weibull", "gamma")


@dataclass(frozen=True)
class Distribution:
    """location + scale · (the family's standard variable), truncated to [low, high].

    Attributes
    ----------
    family : str
        constant, normal, lognormal, weibull, gumbel (of maxima), uniform or gamma.
    location, scale : float
        A normal's mean and SD. A lognormal's `scale` is its median. A uniform runs from `location` to
        `location + scale`.
    shape : float
        The Weibull or gamma shape, or the SD of a lognormal's logarithm.
    low, high : float
        The physical bounds.

    Examples
    --------
    >>> float(Distribution("normal", 640, 25).value_at(-2))
    590.0
    """

    family: Family
    location: float = 0.0
    scale: float = 1.0
    shape: float = 1.0
    low: float = -math.inf
    high: float = math.inf

    @property
    def is_random(self) -> bool:
        return self.family != "constant"

    @property
    def mean(self) -> float:
        """Before truncation, like `sd`."""
        return self.location + self.scale * self._standard_moments()[0]

    @property
    def sd(self) -> float:
        return self.scale * self._standard_moments()[1]

    @property
    def support(self) -> tuple[float, float]:
        if not self.is_random:
            return self.location, self.location
        start = self.location if self.family in (*_POSITIVE, "uniform") else -math.inf
        end = self.location + self.scale if self.family == "uniform" else math.inf
        return max(start, self.low), min(end, self.high)

    @property
    def mass_within_bounds(self) -> float:
        if not self.is_random:
            return float(self.low <= self.location <= self.high)
        return float(_normal_mass(*self._bound_scores))

    def with_mean(self, mean: float) -> "Distribution":
        """Lognormal, Weibull and gamma inputs are stretched to the new mean; the others keep their SD."""
        if self.family in _POSITIVE:
            stretch = (mean - self.location) / (self.mean - self.location)
            return dataclasses.replace(self, scale=self.scale * stretch)
        return dataclasses.replace(self, location=mean - self.scale * self._standard_moments()[0])

    def value_at(self, score: ArrayLike) -> Array:
        """The value whose cumulative probability is Φ(score)."""
        u = np.asarray(score, dtype=float)
        if not self.is_random:
            return np.full(u.shape, self.location)
        first, last = self._bound_scores
        if first > -_REMOTE_SD or last < _REMOTE_SD:
            near = special.ndtr(-np.abs(u))
            mass = _normal_mass(first, last)
            below = special.ndtr(first) + mass * np.where(u < 0, near, 1 - near)
            above = special.ndtr(-last) + mass * np.where(u < 0, 1 - near, near)
            u = _score_of_tails(below, above)
        with np.errstate(divide="ignore", over="ignore"):
            return np.clip(self.location + self.scale * self._standard_value(u), self.low, self.high)

    def score_of(self, value: ArrayLike) -> Array:
        """The inverse of `value_at`; infinite outside the support."""
        if not self.is_random:
            return np.where(np.asarray(value) < self.location, -np.inf, np.inf)
        first, last = self._bound_scores
        u = np.clip(self._free_score(value), first, last)
        if first > -_REMOTE_SD or last < _REMOTE_SD:
            mass = _normal_mass(first, last)
            return _score_of_tails(_normal_mass(first, u) / mass, _normal_mass(u, last) / mass)
        return u

    @functools.cached_property
    def _bound_scores(self) -> tuple[float, float]:
        if (self.low, self.high) == (-math.inf, math.inf):
            return self.low, self.high
        first, last = self._free_score([self.low, self.high])
        return float(first), float(last)

    def _standard_moments(self) -> tuple[float, float]:
        match self.family:
            case "constant":
                return 0.0, 0.0
            case "normal":
                return 0.0, 1.0
            case "lognormal":
                mean = math.exp(self.shape**2 / 2)
                return mean, mean * math.sqrt(math.expm1(self.shape**2))
            case "weibull":
                first, second = math.lgamma(1 + 1 / self.shape), math.lgamma(1 + 2 / self.shape)
                return math.exp(first), math.exp(first) * math.sqrt(max(math.expm1(second - 2 * first), 0))
            case "gumbel":
                return np.euler_gamma, math.pi / math.sqrt(6)
            case "uniform":
                return 0.5, 1 / math.sqrt(12)
            case "gamma":
                return self.shape, math.sqrt(self.shape)

    def _standard_value(self, u: Array) -> Array:
        match self.family:
            case "lognormal":
                value = np.exp(self.shape * u)
            case "weibull":
                value = (-special.log_ndtr(-u)) ** (1 / self.shape)
            case "gumbel":
                value = -np.log(-special.log_ndtr(u))
            case "uniform":
                value = special.ndtr(u)
            case "gamma":
                tail, value = special.ndtr(-np.abs(u)), np.empty_like(u)
                value[u < 0] = special.gammaincinv(self.shape, tail[u < 0])
                value[u >= 0] = special.gammainccinv(self.shape, tail[u >= 0])
            case _:
                value = u
        return np.asarray(value)

    def _free_score(self, value: ArrayLike) -> Array:
        z = (np.asarray(value, dtype=float) - self.location) / self.scale
        if self.family in _POSITIVE:
            z = np.maximum(z, 0)
        with np.errstate(divide="ignore", over="ignore"):
            match self.family:
                case "lognormal":
                    z = np.log(z) / self.shape
                case "weibull":
                    z = -special.ndtri_exp(-(z**self.shape))
                case "gumbel":
                    z = special.ndtri_exp(-np.exp(-z))
                case "uniform":
                    z = special.ndtri(np.clip(z, 0, 1))
                case "gamma":
                    z = _score_of_tails(special.gammainc(self.shape, z), special.gammaincc(self.shape, z))
        return np.asarray(z)


def _normal_mass(first: float | Array, last: float | Array) -> Array:
    """Φ(last) − Φ(first), from whichever tail keeps the digits."""
    upper: Array = special.ndtr(-first) - special.ndtr(-last)
    return np.asarray(np.where(np.asarray(first) > 0, upper, special.ndtr(last) - special.ndtr(first)))


def _score_of_tails(below: Array, above: Array) -> Array:
    return np.asarray(np.copysign(special.ndtri(np.minimum(below, above)), below - above))
