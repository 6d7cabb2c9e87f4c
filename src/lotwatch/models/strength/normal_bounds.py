"""Confidence bounds for a normal sample, on the scale on which it is normal.

Complete samples have exact bounds: mean − k·s, with k from the noncentral t distribution. Censored samples
use the conditional method of which that is the special case: the likelihood, weighted by dμ·dσ/σ, is summed
over a grid.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import chdtri, log_ndtr, nctdtrit, ndtr, ndtri

from lotwatch.models.strength.sample import Flags, Floats
from lotwatch.models.strength.weibull_bounds import NEGLIGIBLE, grid_quantile

_SIGMA_NODES = 201
_MU_NODES = 121
# Beyond this many standard deviations a normal probability is 0 or 1 in floating point.
_MAX_SCORE = 39.0


@functools.lru_cache(maxsize=256)
def chi_grid(freedom: int, nodes: int = 401) -> tuple[Floats, Floats]:
    """A grid of √χ², with weights."""
    squares = np.geomspace(chdtri(freedom, 1 - 1e-12), chdtri(freedom, 1e-12), nodes)
    log_weights = (freedom * np.log(squares) - squares) / 2
    weights = np.exp(log_weights - log_weights.max())
    return np.sqrt(squares), weights / weights.sum()


@functools.lru_cache(maxsize=1024)
def tolerance_factor(
    count: float, probability: float, confidence: float, freedom: float | None = None
) -> float:
    """k such that mean − k·s is below the quantile at `probability` with this confidence."""
    root = math.sqrt(count)
    freedom = count - 1 if freedom is None else freedom
    return float(nctdtrit(freedom, -ndtri(probability) * root, confidence)) / root


@dataclass(frozen=True)
class NormalPivot:
    """For each σ of a grid, the cumulative distribution of μ/σ at `steps` from `centres`, standardised."""

    sigmas: Floats
    weights: Floats
    centres: Floats
    steps: Floats
    cumulative: Floats

    def below(self, value: float, score: float) -> float:
        """The confidence that μ + score·σ is at most `value`."""
        last = self.steps.size - 1
        place = (value / self.sigmas - score - self.centres - self.steps[0]) / (self.steps[1] - self.steps[0])
        place = np.clip(place, 0, last)
        left, rows = np.minimum(place.astype(int), last - 1), np.arange(self.sigmas.size)
        low, high = self.cumulative[rows, left], self.cumulative[rows, left + 1]
        return float(self.weights @ (low + (place - left) * (high - low)))


@dataclass(frozen=True)
class NormalBounds:
    """`mu` and `sigma` are the maximum-likelihood estimates. `grid` is None for a complete sample."""

    mu: float
    sigma: float
    count: int
    logarithmic: bool
    grid: NormalPivot | None

    def location_bound(self, probability: float, confidence: float) -> float:
        if self.grid is None:
            return self.mu - tolerance_factor(self.count, probability, confidence) * self._sample_sd
        grid, score = self.grid, float(ndtri(probability))
        ends = grid.sigmas * (grid.centres + score + grid.steps[[0, -1], None])
        root = scipy.optimize.brentq(
            lambda value: grid.below(value, score) - 1 + confidence, ends.min(), ends.max()
        )
        return self.mu + self.sigma * float(root)

    def sigma_bound(self, confidence: float) -> float:
        """An upper bound."""
        if self.grid is None:
            return self.sigma * math.sqrt(self.count / chdtri(self.count - 1, confidence))
        return self.sigma * grid_quantile(self.grid.sigmas, self.grid.weights, confidence)

    def quantile_bound(self, probability: float, confidence: float) -> float:
        bound = self.location_bound(probability, confidence)
        return math.exp(min(bound, 700)) if self.logarithmic else bound

    def probability_bound(self, strength: float, confidence: float) -> float:
        value = ((math.log(strength) if self.logarithmic else strength) - self.mu) / self.sigma

        if self.grid is None:
            return float(ndtr(self._complete_score_bound(value, confidence)))
        grid = self.grid

        def excess(score: float) -> float:
            return grid.below(value, score) - 1 + confidence

        if excess(-_MAX_SCORE) <= 0 or excess(_MAX_SCORE) >= 0:
            return float(excess(0.0) > 0)
        return float(ndtr(scipy.optimize.brentq(excess, -_MAX_SCORE, _MAX_SCORE)))

    def _complete_score_bound(self, value: float, confidence: float) -> float:
        # The noncentral t as a sum over s/σ: scipy's own gives NaN far out in the tails.
        roots, weights = chi_grid(self.count - 1)
        target = float(ndtri(confidence))

        def excess(shift: float) -> float:
            """On the scale of normal scores it is nearly straight, and so quickly solved."""
            return float(ndtri(min(max(weights @ ndtr(shift - value * roots), 1e-300), 1 - 1e-16))) - target

        # The bound lies between the parts' own, and all but the far tails of χ can be left out.
        tail = min(confidence, 1 - confidence) / 4
        ends = value * np.sqrt(chdtri(self.count - 1, [tail, 1 - tail]))
        reach = 1 - float(ndtri(tail)) + abs(value) * float(roots[-1] - roots[-2])
        return float(
            scipy.optimize.brentq(excess, ends.min() - reach, ends.max() + reach, xtol=1e-9)
        ) / math.sqrt(self.count)

    @property
    def _sample_sd(self) -> float:
        return self.sigma * math.sqrt(self.count / (self.count - 1))


def censored_pivot(scores: Floats, failed: Flags, extra: float = 0.0, load: float = 0.0) -> NormalPivot:
    """`scores` are the values standardised by the fit. `extra` units that held `load` count as failures."""
    broken = np.append(scores[failed], load)
    shares = np.append(np.ones(broken.size - 1), extra)
    count = float(shares.sum())
    mean = shares @ broken / count
    squares = shares @ (broken - mean) ** 2
    held, repeats = _grouped(scores[~failed])
    repeats[np.abs(held - load).argmin()] -= extra
    spread = 1 / math.sqrt(count)

    def log_density(sigmas: Floats, ratios: Floats) -> Floats:
        total = (
            -(count - 1) * np.log(sigmas) - (squares / sigmas**2 + count * (ratios - mean / sigmas) ** 2) / 2
        )
        for value, times in zip(held, repeats, strict=True):
            total = total + times * log_ndtr(ratios - value / sigmas)
        return np.asarray(total)

    def ridge(sigmas: Floats) -> Floats:
        ratios = mean / sigmas
        for _ in range(12):
            margins = ratios[:, None] - held / sigmas[:, None]
            pull = mills_ratio(margins)
            slope = pull @ repeats - count * (ratios - mean / sigmas)
            ratios = ratios + slope / (count + np.clip(pull * (pull + margins), 0, 1) @ repeats)
        return np.asarray(ratios)

    coarse = np.exp(spread * np.linspace(-12, 26, 39))
    peaks = log_density(coarse, ridge(coarse))
    kept = np.log(coarse[peaks > peaks.max() - NEGLIGIBLE])
    sigmas = np.exp(np.linspace(kept[0] - spread, kept[-1] + spread, _SIGMA_NODES))
    centres, steps = ridge(sigmas), spread * np.linspace(-6, 6, _MU_NODES)
    surface = log_density(sigmas[:, None], centres[:, None] + steps)
    peaks = surface.max(axis=1)
    surface = np.exp(surface - peaks[:, None])
    masses = surface.sum(axis=1)
    weights = masses * np.exp(peaks - peaks.max())
    cumulative = (np.cumsum(surface, axis=1) - surface / 2) / masses[:, None]
    return NormalPivot(sigmas, weights / weights.sum(), centres, steps, cumulative)


def mills_ratio(margins: Floats) -> Floats:
    """φ(m)/Φ(m)."""
    return np.asarray(np.exp(-(margins**2) / 2 - log_ndtr(margins)) / math.sqrt(2 * math.pi))


def _grouped(held: Floats) -> tuple[Floats, Floats]:
    """Censored scores within 0.05 standard deviations act as their mean, which bounds the work."""
    _, group, repeats = np.unique(np.round(held * 20), return_inverse=True, return_counts=True)
    return np.bincount(group, held) / repeats, repeats.astype(float)
