"""The posterior over shapes and spreads, by adaptive importance sampling.

Each shape is linearised about its best fit, as in Lindstrom and Bates (1990). Given the spreads it is then
a linear mixed model, whose effects integrate out in closed form.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, logsumexp

from lotwatch.models.drift import shapes
from lotwatch.models.drift.first_look import straight_residuals
from lotwatch.models.drift.inputs import Flags, Floats, Indices, Tests, Visits
from lotwatch.models.drift.kalman import Filtered, Spread, run_filter, sum_by_lot
from lotwatch.models.drift.model import SPEED_SD, START_SD, WANDER_SD, Model

# Lognormal priors on the spreads: medians, as multiples of the results' scatter or else as they stand.
_MEDIANS = np.array([0.3, 0.4, 0.3, 0.2, 0.15, 0.7, 0.5])
_OF_SCATTER = np.array([1, 1, 1, 0, 0, 0, 1], dtype=bool)
_LOG_SDS = np.array([1.2, 1.2, 1.3, 0.7, 1.0, 0.8, 1.2])
# No model is exact, so more lots than this make its shape and spreads no surer.
_MOST_LOTS = 100
FEWEST_LOTS_TO_SCREEN = 5
_PARTICLES, _FEWEST_ROUNDS, _MOST_ROUNDS, _TAIL_DEGREES = 160, 3, 9, 8
_LONGEST_STEP, _HOPELESS, _CELLS = 0.5, 30.0, 400_000


@dataclass(frozen=True, eq=False)
class Particles:
    """Each has a shape, its spreads, and the normal posterior of the effects, given as mean and precision."""

    shape: Indices
    spreads: Floats
    effects: Floats
    precision: Floats
    weight: Floats
    frontier: Floats
    log_evidence: float


class Search:
    """`trust` weighs each lot of `visits`, so that a wild one moves nothing. `misfit` is its chi-square."""

    def __init__(self, model: Model, tests: Tests, trusted: Sequence[int] = ()) -> None:
        self.model, self.visits, self.rng = model, Visits(tests), np.random.default_rng(0)
        residual, scatter = straight_residuals(model, self.visits.tests)
        self.trust = _first_trust(self.visits, residual, scatter)
        self.trusted = np.isin(self.visits.lots, trusted)
        self.trust[self.trusted] = 1
        self.medians = _MEDIANS * np.where(_OF_SCATTER, scatter, 1)
        self.centre = np.zeros(len(model.spreads))
        self.root: NDArray[np.floating] = np.eye(len(model.spreads))
        self.shapes = np.arange(len(shapes.library()[0]))
        self.effects = np.tile(model.prior_mean, (len(self.shapes), 1))
        self.speeds = np.zeros((len(self.shapes), len(self.visits.lots)))
        self.power = min(1.0, _MOST_LOTS / len(self.visits.lots))
        self._improve()
        for done in range(1, _MOST_ROUNDS + 1):
            self._improve()
            self._improve()
            self._weigh_lots()
            if done > 1:
                self._keep(self.support > self.support.max() - _HOPELESS)
            if self._adapt() and done >= _FEWEST_ROUNDS:
                break
        self._improve()

    def settle(self, trust: Floats) -> None:
        if (trust != self.trust).any():
            self.trust = trust
            self._improve()
            self._adapt()
            self._improve()

    def at_mean_speeds(self) -> "Search":
        """Linearised about average speeds. Fitted speeds follow the noise, and so overstate a trend."""
        plain, curved = copy.copy(self), slice(self.model.maker_speeds.start, self.model.day_errors.start)
        plain.speeds, plain.effects = 0 * self.speeds, self.effects.copy()
        plain.effects[:, curved] = self.model.prior_mean[curved]
        plain._improve()
        return plain

    def particles(self, count: int, linear: bool = False) -> Particles:
        row, points, log_weight, effects, precision = self._sample(count, linear)
        log_age = self.log_age + self.speeds[:, self.visits.owner]
        frontier = np.exp(log_age[:, self.trust[self.visits.owner] > 0].max(axis=1))
        spreads, weight = self._spreads(points), _normalised(log_weight)
        return Particles(
            self.shapes[row],
            spreads,
            effects,
            precision,
            weight,
            frontier[row],
            float(logsumexp(log_weight) - np.log(count)),
        )

    def _spreads(self, points: Floats) -> Floats:
        spreads, used = np.tile(self.medians, (len(points), 1)), self.model.spreads
        spreads[:, used] *= np.exp(np.clip(points, -6, 6) * _LOG_SDS[used])
        return spreads

    def _keep(self, kept: Flags) -> None:
        kept[shapes.LINEAR] = True
        for name in ("shapes", "effects", "speeds", "support", "columns", "pull", "log_age", "about"):
            setattr(self, name, getattr(self, name)[kept])

    def _improve(self) -> None:
        """One Gauss-Newton step for every shape, at the present best spreads."""
        model, visits, self.about = self.model, self.visits, self.effects
        speed = self.speeds[:, visits.owner]
        path = model.path(self.about, shapes.library()[0], self.shapes, visits.tests, speed)
        residual = visits.tests.level - path.mean + path.pull * speed
        self.columns = np.concatenate([residual[:, None], model.gradient(self.about, visits.tests, path)], 1)
        self.pull, self.log_age = path.pull, path.log_age
        rows = np.arange(len(self.shapes))
        filtered, fit, effects, _ = self._solve(rows, self._spreads(np.tile(self.centre, (len(rows), 1))))
        step = effects - self.about
        curved = np.abs(step[:, model.maker_speeds.start : model.day_errors.start]).max(axis=1, initial=0)
        blend = np.concatenate([np.ones((len(rows), 1)), -step], axis=1)[:, None]
        moves = (blend @ filtered.last("speed"))[:, 0] - self.speeds
        share = _LONGEST_STEP / np.maximum(curved, _LONGEST_STEP)[:, None]
        self.effects = self.about + share * step
        self.speeds = self.speeds + share * np.clip(moves, -_LONGEST_STEP, _LONGEST_STEP)
        self.support = self.power * fit + shapes.library()[2][self.shapes]
        best = [int(self.support.argmax())]
        self.misfit = sum_by_lot(visits, (blend[best] @ filtered.whitened[best])[:, 0] ** 2)[0]

    def _weigh_lots(self) -> None:
        if len(self.trust) >= FEWEST_LOTS_TO_SCREEN:
            usual = chdtri(self.visits.counts, 0.2 / len(self.trust))
            self.trust = np.maximum((usual / np.maximum(self.misfit, usual)) ** 1.5, self.trusted)

    def _solve(self, row: Indices, spreads: Floats) -> tuple[Filtered, Floats, Floats, Floats]:
        """The marginal log-likelihood, and the effects' posterior mean and precision."""
        model, visits = self.model, self.visits
        spread = spread_of(model, visits, spreads, self.log_age[row])
        filtered = run_filter(visits, self.columns[row], self.pull[row], spread)
        trust = self.trust[visits.owner]
        squares = (filtered.whitened * trust) @ filtered.whitened.transpose(0, 2, 1)
        prior, gap = model.prior_sd(spreads) ** -2, model.prior_mean - self.about[row]
        precision = squares[:, 1:, 1:] * (1 + 1e-10 * np.eye(model.size)) + prior[:, None] * np.eye(
            model.size
        )
        drive = squares[:, 1:, 0] + prior * gap
        step = np.linalg.solve(precision, drive[..., None])[..., 0]
        misfit = squares[:, 0, 0] + (prior * gap**2 - drive * step - np.log(prior)).sum(axis=1)
        fit = filtered.constant @ (trust > 0) - 0.5 * (misfit + np.linalg.slogdet(precision)[1])
        return filtered, fit, self.about[row] + step, precision

    def _sample(self, count: int, linear: bool = False) -> tuple[Indices, Floats, Floats, Floats, Floats]:
        prior = shapes.library()[2][self.shapes]
        chance = 0.7 * _normalised(self.support) + 0.3 * _normalised(prior + 0.3 * (self.support - prior))
        row = systematic(chance, count) * (not linear)
        scores = self.rng.standard_normal((count, len(self.centre)))
        scores /= np.sqrt(self.rng.chisquare(_TAIL_DEGREES, (count, 1)) / _TAIL_DEGREES)
        points = self.centre + scores @ self.root.T
        proposed = -0.5 * (_TAIL_DEGREES + len(self.centre)) * np.log1p((scores**2).sum(1) / _TAIL_DEGREES)
        spreads, batch = self._spreads(points), max(1, _CELLS // self.columns[0].size)
        solved = [
            self._solve(row[at : at + batch], spreads[at : at + batch])[1:] for at in range(0, count, batch)
        ]
        fit, effects, precision = map(np.concatenate, zip(*solved, strict=True))
        log_weight = (
            self.power * fit
            + (prior - np.log(chance + 1e-300))[row] * (not linear)
            - 0.5 * (points**2).sum(axis=1)
        )
        return row, points, log_weight - proposed, effects, precision

    def _adapt(self) -> bool:
        """Move the proposal towards the posterior, and say whether it was near already."""
        _, points, log_weight, _, _ = self._sample(_PARTICLES)
        heat = 1.0
        while 1 / ((weight := _normalised(heat * log_weight)) @ weight) < 0.15 * _PARTICLES:
            heat *= 0.7
        self.centre = weight @ points
        apart = points - self.centre
        self.root = np.linalg.cholesky((apart.T * weight) @ apart + 0.1 * self.root @ self.root.T)
        return heat == 1


def spread_of(model: Model, visits: Visits, spreads: Floats, log_age: Floats) -> Spread:
    offset, speed, wander = (spreads[:, [which]] ** 2 for which in (START_SD, SPEED_SD, WANDER_SD))
    return Spread(offset, speed, wander * np.exp(log_age), model.noise(spreads, visits.tests))


def systematic(chance: Floats, count: int) -> Indices:
    """`count` indices, each as often as its chance says."""
    return np.searchsorted(np.cumsum(chance)[:-1], (np.arange(count) + 0.5) / count)


def _normalised(log_weight: Floats) -> Floats:
    weight = np.exp(np.nan_to_num(log_weight - np.nanmax(log_weight), nan=-np.inf))
    return np.asarray(weight / weight.sum())


def _first_trust(visits: Visits, residual: Floats, scatter: float) -> Floats:
    """Little for lots that are over 5 SDs from a straight line."""
    if len(visits.lots) < FEWEST_LOTS_TO_SCREEN:
        return np.ones(len(visits.lots))
    far = sum_by_lot(visits, (residual**2 / (scatter**2 + visits.tests.error**2))[None])[0] / visits.counts
    return np.asarray(np.minimum(1, 25 / np.maximum(far, 1)) ** 1.5)
