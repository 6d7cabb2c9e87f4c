"""One lot's stays, for analyses that take lots one at a time with a known activation energy."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lotwatch.models.arrhenius import coldness
from lotwatch.models.drift.storage import Storage, temperature_c

Floats = NDArray[np.float64]
Temperatures = Sequence[tuple[float, float]]

# Assumed, to weigh temperatures against each other where no activation energy is known.
USUAL_ENERGY_EV = 0.8


@dataclass(frozen=True)
class History:
    """The age at which each stay began, and its temperatures with their shares of the time."""

    from_ages: tuple[float, ...]
    temperatures_c: tuple[Temperatures, ...]

    @cached_property
    def _storage(self) -> Storage:
        return Storage.of([list(zip(self.from_ages, self.temperatures_c, strict=True))])

    def _rates(self, energy_ev: float, reference_c: float) -> Floats:
        return self._storage.rates(np.array([energy_ev]), float(coldness(reference_c)))

    def equivalent_ages(self, ages: ArrayLike, energy_ev: float, reference_c: float) -> Floats:
        """The times at `reference_c` that age a lot as much. The last stay goes on for ever."""
        flat, rates = np.asarray(ages, dtype=float).ravel(), self._rates(energy_ev, reference_c)
        return self._storage.equivalent_age(rates, np.zeros(len(flat), np.intp), flat).reshape(np.shape(ages))

    def ages(self, equivalent_ages: ArrayLike, energy_ev: float, reference_c: float) -> Floats:
        """The inverse of `equivalent_ages`."""
        return self._storage.age_when(
            self._rates(energy_ev, reference_c), 0, np.asarray(equivalent_ages, float)
        )

    def present_c(self, energy_ev: float) -> float:
        return round(float(self._storage.steady_c(energy_ev)[self._storage.place[0, -1]]), 2)

    def steady_c(self, age: float, energy_ev: float) -> float:
        """The constant temperature that would have aged the lot as much by `age`."""
        rate = self.equivalent_ages(max(age, 1e-6), energy_ev, 0.0) / max(age, 1e-6)
        return round(float(temperature_c(rate, energy_ev, float(coldness(0.0)))), 2)


def histories(
    stays: pd.DataFrame, temperatures_c: Mapping[str, Temperatures], unknown: Temperatures | None = None
) -> dict[str, History]:
    """A place of unknown temperature is taken to be at `unknown`. Without that, its lot is left out."""
    by_lot: dict[str, list[tuple[float, Temperatures | None]]] = defaultdict(list)
    for lot, age, place in stays[["lot", "from_age_years", "place"]].itertuples(index=False):
        by_lot[lot].append((age, temperatures_c.get(place, unknown)))
    return {
        lot: History(tuple(age for age, _ in own), tuple(place for _, place in own if place))
        for lot, own in by_lot.items()
        if all(place for _, place in own)
    }
