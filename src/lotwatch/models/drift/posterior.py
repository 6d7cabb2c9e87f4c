"""Draws of all that an item's lots share: all that one lot's forecast needs besides its own tests."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from lotwatch.models.drift import shapes
from lotwatch.models.drift.inputs import Floats, Indices
from lotwatch.models.drift.model import CHANGE, DAY_SD, TEST_SD, WANDER_SD, Model
from lotwatch.models.drift.search import Particles, Search, systematic

DRAWS = 512
_PARTICLES = 640
# Ageing is shown if the chance of a drift the other way is below either level. That for any shape is
# stricter, because among so many some fit noise.
_STRAIGHT_LEVEL, _ANY_SHAPE_LEVEL = 0.01, 0.0005
# Or if curves beat a straight line by this Bayes factor: a late fall can be sure though its size is not.
_CURVE_SUPPORT = 30
# Past the oldest age tested, the log of the rate of ageing bends by this SD for each such age.
BEND_SD = 0.8
# In this share of draws, ageing there goes on at some share of its mean rate so far, or faster.
_RESUMING_SHARE = 0.3
# No shape is exact, so a lot's rate after its last test is taken as off by this SD.
_PACE_SD = 0.07
WANDER_AGES = np.concatenate([[0], np.geomspace(0.004, 200, 40)])
_LEAST_JUMPS, _UNTESTED_DEGREES = 2.0, 8


@dataclass(frozen=True, eq=False)
class Posterior:
    """`trend` is 1 or −1 where drift is shown, upwards or downwards on the model's scale, and otherwise 0.

    Each array has a row for each draw. Every lot uses the same random `scores`, so that its forecast does
    not depend on its name or on its place among the lots.
    """

    model: Model
    trend: int
    shape: Indices
    table: Floats
    effects: Floats
    spreads: Floats
    scores: Floats
    wander: Floats
    extra_pace: Floats

    @property
    def shows_ageing(self) -> bool:
        return _is_ageing(self.trend, self.model)

    @cached_property
    def rates(self) -> Floats:
        return self.model.rates(self.effects)

    @cached_property
    def usual_rates(self) -> Floats:
        return self.model.rates(self.effects.mean(axis=0, keepdims=True))

    @cached_property
    def test_variance(self) -> Floats:
        """Of a new test about its lot's true level, beyond its own standard error."""
        shared = self.spreads[:, DAY_SD] ** 2 * (DAY_SD in self.model.spreads)
        return np.asarray(self.spreads[:, TEST_SD] ** 2 + shared)

    @cached_property
    def untested_scores(self) -> Floats:
        """Of a new lot's speed and start. Student's tails allow for lots unlike any that were tested."""
        return np.asarray(stdtrit(_UNTESTED_DEGREES, ndtr(self.scores[:, :2])))

    @cached_property
    def test_sd(self) -> float:
        return float(np.sqrt(np.median(self.test_variance)) * abs(self.model.unit))

    @cached_property
    def steady_c(self) -> Floats:
        return self.model.storage.steady_c(float(self.model.energy_ev(self.effects).mean()))

    @cached_property
    def forms(self) -> dict[str, float]:
        """The posterior chance of each form of path."""
        counts = np.bincount(shapes.library()[1][self.shape], minlength=len(shapes.FORMS))
        return dict(zip(shapes.FORMS, (counts / DRAWS).tolist(), strict=True))


def draw(search: Search) -> Posterior:
    """Without a trend there is no form to doubt, so paths are straight and only their slope is in doubt."""
    model, found = search.model, search.particles(_PARTICLES)
    sides = 2 if model.options.worse == "either" else 1
    trend = _trend(found, _ANY_SHAPE_LEVEL / sides)
    if not _is_ageing(trend, model):
        straight = search.at_mean_speeds().particles(_PARTICLES // 2, linear=True)
        trend = trend or _trend(straight, _STRAIGHT_LEVEL / sides)
        if found.log_evidence - straight.log_evidence > np.log(_CURVE_SUPPORT):
            trend = trend or _trend(found, 0.25)
        found = found if _is_ageing(trend, model) else straight
    ages = _is_ageing(trend, model)
    rng = np.random.default_rng([model.options.seed, 1])
    picked = rng.permutation(systematic(found.weight, DRAWS))
    scores, errors = _even_scores(rng, 12), _even_scores(rng, model.size)
    root = np.linalg.cholesky(found.precision[picked]).transpose(0, 2, 1)
    effects = found.effects[picked] + np.linalg.solve(root, errors[..., None])[..., 0]
    shape, spreads = found.shape[picked], found.spreads[picked]
    bend, resumes, pace = _even_scores(rng, 3).T
    table = shapes.single_precision()[shape]
    if ages:
        # Slowing down is allowed half as much as speeding up: shapes that slow do so already.
        bend = BEND_SD * np.where(bend < 0, bend / 2, bend)
        resumed = np.maximum(1 - ndtr(resumes) / _RESUMING_SHARE, 0)
        table = shapes.carried_on(shape, found.frontier[picked], bend, resumed)
    wander = _wander(rng, spreads[:, [WANDER_SD]], effects[:, [CHANGE]] if ages else None)
    return Posterior(
        model, trend, shape, table, effects, spreads, scores, wander, np.expm1(_PACE_SD * pace[:, None])
    )


def _is_ageing(trend: int, model: Model) -> bool:
    return trend > 0 or (trend < 0 and model.options.worse == "either")


def _trend(found: Particles, level: float) -> int:
    sd = np.sqrt(np.linalg.inv(found.precision)[:, CHANGE, CHANGE])
    upwards = float(found.weight @ ndtr(found.effects[:, CHANGE] / sd))
    return (upwards > 1 - level) - (upwards < level)


def _even_scores(rng: np.random.Generator, columns: int) -> Floats:
    """A Latin hypercube of normal scores."""
    scores = ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    return rng.permuted(np.tile(scores[:, None], columns), axis=0)


def _wander(rng: np.random.Generator, sd: Floats, change: Floats | None) -> Floats:
    """Paths about the mean at WANDER_AGES. Ageing comes in jumps, as in Park and Kim's gamma process."""
    steps = np.diff(WANDER_AGES)
    if change is None:
        moves = np.sqrt(steps) * _even_scores(rng, len(steps))
    else:
        jumps = np.clip((change / sd) ** 2, _LEAST_JUMPS, 1e6)
        moves = np.sign(change) * (rng.standard_gamma(jumps * steps) - jumps * steps) / np.sqrt(jumps)
    return np.asarray(sd * np.cumsum(np.pad(moves, ((0, 0), (1, 0))), axis=1), np.float32)
