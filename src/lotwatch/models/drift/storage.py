"""Where lots were kept, and how much they aged there, by Arrhenius's law."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwatch.models.arrhenius import BOLTZMANN_EV_K, ZERO_C_IN_K, coldness
from lotwatch.models.drift.inputs import Floats, Indices

UNKNOWN = -1

Climate = Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Storage:
    """`begins` and `place` have a row for each lot and a column for each stay; the last stay has no end.

    A place is an index of `climates`, or UNKNOWN. A climate is pairs of a temperature in °C and its share of
    the time.
    """

    begins: Floats
    place: Indices
    climates: Sequence[Climate] = ()

    @classmethod
    def of(cls, stays: Sequence[Sequence[tuple[float, Climate | None]]]) -> "Storage":
        """For each lot, the age at which each stay began and its climate, if that is known."""
        known = sorted({_key(climate) for own in stays for _, climate in own if climate})
        numbers = {climate: number for number, climate in enumerate(known)}
        most = max([1, *map(len, stays)])
        begins, place = np.zeros((len(stays), most)), np.full((len(stays), most), UNKNOWN)
        for lot, own in enumerate(stays):
            ordered = sorted(own, key=lambda stay: stay[0])
            for number, (age, climate) in enumerate(ordered):
                begins[lot, number:] = max(age, 0) if number else 0
                place[lot, number:] = numbers[_key(climate)] if climate else UNKNOWN
        return cls(begins, place, known)

    @cached_property
    def _readings(self) -> tuple[Floats, Floats, Indices]:
        degrees_c, share = np.array([pair for climate in self.climates for pair in climate]).T
        first = np.cumsum([0, *map(len, self.climates)])
        share = share / np.repeat(np.add.reduceat(share, first[:-1]), np.diff(first))
        return coldness(degrees_c), share, first[:-1]

    def rates(self, energy_ev: Floats, reference: float) -> Floats:
        """Each known place's mean rate over that at the `reference` coldness, in a row for each energy."""
        cold, share, first = self._readings
        return np.add.reduceat(share * np.exp(energy_ev[:, None] * (reference - cold)), first, axis=1)

    def steady_c(self, energy_ev: float) -> Floats:
        """For each known place, the constant temperature that ages a lot as fast."""
        reference = float(coldness(20))
        return temperature_c(self.rates(np.array([energy_ev]), reference)[0], energy_ev, reference)

    def years_spent(self, lot: Indices, age: Floats) -> Floats:
        """The length of each stay up to each age."""
        begins = np.minimum(self.begins[lot], age[:, None])
        return np.asarray(np.column_stack([begins[:, 1:], age]) - begins)

    def equivalent_age(self, rates: Floats, lot: Indices, age: Floats) -> Floats:
        """`rates` has a column for each place, and a last one for places of unknown temperature."""
        if self.place.shape[1] == 1:
            return np.asarray(age * rates[:, self.place[lot, 0]])
        spent, place = self.years_spent(lot, age), self.place[lot]
        return np.asarray(sum(spent[:, stay] * rates[:, place[:, stay]] for stay in range(place.shape[1])))

    def age_when(self, rates: Floats, lot: int, equivalent: Floats) -> Floats:
        """The inverse of `equivalent_age`, for one lot and one row of rates."""
        begins, slowness = self.begins[lot], 1 / rates[0, self.place[lot]]
        since = equivalent[..., None] - self.equivalent_age(rates, np.full(len(begins), lot), begins)[0]
        return np.asarray(np.maximum(since, 0) @ np.diff(slowness, prepend=0))


def _key(climate: Climate) -> tuple[tuple[float, float], ...]:
    return tuple((degrees_c, share) for degrees_c, share in climate)


def temperature_c(rate: Floats, energy_ev: float, reference: float) -> Floats:
    """That at which ageing is `rate` times as fast as at the `reference` coldness."""
    return np.asarray(1 / (BOLTZMANN_EV_K * (reference - np.log(rate) / energy_ev)) - ZERO_C_IN_K)
