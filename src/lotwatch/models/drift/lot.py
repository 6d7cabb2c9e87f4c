"""One lot's true level against age, as draws of whole paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from lotwatch.models.drift.backtest import Backtest
from lotwatch.models.drift.inputs import Floats, Tests
from lotwatch.models.drift.model import CHANGE, SPEED_SD, START, START_SD, WANDER_SD
from lotwatch.models.drift.outliers import Outlier
from lotwatch.models.drift.own_tests import OwnDraws
from lotwatch.models.drift.posterior import DRAWS, WANDER_AGES, Posterior
from lotwatch.models.drift.shapes import YOUNGEST, look_up

# In units of the oldest age tested, and in years after the lot's last test.
_GRID = np.concatenate([np.linspace(0, 2, 27), np.geomspace(2.2, 12, 13)])
_SOON_YEARS = np.array([0, 0.5, 1, 2, 3.5])
_LONGEST_YEARS = 500.0
_FEWEST_IN_TAIL = 10


@dataclass(frozen=True, eq=False)
class LotDrift:
    """A lot's forecast. `status` is the fit's. With no `posterior`, it has only its own `tests`.

    With `worst_share`, it is no one lot: each draw is the level than which that share of such lots are worse.
    """

    status: str
    index: int
    tests: Tests
    posterior: Posterior | None = None
    own: OwnDraws | None = None
    outlier: Outlier | None = None
    backtest: Backtest | None = None
    worst_share: float | None = None

    @cached_property
    def last_age(self) -> float:
        return float(self.tests.age.max(initial=0))

    @property
    def widening(self) -> float:
        return self.backtest.widening if self.backtest else 1.0

    @property
    def chance(self) -> float:
        """That of an ordinary lot's results fitting the item as badly."""
        return self.outlier.chance if self.outlier else self.own.chance if self.own else 1.0

    @property
    def fast(self) -> bool:
        return self.outlier is not None and self.outlier.kind == "fast"

    @property
    def suspect(self) -> list[str]:
        """The dates of results that fit neither the item nor a lot that merely ages fast or slowly."""
        if self.outlier is None or self.outlier.kind in ("fast", "slow"):
            return []
        days = self.tests.day if self.outlier.kind == "apart" else self.tests.day[~self.outlier.used]
        return list(days.astype("datetime64[D]").astype(str).tolist())

    @property
    def shows_ageing(self) -> bool:
        return self.posterior is not None and (self.posterior.shows_ageing or self.fast)

    @cached_property
    def ages(self) -> Floats:
        """Rising from 0, and closest where the lot is most likely to fail."""
        assert self.posterior is not None
        moves = self.posterior.model.storage.begins[self.index]
        ages = np.concatenate([self._years(_GRID), self.tests.age[-4:], self.last_age + _SOON_YEARS, moves])
        return np.unique(np.minimum(ages, max(_LONGEST_YEARS, 2 * self.last_age)).round(2))

    @cached_property
    def reach_years(self) -> float:
        """The age at which this lot, as it is stored, has aged as much as any lot tested."""
        return float(self._years(np.ones(1))[0])

    def _years(self, equivalent: Floats) -> Floats:
        assert self.posterior is not None
        return self.posterior.model.storage.age_when(self.posterior.usual_rates, self.index, equivalent)

    def levels(self, ages: ArrayLike | None = None) -> Floats:
        """A row for each draw, and a column for each age."""
        assert self.posterior is not None
        wanted = self.ages if ages is None else np.asarray(ages, dtype=float)
        columns = np.searchsorted(self.ages[:-1], wanted)
        levels = self._levels[:, columns] if (self.ages[columns] == wanted).all() else self._paths(wanted)
        floor = self.posterior.model.options.floor
        return levels if floor is None else np.maximum(levels, floor)

    def first_past(self, low: ArrayLike | None = None, high: ArrayLike | None = None) -> Floats:
        """For each draw, the first age at which the level is below `low` or above `high`; inf for never."""
        margins = [] if low is None else [self._levels - np.asarray(low)]
        margins += [] if high is None else [np.asarray(high) - self._levels]
        return first_crossing(self.ages, margins[0] if len(margins) == 1 else np.minimum(*margins))

    @cached_property
    def _levels(self) -> Floats:
        return self._paths(self.ages)

    def _equivalent(self, ages: Floats, rates: Floats) -> Floats:
        assert self.posterior is not None
        return self.posterior.model.storage.equivalent_age(rates, np.full(len(ages), self.index), ages)

    def _paths(self, ages: Floats) -> Floats:
        posterior = self.posterior
        assert posterior is not None
        if self.worst_share is None:
            level = self._course(
                ages, self.own or _untested(posterior, posterior.untested_scores), wanders=True
            )
        else:
            # The lot's speed, start and wander add up as if they were normal.
            score = -float(ndtri(self.worst_share))
            level, fast = (self._course(ages, _untested(posterior, np.array([one, 0]))) for one in (0, score))
            start_sd, wander_sd = posterior.spreads[:, [START_SD]], posterior.spreads[:, [WANDER_SD]]
            others = start_sd**2 + wander_sd**2 * self._equivalent(ages, posterior.rates)
            level += (
                np.sign(score) * (posterior.trend or 1) * np.sqrt((fast - level) ** 2 + score**2 * others)
            )
        if self.widening > 1:
            middle = np.median(level, axis=0)
            level += (level - middle) * (self.widening - 1) * np.clip(ages - self.last_age, 0, 1)
        levels = np.multiply(level, posterior.model.unit, dtype=float)
        levels += posterior.model.centre
        return levels

    def _course(self, ages: Floats, own: OwnDraws, wanders: bool = False) -> Floats:
        """On the model's scale, where single precision is enough and twice as fast."""
        posterior, lot, single = self.posterior, np.array([self.index]), np.float32
        assert posterior is not None
        model, effects = posterior.model, posterior.effects
        maker_speed, both = model.of_maker(effects, model.maker_speeds, lot), np.append(ages, own.ages[-1])
        aged = self._equivalent(both, posterior.rates).astype(single)
        aged = aged[:, :-1] + posterior.extra_pace.astype(single) * np.maximum(aged[:, :-1] - aged[:, -1:], 0)
        log_age = np.log(aged + YOUNGEST / 10) + (maker_speed + own.log_speed).astype(single)
        level = look_up(posterior.table, np.arange(DRAWS), log_age)[0]
        level *= (effects[:, CHANGE, None] * model.gain(effects, lot)).astype(single)
        start = effects[:, START, None] + model.of_maker(effects, model.maker_starts, lot)
        level += (own.offsets + start).astype(single) @ _between(own.ages, ages)
        if own.slope.any():
            level += own.slope * np.exp(maker_speed) * aged
        if wanders:
            usual = self._equivalent(both, posterior.usual_rates)[0]
            wander = posterior.wander @ _between(WANDER_AGES, usual[:-1] - usual[-1])
            level += wander * np.exp(maker_speed / 2, dtype=single)
        return level


