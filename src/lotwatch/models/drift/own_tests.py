"""What lots' own tests add to the item's draws."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from lotwatch.models.drift.inputs import Floats, Tests, Visits
from lotwatch.models.drift.kalman import Filtered, Spread, run_filter, sum_by_lot
from lotwatch.models.drift.model import Path
from lotwatch.models.drift.posterior import DRAWS, Posterior
from lotwatch.models.drift.search import spread_of

_LONGEST_STEP, _SETTLED, _MOST_STEPS = 0.4, 0.04, 8
_FREE_SPEED_SD = 1.0


@dataclass(frozen=True)
class Freedom:
    """How an outlying lot may leave the item: by its speed, by a straight drift of its own, by its start."""

    speed: bool = False
    slope: bool = False
    start: bool = False


@dataclass(frozen=True, eq=False)
class OwnDraws:
    """Draws for one lot. `offsets` has a column for each of `ages`, which start at 0."""

    ages: Floats
    offsets: Floats
    log_speed: Floats
    slope: Floats
    chance: float = 1.0


class Conditioned:
    """Lots' offsets and speeds given their tests, for each of the item's draws."""

    def __init__(self, posterior: Posterior, tests: Tests, freedom: Freedom | None = None) -> None:
        self.posterior, self.visits, self.freedom = posterior, Visits(tests), freedom or Freedom()
        self.about = np.zeros((DRAWS, len(self.visits.lots)))
        for step in range(_MOST_STEPS):
            self.path = self._path(self.about)
            self.filtered, self.spread = self._filter()
            moves = self.filtered.last("speed")[:, 0] - self.about
            # A lot stops when its own draws have settled, so that no other lot affects it.
            moving = (np.abs(moves) > _SETTLED).mean(axis=0) > 0.05
            if self.freedom.slope or not moving.any() or step == _MOST_STEPS - 1:
                break
            self.about = self.about + moving * np.clip(moves, -_LONGEST_STEP, _LONGEST_STEP) * 0.9**step

    def _path(self, log_speed: Floats) -> Path:
        posterior, visits = self.posterior, self.visits
        speed = log_speed[:, visits.owner]
        return posterior.model.path(posterior.effects, posterior.table, np.arange(DRAWS), visits.tests, speed)

    def _filter(self) -> tuple[Filtered, Spread]:
        visits, path, free = self.visits, self.path, self.freedom
        spread = spread_of(self.posterior.model, visits, self.posterior.spreads, path.log_age)
        residual, pull = visits.tests.level - path.mean + path.pull * self.about[:, visits.owner], path.pull
        wide = 4 * np.maximum(np.abs(residual).max(axis=1, keepdims=True), 1) ** 2
        if free.slope:
            pull = np.exp(path.log_age)
            spread = replace(spread, speed=wide / np.maximum(pull.max(axis=1, keepdims=True), 0.05) ** 2)
        if free.speed:
            spread = replace(spread, speed=spread.speed + _FREE_SPEED_SD**2)
        if free.start:
            spread = replace(spread, offset=wide)
        return run_filter(visits, residual[:, None], pull, spread), spread

    @cached_property
    def chance(self) -> Floats:
        """For each of `visits.lots`, the chance of results that fit the item as badly."""
        misfit = sum_by_lot(self.visits, self.filtered.whitened[:, 0] ** 2)
        return np.asarray(chdtrc(self.visits.counts, misfit[::4]).mean(axis=0))

    @cached_property
    def _sampled(self) -> tuple[Floats, Floats, Floats]:
        """Each lot's speed, then its offset at each test from the last to the first, then that when new."""
        visits, filtered, scores = self.visits, self.filtered, self.posterior.scores
        sd = np.sqrt(np.maximum(filtered.last("speed_variance"), 0))
        speed = filtered.last("speed")[:, 0] + sd * scores[:, :1]
        offsets = np.empty((DRAWS, len(visits.tests)))
        later = later_wander = np.zeros((DRAWS, 0))
        for number, (step, state) in reversed(
            list(enumerate(zip(visits.steps, filtered.states, strict=True)))
        ):
            share = state.covariance / np.maximum(state.speed_variance, 1e-300)
            mean = state.offset[:, 0] + share * (speed[:, : share.shape[1]] - state.speed[:, 0])
            variance = np.maximum(state.offset_variance - share * state.covariance, 1e-300)
            score = scores[:, [2 + number % (scores.shape[1] - 2)]]
            wander = self.spread.wander[:, step]
            later = _given_next(mean, variance, later, later_wander - wander[:, : later.shape[1]], score)
            offsets[:, step], later_wander = later, wander
        new = _given_next(0 * later, self.spread.offset + 0 * later, later, later_wander, scores[:, 1:2])
        if not self.freedom.slope:
            # The filter took the path as straight in speed. This keeps the curved one on the results.
            straight = self.path.mean + self.path.pull * (speed - self.about)[:, visits.owner]
            offsets += straight - self._path(speed).mean
        return speed, offsets, new

    def draws(self, lot: int) -> OwnDraws:
        place = int(np.flatnonzero(self.visits.lots == lot)[0])
        speed, offsets, new = self._sampled
        rows, own = self.visits.owner == place, speed[:, [place]]
        return OwnDraws(
            np.concatenate([[0], self.visits.tests.age[rows]]),
            np.hstack([new[:, [place]], offsets[:, rows]]),
            own * (not self.freedom.slope),
            own * self.freedom.slope,
            float(self.chance[place]),
        )


def _given_next(mean: Floats, variance: Floats, later: Floats, wander: Floats, score: Floats) -> Floats:
    """Draw offsets. The first lots have a `later` one, from which they differ by the variance `wander`."""
    count = later.shape[1]
    gain = variance[:, :count] / (variance[:, :count] + wander + 1e-300)
    mean[:, :count] += gain * (later - mean[:, :count])
    variance[:, :count] *= 1 - gain
    return np.asarray(mean + np.sqrt(np.maximum(variance, 0)) * score)
