"""A Kalman filter along each lot's tests, for many sets of parameters and all lots at once.

A lot's state is its offset, which wanders with age, and its speed, which is constant.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from lotwatch.models.drift.inputs import Floats, Visits

_SURELY = 6.0


@dataclass(frozen=True, eq=False)
class Spread:
    """Variances: of a lot's offset when new and of its speed, of its wander up to each test, and of noise."""

    offset: Floats
    speed: Floats
    wander: Floats
    noise: Floats


@dataclass(frozen=True, eq=False)
class State:
    """Means are (rows, columns, lots), and the rest (rows, lots).

    The means are most of the work, and a likelihood needs none after the last test, so they wait to be read.
    """

    before: "State | None"
    surprise: Floats
    offset_gain: Floats
    speed_gain: Floats
    offset_variance: Floats
    covariance: Floats
    speed_variance: Floats

    @cached_property
    def offset(self) -> Floats:
        return self._moved(self.before.offset if self.before else None, self.offset_gain)

    @cached_property
    def speed(self) -> Floats:
        return self._moved(self.before.speed if self.before else None, self.speed_gain)

    def _moved(self, start: Floats | None, gain: Floats) -> Floats:
        mean = gain[:, None] * self.surprise
        if start is not None:
            mean += start[..., : mean.shape[-1]]
        return mean


@dataclass(frozen=True, eq=False)
class Filtered:
    """The log-likelihood is `constant` less half the squares of `whitened`. `states` follow each step."""

    whitened: Floats
    constant: Floats
    states: list[State]

    def last(self, name: str) -> Floats:
        """A part of each lot's state after its last test."""
        found: Floats = getattr(self.states[0], name).copy()
        for state in self.states[1:]:
            part = getattr(state, name)
            found[..., : part.shape[-1]] = part
        return found


def run_filter(visits: Visits, columns: Floats, pull: Floats, spread: Spread) -> Filtered:
    """`columns` is (rows, columns, tests): the residuals, and then any slopes to be whitened like them."""
    whitened, constant = np.empty_like(columns), np.zeros((len(columns), len(visits.tests)))
    ones, states = np.ones((len(columns), len(visits.lots))), list[State]()
    variances, wandered = (spread.offset * ones, 0 * ones, spread.speed * ones), 0 * ones
    for step in visits.steps:
        count, slope, before = step.stop - step.start, pull[:, step], states[-1] if states else None
        offset_variance, covariance, speed_variance = (part[:, :count] for part in variances)
        offset_variance = offset_variance + spread.wander[:, step] - wandered[:, :count]
        to_offset, to_speed = offset_variance + slope * covariance, covariance + slope * speed_variance
        variance = np.maximum(to_offset + slope * to_speed, 0) + spread.noise[:, step]
        if before is None:
            surprise = columns[..., step].copy()
        else:
            surprise = columns[..., step] - before.offset[..., :count]
            surprise -= slope[:, None] * before.speed[..., :count]
        if (side := visits.tests.censored[step]).any():
            at = np.flatnonzero(side)
            surprise[:, 0, at], variance[:, at], constant[:, step.start + at] = _as_if_measured(
                surprise[:, 0, at], variance[:, at], side[at]
            )
        constant[:, step] -= 0.5 * np.log(variance)
        np.divide(surprise, np.sqrt(variance)[:, None], out=whitened[..., step])
        offset_gain, speed_gain = to_offset / variance, to_speed / variance
        variances = (
            offset_variance - offset_gain * to_offset,
            covariance - offset_gain * to_speed,
            speed_variance - speed_gain * to_speed,
        )
        states.append(State(before, surprise, offset_gain, speed_gain, *variances))
        wandered = spread.wander[:, step]
    return Filtered(whitened, constant, states)


def _as_if_measured(surprise: Floats, variance: Floats, side: Floats) -> tuple[Floats, Floats, Floats]:
    """The surprise and variance of a result that says as much as a bound, and its likelihood's excess."""
    score = np.clip(-side * surprise / np.sqrt(variance), -100, _SURELY)
    log_chance = log_ndtr(score)
    hazard = np.exp(-0.5 * score**2 - log_chance) / np.sqrt(2 * np.pi)
    share = hazard * (hazard + score)
    surprise, variance = side * np.sqrt(variance) * hazard / share, variance / share
    return surprise, variance, log_chance + 0.5 * (np.log(variance) + surprise**2 / variance)


def sum_by_lot(visits: Visits, values: Floats) -> Floats:
    total = np.zeros((len(values), len(visits.lots)))
    for step in visits.steps:
        total[:, : step.stop - step.start] += values[:, step]
    return total
