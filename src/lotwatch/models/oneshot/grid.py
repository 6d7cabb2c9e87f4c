"""The failure curves that a lot may follow, as a grid, with their assumed prior weights.

    P(failed by age t) = duds + (1 − duds)·G(level + shape·ln(t/t₀))

A curve's form is its shape and its share of duds. A shape of 0 is a lot that does not age.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from lotwatch.models.oneshot.fit import Distribution
from lotwatch.models.oneshot.likelihood import Floats

LEVELS: Floats = np.linspace(-16.0, 6.0, 111, dtype=np.float64)

_SHAPES = np.geomspace(0.5, 10, 15)
_USUAL_SHAPE, _LOG_SHAPE_SD = 2.5, 0.7
# Duds as a share of the failures that the requirement allows, with the weight of each.
_DUDS = {0.0: 0.6, 0.1: 0.25, 0.4: 0.15}
# The SD of a test's own error in level. No test, however large, fixes a level more closely.
_TEST_ERROR = 0.15
# The SD, in level, of a lot's later departure from its curve.
_DEPARTURE = 0.3
# A probit moves about half as far as a log hazard, so this lets one grid serve both.
_PROBIT_SCALE = 2.0
# New units are taken to be this share of t₀ old, since ln t needs an age above zero.
YOUNGEST = 0.01
# Past the oldest age tested, the chance that ageing goes on with twice the shape.
_STEEPER_CHANCE = 1 / 3


@dataclass(frozen=True)
class CurveGrid:
    """`shapes`, `duds` and `weights` have one entry for each form. Ages are in units of t₀."""

    shapes: Floats
    duds: Floats
    weights: Floats
    normal: bool
    cautious: bool

    @classmethod
    def of(cls, allowed_failures: float, distribution: Distribution, cautious: bool) -> Self:
        """Half of the weight is on not ageing."""
        shapes = np.ones(1) if distribution == "exponential" else _SHAPES
        likely = np.exp(-0.5 * (np.log(shapes / _USUAL_SHAPE) / _LOG_SHAPE_SD) ** 2)
        duds = _DUDS if cautious else {0.0: 1.0}
        return cls(
            np.r_[0.0, np.tile(shapes, len(duds))],
            np.r_[0.0, np.repeat(list(duds), len(shapes))] * allowed_failures,
            np.r_[1.0, np.outer(list(duds.values()), likely / likely.sum()).ravel()] / 2,
            distribution == "lognormal",
            cautious,
        )

    def level_of(self, failing: Floats) -> Floats:
        return np.asarray(
            _PROBIT_SCALE * special.ndtri(failing) if self.normal else np.log(-np.log1p(-failing))
        )

    def failing(self, age: float) -> Floats:
        """The share that has failed, by form and level."""
        eta = LEVELS + self.shapes[:, None] * math.log(max(age, YOUNGEST))
        worn = special.ndtr(eta / _PROBIT_SCALE) if self.normal else -np.expm1(-np.exp(eta))
        return np.asarray(np.clip(self.duds[:, None] + (1 - self.duds[:, None]) * worn, 1e-14, 1 - 1e-14))

    def log_likelihood(self, age: float, trials: float, failures: float) -> Floats:
        failing = self.failing(age)
        overdispersion = 1 + _TEST_ERROR**2 * failures * (1 - failures / trials)
        return (failures * np.log(failing) + (trials - failures) * np.log1p(-failing)) / overdispersion

    def past_limit(self, allowed_failures: float, ages: Floats, oldest: float) -> Floats:
        """The chance that too many have failed: a row for each form and level, and a column for each age."""
        room = self.level_of((allowed_failures - self.duds) / (1 - self.duds))[:, None] - LEVELS

        def past(log_ages: Floats) -> Floats:
            excess = self.shapes[:, None, None] * log_ages - room[:, :, None]
            return np.asarray(special.ndtr(excess / _DEPARTURE)).reshape(-1, len(ages))

        steeper = _STEEPER_CHANCE * self.cautious
        beyond = np.maximum(np.log(ages / oldest), 0)
        return (1 - steeper) * past(np.log(ages)) + steeper * past(np.log(ages) + beyond)
