"""How the round-to-round SD and the share of misfires grow with age, across an item's lots.

Both follow g(t) = 1 + r·(t/T)^b, where T is the oldest age tested: the SD and the hazard of a misfire are
each in proportion to it. Both have a likelihood of the form λ^count·exp(−λ·exposure):

    misfires:  λ = the hazard,  count = misfires,    exposure = rounds − misfires/2
    SD:        λ = 1/σ²,        count = degrees/2,   exposure = sum of squares/2

so a lot's own factor on λ, which is gamma with shape a, integrates out. r, b, a and the level are summed on
fixed points. Growth and no growth (r = 0) are equally likely beforehand, and forecasts mix the two.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lotwatch.models.grade.rules import Floats

Indices = NDArray[np.intp]
_POINTS = 1024
_POWERS = (0.8, 8.0)
# The Bayes factor at which growth counts as shown. Chance gives it to under 1% of items.
SHOWN_SUPPORT = 10.0
# Assumed: lots' growth after their last test differs by this log SD, a sixth in speed where b = 3.
_LOT_GROWTH_SD = 0.5
# The true SD varies a little from day to day, so no one test is worth more degrees of freedom than this.
_MOST_DEGREES = 40
_NEIGHBOURS, _OUTLYING_CHANCE = 8, 0.001
_NEGLIGIBLE_LOG = 9.0


@dataclass(frozen=True)
class _Kind:
    """λ ∝ g^exponent. `growths` and `shapes` are the ranges of r and a, each log-uniform."""

    exponent: int
    growths: tuple[float, float]
    shapes: tuple[float, float]
    prior_count: float
    outlying_ratio: float


_MISFIRES = _Kind(1, (0.5, 1000.0), (0.7, 50.0), 0.5, 2.0)
_SCATTER = _Kind(-2, (0.03, 10.0), (3.0, 300.0), 0.0, 2.5)


@dataclass(frozen=True, eq=False)
class _Tests:
    lot: Indices
    age: Floats
    count: Floats
    exposure: Floats

    def where(self, keep: NDArray[np.bool_] | Indices) -> "_Tests":
        return _Tests(self.lot[keep], self.age[keep], self.count[keep], self.exposure[keep])


class Growth:
    """Draws of any lot's SD, or share of misfires, by age. `support` is the Bayes factor for growth.

    Lots in `outlying` differ plainly from others of their age. They rest on their own tests alone.
    With a `sample` of lots, only those set what the lots share.
    """

    def __init__(self, kind: _Kind, tests: _Tests, draws: int, seed: int, sample: Indices | None) -> None:
        self._tests = tests = tests.where(np.lexsort((tests.age, tests.lot)))
        fitted = tests.where(np.isin(tests.lot, tests.lot if sample is None else sample))
        fitted = fitted if len(fitted.lot) else tests
        self._kind, self._span = kind, max(float(fitted.age.max()), 1e-3)
        self._odd = _outlying(kind, tests)
        self.outlying = frozenset(tests.lot[self._odd].tolist())
        usual = fitted.where(~np.isin(fitted.lot, list(self.outlying)))
        sets, weights, self.support = _posterior(kind, usual if len(usual.lot) else fitted, self._span)
        random = np.random.default_rng(seed)
        chosen = np.searchsorted(np.cumsum(weights), (random.permutation(draws) + 0.5) / draws)
        self._growth, self._power, self._shape, self._level = sets[:, chosen.clip(0, len(weights) - 1), None]
        self._pace = random.lognormal(0, _LOT_GROWTH_SD, (draws, 1))
        self._normal = random.standard_normal((draws, 1))
        self._curve_ages, self._curve = np.empty(0), np.empty(0)

    @property
    def shown(self) -> bool:
        return self.support >= SHOWN_SUPPORT

    def paths(self, lot: int | None, ages: Floats, worst_share: float | None = None) -> Floats:
        """(draws, ages). None, or a lot with no tests, gives an untested lot.

        With `worst_share`, each draw is the path than which about that share of untested lots are worse.
        """
        pace, normal = self._pace, self._normal
        if worst_share is not None:
            score = np.full((1, 1), -special.ndtri(worst_share) / np.sqrt(2))
            pace, normal = np.exp(_LOT_GROWTH_SD * score), np.sign(self._kind.exponent) * score
        rows = (
            np.arange(*np.searchsorted(self._tests.lot, [lot, lot + 1])) if lot is not None else np.arange(0)
        )
        shape = self._shape
        if lot in self.outlying:
            rows, shape = rows[self._odd[rows].argmax() :], 0 * shape
        own = self._tests.where(rows)
        expected = self._level * self._g(own.age) ** self._kind.exponent @ own.exposure
        factor = _gamma_quantile(shape + own.count.sum(), normal) / (shape + expected[:, None])
        if not np.array_equal(ages, self._curve_ages):
            self._curve_ages, self._curve = ages, self._g(ages)
        g = self._curve + (pace - 1) * np.maximum(self._curve - self._g(own.age.max(initial=0)), 0)
        if self._kind is _SCATTER:
            return np.asarray(g / np.sqrt(self._level * factor))
        return np.asarray(-np.expm1(-self._level * factor * g))

    def _g(self, ages: Floats) -> Floats:
        return np.asarray(1 + self._growth * (ages / self._span) ** self._power)


def fit_scatter(
    lot: Indices, age: Floats, sd: Floats, degrees: Floats, draws: int, sample: Indices | None = None
) -> Growth:
    """One entry for each test, with an SD above zero."""
    count = degrees / (1 + degrees / _MOST_DEGREES) / 2
    return Growth(_SCATTER, _Tests(lot, age, count, count * sd**2), draws, 1, sample)


def fit_misfires(
    lot: Indices, age: Floats, failures: Floats, rounds: Floats, draws: int, sample: Indices | None = None
) -> Growth:
    """One entry for each test."""
    return Growth(_MISFIRES, _Tests(lot, age, failures, rounds - failures / 2), draws, 2, sample)


def _gamma_quantile(shape: Floats, normal: Floats) -> Floats:
    """Wilson and Hilferty's approximation."""
    return np.asarray(shape * np.maximum(1 - 1 / (9 * shape) + normal / np.sqrt(9 * shape), 0.05) ** 3)


