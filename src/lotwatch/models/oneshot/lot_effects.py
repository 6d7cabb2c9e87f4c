"""When each of an item's lots would fall below a required reliability, where lots and makers differ.

Lots share the form of their curve (grid.py). A lot's level is normal about its maker's, and a maker's about
the item's. A few lots follow curves of their own instead, so that one bad lot does not move the rest. The
posterior is summed over a grid, which is deterministic and costs the same for each lot.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lotwatch.models.oneshot.fit import Distribution
from lotwatch.models.oneshot.grid import LEVELS, YOUNGEST, CurveGrid
from lotwatch.models.oneshot.likelihood import Floats

Indices = NDArray[np.intp]

# A fleet that does not age may show ageing by its lots together, or by any one of them.
_ITEM_AGEING_LEVEL, _LOT_AGEING_LEVEL = 0.015, 0.005
# Together, they must also show it at this level without the lot that points to it most.
_WITHOUT_ONE_LEVEL = 0.05
_OUTLYING_SHARE = 0.02
_LOT_SDS = np.array([0.2, 0.45, 0.75, 1.05, 1.4, 1.9, 2.6])
# Rayleigh weights: a few failures must not pass for proof that lots are alike.
_LOT_SD_WEIGHTS = np.gradient(_LOT_SDS) * _LOT_SDS * np.exp(-0.5 * (_LOT_SDS / 1.5) ** 2)
_MAKER_SDS = {0.01: 0.5, 0.8: 0.3, 2.0: 0.2}
# Mean levels are sought this far below and above the level of all tests pooled.
_REACH_BELOW, _REACH_ABOVE = 6.0, 3.0
_AGE_POINTS, _MOST_TIMES_OLDEST = 110, 20
_LOTS_AT_ONCE = 64


@dataclass(frozen=True)
class LotTests:
    """One entry for each test. `lots` indexes `makers`, which numbers the maker of every lot."""

    lots: Indices
    ages: Floats
    trials: Floats
    failures: Floats
    makers: Indices


@dataclass(frozen=True)
class LotCurves:
    """`past_limit` has a row for each lot: the chance that it is below the requirement at each of `ages`.

    `ageing_score` is the signed root of the likelihood ratio of ageing against none, lowered where it
    rests on one lot. `own_ageing` marks lots whose own tests show it, and `worse` those that fail more often
    than the spread of lots explains.
    """

    ages: Floats
    past_limit: Floats
    ageing_score: float
    own_ageing: NDArray[np.bool_]
    worse: NDArray[np.bool_]
    log_evidence: float


def shows_ageing(score: float) -> bool:
    return bool(score > -special.ndtri(_ITEM_AGEING_LEVEL))


def lot_curves(tests: LotTests, required: float, distribution: Distribution, cautious: bool) -> LotCurves:
    fleet = _Fleet(tests, CurveGrid.of(1 - required, distribution, cautious))
    grid, count = fleet.grid, len(tests.makers)
    by_maker = np.zeros((tests.makers.max() + 1, len(grid.shapes), len(fleet.spread)))
    without_one, telling = by_maker.copy(), _most_telling_lot(tests)
    for lots, likelihood in fleet.likelihoods():
        marginal = np.log(fleet.marginal(likelihood))
        without_one[tests.makers[telling]] -= marginal[lots == telling].sum(axis=0)
        for maker in np.unique(tests.makers[lots]):
            by_maker[maker] += marginal[tests.makers[lots] == maker].sum(axis=0)
    posterior, score, log_evidence = fleet.pooled(by_maker)
    leniency = special.ndtri(_WITHOUT_ONE_LEVEL) - special.ndtri(_ITEM_AGEING_LEVEL)
    score = min(score, fleet.pooled(by_maker + without_one)[1] + float(leniency))
    oldest = max(tests.ages.max() / fleet.usual_age, 1.0)
    ages = np.geomspace(YOUNGEST, _MOST_TIMES_OLDEST * oldest, _AGE_POINTS)
    past = grid.past_limit(1 - required, ages, oldest)
    own_cut = special.ndtri(_LOT_AGEING_LEVEL / len(np.unique(tests.lots))) ** 2 / 2
    chances, own_ageing, worse = np.empty((count, len(ages))), np.zeros(count, bool), np.zeros(count, bool)
    for lots, likelihood in fleet.likelihoods():
        # Dividing by a lot's own marginal leaves what the other lots say of it.
        others = posterior[tests.makers[lots]] / fleet.marginal(likelihood)
        usual = (1 - _OUTLYING_SHARE) * (others.reshape(-1, len(fleet.spread)) @ fleet.spread)
        usual = usual.reshape(likelihood.shape)
        apart = likelihood * fleet.own_prior * others.sum(axis=(1, 2), keepdims=True)
        for place in np.flatnonzero(apart.sum(axis=(1, 2)) > 0.5):
            worse[lots[place]] = fleet.fails_more(lots[place], usual[place])
        own_ageing[lots] = likelihood[:, 0].max(axis=1) < np.exp(-own_cut)
        alone = own_ageing[lots] & (not shows_ageing(score))
        curves = (apart + likelihood * usual * ~alone[:, None, None]).reshape(len(lots), -1)
        chances[lots] = curves @ past / curves.sum(axis=1, keepdims=True)
    return LotCurves(
        ages * fleet.usual_age, chances, score, own_ageing, worse, log_evidence + fleet.log_scale
    )


def _most_telling_lot(tests: LotTests) -> int:
    """The lot that adds most to the covariance of failures with age."""
    excess = tests.failures - tests.trials * tests.failures.sum() / tests.trials.sum()
    older = tests.ages - np.average(tests.ages, weights=tests.trials)
    return int(np.bincount(tests.lots, excess * older).argmax())


class _Fleet:
    """`spread` has a row for each SD between lots and each mean level: its weights over LEVELS."""

    def __init__(self, tests: LotTests, grid: CurveGrid) -> None:
        self.tests, self.grid, self.log_scale = tests, grid, 0.0
        self.usual_age = float(np.average(tests.ages, weights=tests.trials)) or 1.0
        pooled = grid.level_of((tests.failures.sum() + 0.5) / (tests.trials.sum() + 1))
        self.means = LEVELS[(pooled - _REACH_BELOW <= LEVELS) & (pooled + _REACH_ABOVE >= LEVELS)]
        self.spread = np.concatenate([_normal(self.means, LEVELS, sd) for sd in _LOT_SDS])
        self.own_prior = _OUTLYING_SHARE * grid.weights[:, None] / len(LEVELS)
        self._log_likelihood = functools.lru_cache(256)(grid.log_likelihood)

    def likelihoods(self) -> Iterator[tuple[Indices, Floats]]:
        """Some lots at a time, by lot, form and level. Each peaks at 1; `log_scale` sums the factors."""
        tests, self.log_scale = self.tests, 0.0
        for first in range(0, len(tests.makers), _LOTS_AT_ONCE):
            lots = np.arange(first, min(first + _LOTS_AT_ONCE, len(tests.makers)))
            logs = np.zeros((len(lots), len(self.grid.shapes), len(LEVELS)))
            for row in np.flatnonzero((tests.lots >= first) & (tests.lots <= lots[-1])):
                logs[tests.lots[row] - first] += self._log_likelihood(
                    tests.ages[row] / self.usual_age, tests.trials[row], tests.failures[row]
                )
            peaks = logs.max(axis=(1, 2), keepdims=True)
            self.log_scale += float(peaks.sum())
            yield lots, np.exp(np.maximum(logs - peaks, -200))

    def marginal(self, likelihood: Floats) -> Floats:
        """Of each lot's tests, by form and row of `spread`."""
        usual = (likelihood.reshape(-1, len(LEVELS)) @ self.spread.T).reshape(*likelihood.shape[:2], -1)
        apart = (likelihood * self.own_prior).sum(axis=(1, 2), keepdims=True)
        return np.asarray((1 - _OUTLYING_SHARE) * usual + apart)

    def pooled(self, by_maker: Floats) -> tuple[Floats, float, float]:
        """Each maker's posterior by form and row of `spread`, the ageing score, and the log evidence."""
        logs = by_maker.reshape(*by_maker.shape[:2], len(_LOT_SDS), -1)
        peaks = logs.max(axis=-1, keepdims=True)
        own = np.exp(np.maximum(logs - peaks, -200))
        sds = _MAKER_SDS if len(logs) > 1 else {min(_MAKER_SDS): 1.0}
        kernels = [_normal(self.means, self.means, sd) for sd in sds]
        blurred = [own @ kernel.T for kernel in kernels]
        joint = np.array([(np.log(one) + peaks).sum(axis=0) for one in blurred])
        gain = joint[:, 1:].max() - joint[:, 0].max()
        priors = np.einsum("m,f,s->mfs", list(sds.values()), self.grid.weights, _LOT_SD_WEIGHTS)
        joint += np.log(priors / len(self.means))[..., None]
        log_evidence = float(special.logsumexp(joint))
        weights = np.exp(np.maximum(joint - log_evidence, -200))
        posterior = own * sum(
            (weight / one) @ kernel for weight, one, kernel in zip(weights, blurred, kernels, strict=True)
        )
        return posterior.reshape(by_maker.shape), float(np.sign(gain) * np.sqrt(2 * abs(gain))), log_evidence

    def fails_more(self, lot: int, usual: Floats) -> bool:
        """Whether the lot had more failures than expected of the curves that `usual` weighs."""
        tests, rows = self.tests, np.flatnonzero(self.tests.lots == lot)
        shares = [
            np.average(self.grid.failing(tests.ages[row] / self.usual_age), weights=usual) for row in rows
        ]
        return bool(tests.failures[rows].sum() > tests.trials[rows] @ shares)


def _normal(means: Floats, values: Floats, sd: float) -> Floats:
    weights = np.exp(-0.5 * np.minimum(((values - means[:, None]) / sd) ** 2, 200))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
