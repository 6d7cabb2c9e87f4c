"""How fast a lot has aged in the places that it has been stored, by Arrhenius' law."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lotwatch.models.arrhenius import BOLTZMANN_EV_K, ZERO_C_IN_K, coldness

Floats = NDArray[np.float64]
Temperatures = Sequence[tuple[float, float]]

# Assumed, to weigh temperatures against each other where no activation energy is known.
USUAL_ENERGY_EV = 0.8


@dataclass(frozen=True)
class History:
    """The age at which each stay began, and its temperatures with their shares of the time."""

    from_ages: tuple[float, ...]
    temperatures_c: tuple[Temperatures, ...]

    def equivalent_ages(self, ages: ArrayLike, energy_ev: float, reference_c: float) -> Floats:
        """The times at `reference_c` that age a lot as much. The last stay goes on for ever."""
        speeds = [speed(one, energy_ev, reference_c) for one in self.temperatures_c]
        since = np.maximum(np.asarray(ages, dtype=float)[..., None] - self.from_ages, 0)
        return np.asarray(since @ np.diff(speeds, prepend=0))

    def ages(self, equivalent_ages: ArrayLike, energy_ev: float, reference_c: float) -> Floats:
        """The inverse of `equivalent_ages`."""
        slowness = [1 / speed(one, energy_ev, reference_c) for one in self.temperatures_c]
        starts = self.equivalent_ages(self.from_ages, energy_ev, reference_c)
        since = np.maximum(np.asarray(equivalent_ages, dtype=float)[..., None] - starts, 0)
        return np.asarray(since @ np.diff(slowness, prepend=0))

    def present_c(self, energy_ev: float) -> float:
        return _temperature_of(speed(self.temperatures_c[-1], energy_ev, 0.0), energy_ev)

    def steady_c(self, age: float, energy_ev: float) -> float:
        """The constant temperature that would have aged the lot as much by `age`."""
        age = max(age, 1e-6)
        return _temperature_of(float(self.equivalent_ages(age, energy_ev, 0.0)) / age, energy_ev)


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


def speed(temperatures_c: Temperatures, energy_ev: float, reference_c: float) -> float:
    degrees, shares = np.transpose(temperatures_c)
    return float(shares @ np.exp(energy_ev * (coldness(reference_c) - coldness(degrees))))


def _temperature_of(speed_over_0_c: float, energy_ev: float) -> float:
    cold = coldness(0.0) - np.log(speed_over_0_c) / energy_ev
    return round(float(1 / (BOLTZMANN_EV_K * cold) - ZERO_C_IN_K), 2)
