"""The model of an item's tests, on a scale where the allowed change is 1 and upwards is worse.

level = start + maker's start + lot's start + change × shape(equivalent age × maker's speed × lot's speed)
        + the lot's wander + the day's error + the test's error
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lotwatch.models.arrhenius import coldness
from lotwatch.models.drift.inputs import DriftOptions, Floats, Indices, Tests
from lotwatch.models.drift.shapes import YOUNGEST, look_up
from lotwatch.models.drift.storage import UNKNOWN, Storage

# The first two effects, and the spreads in the order that they are kept.
START, CHANGE = 0, 1
TEST_SD, START_SD, WANDER_SD, SPEED_SD, MAKER_START_SD, MAKER_SPEED_SD, DAY_SD = range(7)
# Assumed where no activation energy is stated: about 0.3 to 1.5 eV, or 30 to 145 kJ/mol.
ENERGY_EV, ENERGY_SD_EV = 0.9, 0.3
_LEAST_ENERGY_EV = 0.1
# The SD of the log of the rate in a place of unknown temperature, about that of the known places.
_UNKNOWN_PLACE_SD = 0.5
_MOST_MAKERS = 12
# Each shared day is one more effect to fit, so a large item fits only its busiest.
_FEWEST_DAYS, _MOST_DAYS, _DAYS_TIMES_TESTS = 6, 40, 20_000
# Below this share of the tests, shared days are mere coincidences, and count as independent errors.
_LEAST_SHARED = 0.15
_NOTHING = np.zeros((1, 1))


@dataclass(frozen=True, eq=False)
class Path:
    """The mean at some tests, with a row for each set of effects. `pull` is its slope against log speed."""

    mean: Floats
    shape: Floats
    pull: Floats
    log_age: Floats


class Model:
    """`makers` has a name for each lot, and `storage` a row."""

    def __init__(self, tests: Tests, makers: Sequence[str], storage: Storage, options: DriftOptions) -> None:
        self.options, self.storage = options, storage
        self.centre = float(np.median(tests.level))
        self.unit = (-1 if options.worse == "below" else 1) * (abs(options.allowed_change) or 1.0)
        self.maker = _maker_numbers(makers, tests.lot)
        self.knows_makers, self.tested_lots = any(makers), len(np.unique(tests.lot))
        self.has_bounds = bool(tests.censored.any())
        self.days = _shared_days(tests) if options.shared_days else np.zeros(0, dtype=np.intp)
        others, places = int(self.maker.max()), len(storage.climates)
        self.fits_energy = places > 1 and options.activation_energy_ev is None
        self.has_unknown_place = places > 0 and bool((storage.place == UNKNOWN).any())
        ends = np.cumsum([2, others, others, self.fits_energy, self.has_unknown_place, len(self.days)])
        self.maker_starts, self.maker_speeds, self.energy, self.unknown_place, self.day_errors = (
            slice(begin, end) for begin, end in zip(ends.tolist(), ends[1:].tolist(), strict=False)
        )
        self._scales_with_start = others > 0 and options.floor is not None and options.worse == "below"
        self.size = int(ends[-1])
        self.spreads = [*range(4), *[MAKER_START_SD, MAKER_SPEED_SD] * (others > 0)]
        self.spreads += [DAY_SD] * (len(self.days) > 0)
        self.prior_mean = np.zeros(self.size)
        self.prior_mean[self.energy] = ENERGY_EV
        if options.start is not None:
            self.prior_mean[START] = (options.start - self.centre) / self.unit
        self.reach = 2 * max(1.0, float(np.ptp(np.quantile(tests.level, [0.1, 0.9]))) / abs(self.unit))
        self._set_reference(tests)

    def _set_reference(self, tests: Tests) -> None:
        """Rates are relative to the tested lots' usual temperature, so that energy and change fit apart."""
        self.reference, self.span = 0.0, 1.0
        if self.storage.climates:
            cold = coldness(self.storage.steady_c(self.options.activation_energy_ev or ENERGY_EV))
            place, years = self.storage.place[tests.lot], self.storage.years_spent(tests.lot, tests.age)
            weight = np.bincount(place[place != UNKNOWN], years[place != UNKNOWN], len(cold)) + 1e-9
            self.reference = float(np.average(cold, weights=weight))
        self.span = float(self.equivalent_age(self.prior_mean[None], tests.lot, tests.age).max()) or 1.0

    def scaled(self, tests: Tests) -> Tests:
        level, censored = tests.level, tests.censored
        if self.options.floor is not None and self.options.worse == "below":
            # A result at the floor says that the path has reached it, but not when.
            near = self.options.floor + 2 * tests.error + 0.01 * abs(self.unit)
            level, censored = (
                np.maximum(level, near),
                np.where((level <= near) & (censored <= 0), -1, censored),
            )
        return replace(
            tests,
            level=(level - self.centre) / self.unit,
            error=tests.error / abs(self.unit),
            censored=censored * np.sign(self.unit),
        )

    def prior_sd(self, spreads: Floats) -> Floats:
        sd = np.full((len(spreads), self.size), self.reach)
        if self.options.start is not None:
            sd[:, START] = max(self.options.start_sd / abs(self.unit), 1e-5)
        sd[:, self.maker_starts] = spreads[:, [MAKER_START_SD]]
        sd[:, self.maker_speeds] = spreads[:, [MAKER_SPEED_SD]]
        sd[:, self.energy], sd[:, self.unknown_place] = ENERGY_SD_EV, _UNKNOWN_PLACE_SD
        sd[:, self.day_errors] = spreads[:, [DAY_SD]]
        return sd

    def energy_ev(self, effects: Floats) -> Floats:
        if self.fits_energy:
            return np.maximum(effects[:, self.energy.start], _LEAST_ENERGY_EV)
        return np.array([self.options.activation_energy_ev or ENERGY_EV])

    def rates(self, effects: Floats) -> Floats:
        """How fast each place ages a lot, in units of the span of the tests a year."""
        if not self.storage.climates:
            return np.full((1, 1), 1 / self.span)
        known = self.storage.rates(self.energy_ev(effects), self.reference)
        unknown = np.exp(effects[:, self.unknown_place]) if self.has_unknown_place else np.ones((1, 1))
        rows = max(len(known), len(unknown))
        parts = [np.broadcast_to(part, (rows, part.shape[1])) for part in (known, unknown)]
        return np.hstack(parts) / self.span

    def equivalent_age(self, effects: Floats, lot: Indices, age: Floats) -> Floats:
        return self.storage.equivalent_age(self.rates(effects), lot, age)

    def of_maker(self, effects: Floats, which: slice, lot: Indices) -> Floats:
        """The most tested maker is the reference."""
        if which.start == which.stop:
            return _NOTHING
        return np.where(self.maker[lot] > 0, effects[:, which.start - 1 + self.maker[lot]], 0)

    def gain(self, effects: Floats, lot: Indices) -> Floats:
        """A content that starts higher has more to lose, so a maker's change is in proportion to it."""
        if not self._scales_with_start:
            return _NOTHING + 1
        return np.clip(1 - self.of_maker(effects, self.maker_starts, lot) / self._height(effects), 0.1, 10)

    def _height(self, effects: Floats) -> Floats:
        return np.maximum(((self.options.floor or 0) - self.centre) / self.unit - effects[:, [START]], 0.5)

    def log_age(self, effects: Floats, tests: Tests) -> Floats:
        age = np.maximum(self.equivalent_age(effects, tests.lot, tests.age), YOUNGEST / 10)
        return np.asarray(np.log(age) + self.of_maker(effects, self.maker_speeds, tests.lot))

    def path(self, effects: Floats, table: Floats, shape: Indices, tests: Tests, speed: Floats) -> Path:
        log_age = self.log_age(effects, tests)
        value, slope = look_up(table, shape, log_age + speed)
        if self._scales_with_start:
            gain = self.gain(effects, tests.lot)
            value, slope = gain * value, gain * slope
        mean = effects[:, [START]] + effects[:, [CHANGE]] * value
        mean += self.of_maker(effects, self.maker_starts, tests.lot)
        if len(self.days):
            mean += effects[:, self.day_errors] @ (self.days[:, None] == tests.day)
        return Path(mean, value, effects[:, [CHANGE]] * slope, np.broadcast_to(log_age, mean.shape))

    def gradient(self, effects: Floats, tests: Tests, path: Path) -> Floats:
        """Of the mean against each effect: (rows, effects, tests)."""
        slopes = np.ones((len(effects), self.size, len(tests)))
        slopes[:, CHANGE] = path.shape
        theirs = np.arange(1, self.maker.max() + 1)[:, None] == self.maker[tests.lot]
        slopes[:, self.maker_starts], slopes[:, self.maker_speeds] = theirs, theirs * path.pull[:, None]
        if self._scales_with_start:
            lost = effects[:, [CHANGE]] * path.shape / self.gain(effects, tests.lot) / self._height(effects)
            slopes[:, self.maker_starts] *= 1 - lost[:, None]
        for effect in range(self.energy.start, self.unknown_place.stop):
            nudged = effects + 1e-4 * (np.arange(self.size) == effect)
            slopes[:, effect] = path.pull * (self.log_age(nudged, tests) - path.log_age) / 1e-4
        slopes[:, self.day_errors] = self.days[:, None] == tests.day
        return slopes

    def noise(self, spreads: Floats, tests: Tests) -> Floats:
        """The variance of each test about its lot's true level, less the errors of the days fitted."""
        variance = tests.error**2 + spreads[:, [TEST_SD]] ** 2
        if len(self.days):
            variance += spreads[:, [DAY_SD]] ** 2 * (self.days[:, None] != tests.day).all(axis=0)
        return np.asarray(variance)


def _maker_numbers(makers: Sequence[str], tested: Indices) -> Indices:
    """Makers in order of their count of tests. Beyond the first few they count as one."""
    names, index = np.unique(np.asarray(makers, dtype=str), return_inverse=True)
    rank = np.argsort(np.argsort(-np.bincount(index[tested], minlength=len(names)), kind="stable"))
    return np.asarray(np.minimum(rank, _MOST_MAKERS - 1)[index])


def _shared_days(tests: Tests) -> Indices:
    days, lots = np.unique(tests.day, return_counts=True)
    most = int(np.clip(_DAYS_TIMES_TESTS // len(tests), _FEWEST_DAYS, _MOST_DAYS))
    busiest = np.argsort(-lots, kind="stable")[:most]
    busiest = busiest[lots[busiest] > max(1, 0.01 * len(tests))]
    return np.asarray(days[busiest] if lots[busiest].sum() >= _LEAST_SHARED * len(tests) else days[:0])
