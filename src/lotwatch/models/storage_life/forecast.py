"""Where a lot stands at any age, given its own readings and those of its item.

Each forecast is a mixture over parameter sets, so it includes what is not known about the item.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.models.storage_life.fit import DegradationFit
from lotwatch.models.storage_life.likelihood import Likelihood, LotState
from lotwatch.models.storage_life.process import Level, Process, crossing
from lotwatch.models.storage_life.readings import Floats, Readings

_PARAMETER_SETS = 96
_OWN_PACE_VARIANCE = 1.0
# The path before a lot's last reading is drawn through at most this many earlier ones.
_MOST_ANCHORS = 12


@dataclass(frozen=True, eq=False)
class LotForecast:
    """One lot's true value and chance of being past the limit, at any age. `Forecasts.lot` makes it.

    Attributes
    ----------
    fit : DegradationFit
        The item's fit.
    own : Readings
        The lot's readings, multiplied by `fit.side`; empty for a lot never tested.

    Examples
    --------
    >>> from lotwatch.models.storage_life import Readings, fit_degradation
    >>> means_m_s = [562.1, 561.9, 560.2, 560.4, 558.3, 558.6, 557.2]  # Made up.
    >>> readings = Readings.of(list("ABCDEFG"), [9, 14, 19, 24, 29, 34, 40], means_m_s, [0.4] * 7)
    >>> lot = Forecasts(fit_degradation(readings, limit=554.84)).lot("G")
    >>> lot.ages_at([0.05, 0.5]).round().tolist()
    [45.0, 52.0]
    >>> lot.band([45], [0.05, 0.95]).round(1).tolist()
    [[555.0], [557.1]]
    """

    fit: DegradationFit
    own: Readings
    _process: Process
    _weight: Floats
    _state: LotState

    def __repr__(self) -> str:
        lot = (
            f"lot {self.own.names[0]!r}, last tested at age {self.own.oldest:.4g}"
            if len(self.own)
            else "an untested lot"
        )
        if self.fit.status != "ok":
            return f"LotForecast({lot})\n{self.fit.reason}"
        early, median = self.ages_at([0.05, 0.5])
        return (
            f"LotForecast({lot})\nMedian life {median:.3g}, with a one-sided 95% lower bound of {early:.3g}"
        )

    def chance_past_limit(self, ages: ArrayLike) -> Floats:
        return self._level(ages).chance_above(self.fit.limit) @ self._weight

    def ages_at(self, chances: ArrayLike) -> Floats:
        """The ages at which the chance of being past the limit reaches these values; NaN if out of reach."""
        span = self._process.span
        ages = span * np.concatenate([[0], np.geomspace(0.05, 100, 24)])
        wanted = np.asarray(chances, dtype=float)
        reached = np.maximum.accumulate(self.chance_past_limit(ages))
        after = np.searchsorted(reached, wanted).clip(1, len(ages) - 1)
        ages = np.unique(np.linspace(ages[after - 1], ages[after], 17))
        curve = np.maximum.accumulate(self.chance_past_limit(ages))
        return np.asarray(np.interp(wanted, curve, ages, right=np.nan))

    def band(self, ages: ArrayLike, probabilities: ArrayLike, error: ArrayLike | None = None) -> Floats:
        """Quantiles of the true value, (probabilities, ages); or of a reading with this standard error."""
        level, chance = self._level(ages, error), np.asarray(probabilities, dtype=float)[:, None]
        below = chance if self.fit.side > 0 else 1 - chance
        mixture = level.mixed(self._weight)
        low, high = (mixture.mean + end * np.sqrt(mixture.variance) + 0 * below for end in (-8, 8))
        found = crossing(lambda at: 1 - level.chance_above(at[..., None]) @ self._weight, below, low, high, 1)
        return self.fit.side * found

    def moments(self, ages: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The mean, SD and skewness of the true value."""
        mixture = self._level(ages).mixed(self._weight)
        sd = np.sqrt(mixture.variance) + self.fit.levels.resolution
        return self.fit.side * mixture.mean, sd, self.fit.side * mixture.third / sd**3

    def chance_of_worse(self, ages: ArrayLike, values: ArrayLike, errors: ArrayLike | None) -> Floats:
        """The chance of a worse reading than each of these; with `errors` None, of a worse true value."""
        levels = self.fit.side * np.asarray(values, dtype=float)[:, None]
        return self._level(ages, errors).chance_above(levels) @ self._weight

    def _level(self, ages: ArrayLike, error: ArrayLike | None = None) -> Level:
        at = np.asarray(ages, dtype=float)
        clock = self._process.mean_loss(at)
        level = self._state.level_at(self._process, clock)
        earlier = at < self.own.oldest
        if earlier.any():
            level.mean[earlier], level.variance[earlier] = self._earlier(clock[earlier])
        if error is None:
            return level
        return level.blurred(np.asarray(error, dtype=float)[..., None] ** 2 + self._process.day_variance)

    def _earlier(self, clock: Floats) -> tuple[Floats, Floats]:
        """The best linear prediction from the earlier readings and the level at the last one."""
        anchors, inverse, gaps = self._anchors
        between = self._covariance(clock, anchors)
        gain = between @ inverse
        prior = self._process.level_after(clock)
        left = np.maximum(prior.variance - (gain * between).sum(axis=2).T, 0)
        mean = prior.mean + (gain @ gaps.T[:, :, None])[:, :, 0].T
        return mean, left + gain[:, :, -1].T ** 2 * self._state.level_variance

    @cached_property
    def _anchors(self) -> tuple[Floats, Floats, Floats]:
        own, process = self.own, self._process
        rows = np.unique(np.linspace(len(own) - 1, 0, _MOST_ANCHORS).round().astype(int))
        clock = process.mean_loss(own.age[rows])
        noise = own.error[rows, None] ** 2 + process.day_variance
        seen = own.value[rows, None] + np.zeros_like(clock)
        noise[-1], seen[-1] = 0, self._state.level[0]
        noise += self.fit.levels.resolution**2
        covariance = self._covariance(clock, clock) + noise.T[:, :, None] * np.eye(len(rows))
        inverse = np.asarray(np.linalg.pinv(covariance, hermitian=True), dtype=np.float64)
        return clock, inverse, seen - process.start - clock

    def _covariance(self, left: Floats, right: Floats) -> Floats:
        process, one, other = self._process, left[:, None], right[None]
        shared = process.start_variance + process.speed_variance * one * other
        return np.moveaxis(shared + process.scale * np.minimum(one, other), 2, 0)


