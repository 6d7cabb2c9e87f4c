"""The likelihood of noisy readings y = L(t) + e, where e is normal with variance error² + test-day variance.

Each lot's readings are taken in order of age, as in a Kalman filter whose state is (level, speed). The step
to the next reading keeps its gamma distribution and is convolved with the noise. What is known after a
reading is kept as means and covariances, which is the one approximation when lots share a speed.
All lots and many parameter sets go through at once.
"""

from dataclasses import dataclass

import numpy as np

from lotwatch.models.storage_life.noisy_gamma import NoisyGamma
from lotwatch.models.storage_life.process import Level, Process
from lotwatch.models.storage_life.readings import Floats, Readings

# Arrays of this many numbers stay in the processor's cache.
_BLOCK = 6000
_LEAST_SPEED = 0.02


@dataclass(frozen=True, eq=False)
class LotState:
    """What is known of lots when the item's mean loss is `clock`. Each array is (lots, parameter sets)."""

    clock: Floats
    level: Floats
    speed: Floats
    level_variance: Floats
    covariance: Floats
    speed_variance: Floats

    @classmethod
    def new(cls, process: Process) -> "LotState":
        zero = np.zeros((1, len(process.b)))
        return cls(
            zero,
            zero + process.start,
            zero + 1,
            zero + process.start_variance,
            zero,
            zero + process.speed_variance,
        )

    def __getitem__(self, lots: slice) -> "LotState":
        return LotState(*(part[lots] for part in vars(self).values()))

    def level_at(self, process: Process, clock: Floats) -> Level:
        """The level at a later clock."""
        step = np.maximum(clock - self.clock, 0)
        spread = process.scale + step * self.speed_variance / self.speed
        variance = step * self.speed * spread
        known = self.level_variance + 2 * step * self.covariance
        return Level(self.level + step * self.speed, known + variance, 2 * variance * spread)


class _Visit:
    """One reading of each lot, split into a gamma part and a normal part independent of it."""

    def __init__(self, state: LotState, process: Process, clock: Floats, seen: Floats, noise: Floats) -> None:
        step = np.maximum(clock - state.clock, 1e-12 * process.loss)
        mean, by_speed = step * state.speed, step * state.speed_variance
        variance = process.scale * mean + step * by_speed
        shared = step * state.covariance
        # The part of the old level that moves with the step is counted with the step.
        carried = shared / variance
        stretch = 1 + carried
        self._state, self._clock, self._seen, self._noise = state, clock, seen, noise
        self._mean, self._variance = stretch * mean, stretch * stretch * variance
        self._normal = np.maximum(state.level_variance - carried * shared, 0) + noise
        self._total = seen - state.level + carried * mean
        self._with_gamma, self._with_normal = stretch * by_speed, state.covariance - carried * by_speed
        self.sum = NoisyGamma(self._total, self._mean, self._variance, self._normal)

    def after(self) -> LotState:
        gamma, doubt = self.sum.gamma_part()
        normal, share = self._total - gamma, self._noise / self._normal
        on_gamma, on_normal = self._with_gamma / self._variance, self._with_normal / self._normal
        contrast = on_gamma - on_normal
        speed = self._state.speed + on_gamma * (gamma - self._mean) + on_normal * normal
        explained = on_gamma * self._with_gamma + on_normal * self._with_normal - contrast * contrast * doubt
        return LotState(
            self._clock,
            self._seen - share * normal,
            np.maximum(speed, _LEAST_SPEED),
            self._noise * (1 - share) + share * share * doubt,
            np.maximum(share * (self._with_normal + contrast * doubt), 0),
            np.maximum(self._state.speed_variance - explained, 0),
        )


class Likelihood:
    """`levels` are readings whose values rise towards the limit."""

    def __init__(self, levels: Readings, least_error: float) -> None:
        self._levels = levels
        # Lots with most visits come first, so the lots still in play are always a leading slice.
        self._order = np.argsort(-levels.visits, kind="stable")
        first = levels.first[self._order]
        self._rows = [first[: (levels.visits > visit).sum()] + visit for visit in range(levels.visits.max())]
        self._noise = np.maximum(levels.error, least_error) ** 2

    def log(self, process: Process) -> Floats:
        size = max(8, _BLOCK // len(self._order))
        return np.concatenate([self._log(process[at : at + size]) for at in range(0, len(process.b), size)])

    def states(self, process: Process) -> LotState:
        """Each lot just after its last reading."""
        state = LotState.new(process)
        parts = np.empty((len(vars(state)), len(self._order), len(process.b)))
        for number, rows in enumerate(self._rows):
            state = self._visit(state, process, number).after()
            parts[:, self._order[: len(rows)]] = list(vars(state).values())
        return LotState(*parts)

    def _log(self, process: Process) -> Floats:
        state, total = LotState.new(process), np.zeros(len(process.b))
        for number in range(len(self._rows)):
            visit = self._visit(state, process, number)
            total += visit.sum.log_density.sum(axis=0)
            if number + 1 < len(self._rows):
                state = visit.after()
        return total

    def _visit(self, state: LotState, process: Process, number: int) -> _Visit:
        rows = self._rows[number]
        clock = process.mean_loss(self._levels.age[rows])
        noise = self._noise[rows, None] + process.day_variance
        return _Visit(state[: len(rows)], process, clock, self._levels.value[rows, None], noise)