def _outlying(kind: _Kind, tests: _Tests) -> NDArray[np.bool_]:
    """Tests that are worse than those of other lots nearest in age, by a clear multiple."""
    order = np.argsort(tests.age, kind="stable")
    ranked, size = tests.where(order), min(_NEIGHBOURS + 1, len(order))
    window = (np.arange(len(order)) - size // 2).clip(0, len(order) - size)[:, None] + np.arange(size)
    other = ranked.lot[window] != ranked.lot[:, None]
    count, exposure = ((column[window] * other).sum(axis=1) for column in (ranked.count, ranked.exposure))
    ratio = kind.outlying_ratio ** np.sign(kind.exponent)
    share = ratio * ranked.exposure / (ratio * ranked.exposure + exposure)
    as_many = special.betainc(np.maximum(ranked.count, 1e-9), count + 0.5, share)
    chance = as_many if kind.exponent > 0 else 1 - as_many
    return np.asarray((chance < _OUTLYING_CHANCE) & (other.sum(axis=1) >= 2))[np.argsort(order)]


def _posterior(kind: _Kind, tests: _Tests, span: float) -> tuple[Floats, Floats, float]:
    """Sets of r, b, a and the level, their weights, and the Bayes factor for growth."""
    flat, flat_logs = _weighed(kind, tests, span, _unit_points()[:, : _POINTS // 8], grows=False)
    # A first look finds the box that holds the posterior, and the second fills it.
    _, logs = _weighed(kind, tests, span, _unit_points(), grows=True)
    held = _unit_points()[:, logs > logs.max() - _NEGLIGIBLE_LOG]
    low, high = (held.min(axis=1) - 0.05).clip(0, 1)[:, None], (held.max(axis=1) + 0.05).clip(0, 1)[:, None]
    low[-1], high[-1] = 0, 1
    sets, logs = _weighed(kind, tests, span, low + (high - low) * _unit_points(), grows=True)
    logs += np.log(high - low).sum()
    support = float(np.exp(min(special.logsumexp(logs) - special.logsumexp(flat_logs), 30)))
    return np.hstack([flat, sets]), special.softmax(np.concatenate([flat_logs, logs])), support


def _weighed(kind: _Kind, tests: _Tests, span: float, unit: Floats, grows: bool) -> tuple[Floats, Floats]:
    growth, power, shape = (
        low * (high / low) ** at
        for (low, high), at in zip((kind.growths, _POWERS, kind.shapes), unit, strict=False)
    )
    starts = np.flatnonzero(np.diff(tests.lot, prepend=-1))
    g = 1 + grows * growth * (tests.age[:, None] / span) ** power
    exposures = np.add.reduceat(tests.exposure[:, None] * g**kind.exponent, starts)
    counts, count = np.add.reduceat(tests.count, starts)[:, None], tests.count.sum() + kind.prior_count
    # The level is drawn about its estimate, from a logistic, whose tails are safely wide.
    width = 0.7 * np.sqrt(1 / count + 1 / (shape * len(starts)))
    relative = np.exp(width * special.logit(unit[-1]))
    level = relative * count / exposures.sum(axis=0)
    distinct, repeats = np.unique(counts, return_counts=True)
    logs = (
        tests.count.sum() * np.log(level)
        + kind.exponent * tests.count @ np.log(g)
        + repeats @ (special.gammaln(shape + distinct[:, None]) - special.gammaln(shape))
        + len(starts) * shape * np.log(shape)
        - ((shape + counts) * np.log(shape + level * exposures)).sum(axis=0)
        + kind.prior_count * np.log(relative)
        + np.log(width / (unit[-1] * (1 - unit[-1])) / unit.shape[1])
    )
    return np.array([grows * growth, power, shape, level]), logs


@functools.cache
def _unit_points() -> Floats:
    """Roberts's additive sequence in four dimensions, which needs no random numbers."""
    steps = 1.1673039782614187 ** -np.arange(1.0, 5.0)
    return np.asarray((0.5 + steps[:, None] * np.arange(1, _POINTS + 1)) % 1)