def _untested(posterior: Posterior, scores: Floats) -> OwnDraws:
    speed, start = (posterior.spreads[:, [SPEED_SD, START_SD]] * scores).T
    return OwnDraws(np.zeros(1), start[:, None], speed[:, None], np.zeros((1, 1)))


def _between(knots: Floats, wanted: Floats) -> Floats:
    """The matrix that joins values at `knots` by straight lines, and holds the last."""
    place = np.interp(wanted, knots, np.arange(len(knots)))
    return np.asarray(np.maximum(1 - np.abs(place - np.arange(len(knots))[:, None]), 0), np.float32)


def first_crossing(ages: Floats, margin: Floats) -> Floats:
    """For each row of `margin`, the first age at which it is below zero; inf for never."""
    failed, rows = margin < 0, np.arange(len(margin))
    after = failed.argmax(axis=1)
    before = np.maximum(after - 1, 0)
    good, bad = np.clip([margin[rows, before], margin[rows, after]], -1e150, 1e150)
    share = good / np.where(after > 0, good - bad, np.inf)
    return np.where(failed[rows, after], ages[before] + share * (ages[after] - ages[before]), np.inf)


def age_at_risk(failure_ages: Floats, risks: ArrayLike) -> Floats:
    """The ages by which these shares of the draws have failed; inf where fewer ever do.

    Too few draws lie in the far tail, so it is carried on from those that there are, as a lognormal.
    """
    ages, wanted = np.sort(np.minimum(failure_ages, 1e9)), np.asarray(risks, dtype=float)
    shares = (np.arange(len(ages)) + 0.5) / len(ages)
    found = np.interp(wanted, shares, ages)
    near, far = 4 * _FEWEST_IN_TAIL, _FEWEST_IN_TAIL // 2
    if 0 < ages[far] <= ages[near] < 1e9:
        reach = (ndtri(wanted) - ndtri(shares[far])) / (ndtri(shares[far]) - ndtri(shares[near]))
        found = np.where(
            wanted < shares[far],
            np.minimum(found, ages[far] * (ages[far] / ages[near]) ** np.maximum(reach, 0)),
            found,
        )
    return np.where(found > 2 * _LONGEST_YEARS, np.inf, found)