class Forecasts:
    """The forecasts of single lots that follow from one fit.

    Parameters
    ----------
    fit : DegradationFit
        Raises ValueError if it has no `posterior`.

    Examples
    --------
    >>> from lotwatch.models.storage_life import Readings, fit_degradation
    >>> means_m_s = [562.1, 561.9, 560.2, 560.4, 558.3, 558.6, 557.2]  # Made up.
    >>> readings = Readings.of(list("ABCDEFG"), [9, 14, 19, 24, 29, 34, 40], means_m_s, [0.4] * 7)
    >>> Forecasts(fit_degradation(readings, limit=554.84)).lot("G")
    LotForecast(lot 'G', last tested at age 40)
    Median life 51.8, with a one-sided 95% lower bound of 45.3
    """

    def __init__(self, fit: DegradationFit) -> None:
        if fit.posterior is None:
            raise ValueError(f"there is no forecast: {fit.reason}")
        self.fit, self._model = fit, fit.posterior.model
        self._process, self._weight = fit.posterior.thinned(_PARAMETER_SETS)
        self._number: dict[str | None, int] = {
            name: number for number, name in enumerate(self._model.levels.names)
        }

    def __repr__(self) -> str:
        return f"Forecasts(from {self.fit.levels.extent})"

    def lot(self, name: str | None = None, *, own_pace: bool = False) -> LotForecast:
        """A lot with no readings, or no name, gets the item's forecast.

        `own_pace` is for a lot unlike the rest: its speed is then taken mostly from its own readings.
        """
        number, levels = self._number.get(name, -1), self._model.levels
        own, process = levels.where(levels.lot == number), self._process
        if number < 0:
            state = LotState.new(process)
        elif own_pace:
            process = dataclasses.replace(process, speed_variance=process.speed_variance + _OWN_PACE_VARIANCE)
            state = Likelihood(own, self._model.least_error).states(process)
        else:
            state = self._states[number : number + 1]
        return LotForecast(self.fit, own, process, self._weight, state)

    @cached_property
    def _states(self) -> LotState:
        return self._model.likelihood.states(self._process)
