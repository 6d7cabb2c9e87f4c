"""A lot's level is L(t) = start + offset + X(t), and it fails when L passes the limit.

X is a gamma process with shape speed·c·tᵇ and scale θ = 1/rate. Each lot has its own normal offset, and its
own gamma-distributed speed of mean 1. The level rises towards the limit: it is the value, or minus the value.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, ndtr, ndtri

from lotwatch.models.storage_life.readings import Floats, Indices

_LEAST_SKEW = 1e-3
# Above this shape the cube root of a gamma is normal to within 2e-4, and ten times as quick to work out.
_LARGE_SHAPE = 30


@dataclass(frozen=True, eq=False)
class Process:
    """Parameter sets, one for each position of the arrays. The mean of X is loss·(t/span)ᵇ."""

    span: float
    start: Floats
    loss: Floats
    b: Floats
    scale: Floats
    speed_variance: Floats
    start_variance: Floats
    day_variance: Floats

    def __getitem__(self, which: Indices | slice) -> "Process":
        return Process(self.span, *(getattr(self, part.name)[which] for part in dataclasses.fields(self)[1:]))

    def mean_loss(self, age: Floats) -> Floats:
        """Parameter sets run along a new last axis."""
        with np.errstate(divide="ignore"):
            return self.loss * np.exp(np.log(age / self.span)[..., None] * self.b)

    def level_after(self, mean_loss: Floats) -> "Level":
        """The level of a lot of which nothing is known, at the age with this mean loss."""
        spread = self.scale + self.speed_variance * mean_loss
        variance = mean_loss * spread
        return Level(self.start + mean_loss, variance + self.start_variance, 2 * variance * spread)

    def life(self, limit: float, fractions: Floats, refinements: int = 2) -> Floats:
        """The ages by which these fractions of lots have passed the limit: (fractions, parameter sets)."""
        room = np.abs(limit - self.start) + np.sqrt(self.start_variance) + 1e-9 * self.loss

        # asinh(log loss) is fine-grained near the limit, where most answers lie, and still reaches far.
        def loss(position: Floats) -> Floats:
            return np.asarray(room * np.exp(np.sinh(position)))

        low, high = (np.full((len(fractions), len(room)), end) for end in (-4.0, 3.0))
        found = crossing(
            lambda at: self.level_after(loss(at)).chance_above(limit),
            fractions[:, None],
            low,
            high,
            refinements,
        )
        at_once = self.level_after(loss(low[:1])).chance_above(limit) >= fractions[:, None]
        return np.where(at_once, 0.0, self.span * (loss(found) / self.loss) ** (1 / self.b))


def crossing(
    chance: Callable[[Floats], Floats], target: Floats, low: Floats, high: Floats, refinements: int
) -> Floats:
    """Where rising chances reach their targets: six bisections, then false position on the probit scale."""
    goal = ndtri(target)
    below, above = np.full_like(low, -np.inf), np.full_like(low, np.inf)
    middle = (low + high) / 2
    for step in range(1, 7 + refinements):
        gap = ndtri(np.clip(chance(middle), 1e-15, 1 - 1e-15)) - goal
        past = gap > 0
        high, above = np.where(past, middle, high), np.where(past, gap, above)
        low, below = np.where(past, low, middle), np.where(past, below, gap)
        share = np.divide(
            below, below - above, out=np.full_like(low, 0.5), where=(step >= 6) & (above - below < np.inf)
        )
        middle = low + (high - low) * share
    return middle


@dataclass(frozen=True, eq=False)
class Level:
    """The shifted gamma distribution with these three cumulants."""

    mean: Floats
    variance: Floats
    third: Floats

    def blurred(self, variance: Floats) -> "Level":
        return Level(self.mean, self.variance + variance, self.third)

    def chance_above(self, level: float | Floats) -> Floats:
        variance = np.maximum(self.variance, 1e-150)
        sd = np.sqrt(variance)
        root_shape = 2 / np.maximum(self.third / (variance * sd), _LEAST_SKEW)
        ratio = np.maximum(1 + (level - self.mean) / (sd * root_shape), 0)
        chance = np.asarray(ndtr(3 * root_shape * (1 - np.cbrt(ratio)) - 1 / (3 * root_shape)))
        shape = np.broadcast_to(root_shape**2, ratio.shape)
        small = shape < _LARGE_SHAPE
        chance[small] = gammaincc(shape[small], shape[small] * ratio[small])
        return chance

    def mixed(self, weight: Floats) -> "Level":
        """The cumulants of the mixture over the last axis."""
        mean = self.mean @ weight
        gap = self.mean - mean[..., None]
        third = self.third + 3 * gap * self.variance + gap**3
        return Level(mean, (self.variance + gap**2) @ weight, third @ weight)
