"""What a drift fit is given."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class DriftOptions:
    """What is known of a characteristic, in the unit of its level.

    `allowed_change` is the rough distance from new to failing. It sets what difference matters.
    `start` is the item's level when new, known to within `start_sd`. No level goes below `floor`.
    With `shared_days`, lots tested on one day may share an error. Fits with different seeds give independent
    draws.
    """

    worse: Literal["below", "above", "either"]
    allowed_change: float
    start: float | None = None
    start_sd: float = 0.0
    floor: float | None = None
    activation_energy_ev: float | None = None
    shared_days: bool = False
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Tests:
    """One row for each test. `lot` is an index, and `day` counts days.

    `censored` is 1 where the true result is above `level`, −1 where it is below, and otherwise 0.
    """

    __test__ = False

    lot: Indices
    day: Indices
    age: Floats
    level: Floats
    error: Floats
    censored: Floats

    @classmethod
    def of(
        cls,
        lot: ArrayLike,
        day: ArrayLike,
        age: ArrayLike,
        level: ArrayLike,
        error: ArrayLike,
        censored: ArrayLike = 0,
    ) -> "Tests":
        """Sorted by lot and age, whatever the order given."""
        lots, days = np.asarray(lot, dtype=np.intp), np.asarray(day, dtype=np.intp)
        numbers = [
            np.broadcast_to(np.asarray(one, float), lots.shape) for one in (age, level, error, censored)
        ]
        if not np.isfinite(numbers).all() or (numbers[0] < 0).any() or (numbers[2] < 0).any():
            raise ValueError("all numbers must be finite, and ages and standard errors not negative")
        return cls(lots, days, *numbers)[np.lexsort((days, *numbers[::-1], lots))]

    def __len__(self) -> int:
        return len(self.lot)

    def __getitem__(self, rows: Flags | Indices | slice) -> "Tests":
        columns = self.age, self.level, self.error, self.censored
        return Tests(self.lot[rows], self.day[rows], *(column[rows] for column in columns))

    def rows_of(self, lot: int) -> slice:
        return slice(*np.searchsorted(self.lot, [lot, lot + 1]).tolist())


@dataclass(frozen=True, eq=False)
class Visits:
    """Sorted tests, laid out so that one step of a filter takes every lot's next test at once."""

    source: Tests

    @cached_property
    def _layout(self) -> tuple[Indices, Indices, Indices, Indices]:
        lots, first, index, counts = np.unique(self.source.lot, True, True, True)
        # With the most tested lots first, those that have an n-th test are always the first few.
        ranked = np.argsort(-counts, kind="stable")
        rank, visit = np.argsort(ranked)[index], np.arange(len(index)) - first[index]
        order = np.lexsort((rank, visit))
        return order, rank[order], lots[ranked], np.bincount(visit)

    @property
    def order(self) -> Indices:
        """The row of `source` behind each of `tests`."""
        return self._layout[0]

    @property
    def owner(self) -> Indices:
        """Each test's place in `lots`."""
        return self._layout[1]

    @property
    def lots(self) -> Indices:
        return self._layout[2]

    @cached_property
    def tests(self) -> Tests:
        return self.source[self.order]

    @cached_property
    def steps(self) -> list[slice]:
        ends = np.cumsum(self._layout[3]).tolist()
        return [slice(begin, end) for begin, end in zip([0, *ends], ends, strict=False)]

    @cached_property
    def counts(self) -> Indices:
        return np.bincount(self.owner)
