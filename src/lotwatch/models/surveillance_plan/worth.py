"""What testing a lot is worth: the expected fall in the risk of a wrong choice between keep and scrap.

risk(p) = min(K·p, 1 − p),   cut(n) = risk(p) − E[risk(p | Z)],   Z = X + N(0, day² + round²/n)

p is the chance that the lot is past a limit at the horizon, and K the cost of keeping such a lot, in units
of scrapping a good one. X is the lot's true level on the test day, and X + D that at the horizon, with D
independent of X. Both are shifted gamma variables. Levels rise towards the limit, which is at zero.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from lotwatch.models.storage_life.process import Level

Floats = NDArray[np.float64]

# The level on the test day is cut into cells, in units of its SD. The long tail is towards the limit.
_EDGES = np.linspace(-6.0, 10.0, 161)
_CELL = float(_EDGES[1] - _EDGES[0])
_MOST_SKEWNESS = 8.0
_BISECTIONS = 12
_LOTS_AT_ONCE = 64


@dataclass(frozen=True)
class Stakes:
    """With `scrap_needs_test`, a lot that is not tested is kept whatever its forecast."""

    keep_bad_cost: float
    scrap_needs_test: bool = False

    @property
    def scrap_above(self) -> float:
        """The chance of being bad beyond which scrapping costs less than keeping."""
        return 1 / (1 + self.keep_bad_cost)

    def risk_untested(self, chance_bad: Floats) -> Floats:
        kept = self.keep_bad_cost * chance_bad
        return kept if self.scrap_needs_test else np.minimum(kept, 1 - chance_bad)


def cumulants(mean: ArrayLike, sd: ArrayLike, skewness: ArrayLike, limit: float, fails: str) -> Floats:
    """The mean, variance and third cumulant of the level, along a new last axis, from those of a value."""
    side, spread = (1 if fails == "above" else -1), np.asarray(sd, dtype=float)
    return np.stack(
        [side * (np.asarray(mean) - limit), spread**2, side * np.asarray(skewness) * spread**3], -1
    )


@dataclass(frozen=True, eq=False)
class Prospects:
    """A row for each test that could be made. `at_test` and `at_horizon` are (rows, 3), from `cumulants`.

    `other_chance` is that of the lot being bad for a reason which this test does not measure.
    """

    at_test: Floats
    at_horizon: Floats
    day_sd: Floats
    round_sd: Floats
    other_chance: Floats

    def __len__(self) -> int:
        return len(self.at_test)

    def __getitem__(self, rows: slice | NDArray[np.intp]) -> "Prospects":
        return Prospects(*(getattr(self, part.name)[rows] for part in dataclasses.fields(self)))

    @cached_property
    def chance_bad(self) -> Floats:
        return np.asarray(1 - (1 - chance_past_limit(self.at_horizon)) * (1 - self.other_chance))


@dataclass(frozen=True, eq=False)
class Worth:
    """Arrays of (rows, sizes of test). `chance_scrap` is that of a result which says to scrap the lot."""

    risk_cut: Floats
    chance_scrap: Floats


def chance_past_limit(level: Floats) -> Floats:
    return _chance_above(level, np.zeros((len(level), 1)))[:, 0]


def worth_of_tests(prospects: Prospects, rounds: ArrayLike, stakes: Stakes) -> Worth:
    """`rounds` holds the sizes to try: one list for all rows, or a list for each."""
    sizes = np.asarray(rounds, dtype=float)
    sizes = np.broadcast_to(sizes, (len(prospects), sizes.shape[-1]))
    cut, scrap = np.empty(sizes.shape), np.empty(sizes.shape)
    for start in range(0, len(prospects), _LOTS_AT_ONCE):
        rows = slice(start, start + _LOTS_AT_ONCE)
        cut[rows], scrap[rows] = _worth(prospects[rows], sizes[rows], stakes)
    return Worth(np.minimum(cut, stakes.risk_untested(prospects.chance_bad)[:, None]), scrap)


def _worth(prospects: Prospects, rounds: Floats, stakes: Stakes) -> tuple[Floats, Floats]:
    """A worse result never speaks for keeping, so the best rule is to scrap beyond some result."""
    centres, mass, chance_bad, sd = _cells(prospects)
    saving = mass * (stakes.keep_bad_cost * chance_bad - (1 - chance_bad))
    error = np.sqrt(prospects.day_sd[:, None] ** 2 + prospects.round_sd[:, None] ** 2 / rounds)
    noise = np.hypot(error / sd, _CELL / np.sqrt(12))[..., None]
    scaled = centres[:, None] / noise
    scrapped = ndtr(scaled - _turning_point(scaled, saving))
    saved = np.einsum("rsc,rc->rs", scrapped, saving)
    anyway = 0 if stakes.scrap_needs_test else np.maximum(saving.sum(axis=1, keepdims=True), 0)
    return np.maximum(saved - anyway, 0), np.einsum("rsc,rc->rs", scrapped, mass)


def _cells(prospects: Prospects) -> tuple[Floats, Floats, Floats, Floats]:
    """The cells' centres in SDs from the mean, their masses, the chance of ending bad from each; the SD."""
    now, growth = prospects.at_test, prospects.at_horizon - prospects.at_test
    mean, sd = now[:, :1], np.sqrt(np.maximum(now[:, 1:2], 1e-150))
    # With little growth the chance of ending bad is a step, which must fall on an edge.
    edges = _EDGES + (-prospects.at_horizon[:, :1] / sd) % _CELL
    above = _chance_above(now, mean + sd * edges)
    above[:, 0], above[:, -1] = 1, 0
    centres = edges[:, 1:] - _CELL / 2
    within = 1 - _chance_above(growth, -(mean + sd * centres))
    return centres, -np.diff(above), 1 - within * (1 - prospects.other_chance[:, None]), sd


def _turning_point(scaled: Floats, saving: Floats) -> Floats:
    """The result, in SDs of its error, at which keeping and scrapping cost the same."""
    low, high = scaled[..., :1] - 7, scaled[..., -1:] + 7
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        likelihood = np.exp(-np.minimum((scaled - middle) ** 2 / 2, 200))
        # Far from all the mass the sum is the floor's alone, and the side of the mass must decide.
        total = np.einsum("rsc,rc->rs", likelihood - np.exp(-200), saving)[..., None]
        scrap = np.where(np.abs(total) > 1e-80, total > 0, middle > 0)
        low, high = np.where(scrap, low, middle), np.where(scrap, middle, high)
    return (low + high) / 2


def _chance_above(level: Floats, values: Floats) -> Floats:
    variance = np.maximum(level[:, 1:2], 1e-150)
    third = np.minimum(level[:, 2:], _MOST_SKEWNESS * variance**1.5)
    return Level(level[:, :1], variance, third).chance_above(values)
