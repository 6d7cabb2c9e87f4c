"""Life at a storage temperature from destructive tests after accelerated ageing.

The paths are those of paths.py. Errors are normal on the values (additive) or on their logarithms
(proportional), and samples of one temperature and age, a batch, may be correlated.

A bound admits every path and parameter with  S ≤ S_min + t²·s²,  where S is the weighted sum of squares of
the K batch means, s² = S_min/(K − p) for p parameters, and t is Student's with K − p degrees of freedom.
Where units are read repeatedly, the jackknife over units widens a bound. It cannot see errors that a batch
shares, so the two distances add as squares.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from lotwatch.models.aging.paths import ENERGY, INITIAL, LOG_TIME, MAX_ENERGY_EV, POWER, Floats, PathFit
from lotwatch.models.arrhenius import coldness

# A life is not sought further than this many e-folds from its estimate.
_MAX_LOG_REACH = 200.0


@dataclass(frozen=True)
class AgingFit:
    """How a value changes with time and heat, or the reason that the data do not show it.

    `life` and `life_lower` give the time to a limit at a storage temperature, in the unit of the ages.

    Attributes
    ----------
    status : str
        "ok", or a named state.
    reason : str
        Explains any state but "ok".
    paths : sequence
        The fitted paths, best first. If it is empty, there is only `status` and `reason`.
    initial, activation_energy_ev, time_power : float
        The best path's value at age 0, activation energy and power of time.
    repeated_units : int
        How many units there are, if they were read at several ages and may differ; otherwise 0.
    resamples : sequence
        The best path refitted without each unit. Empty unless every oven has two repeated units.

    Examples
    --------
    >>> from lotwatch.models.aging import fit_aging
    >>> fit_aging([60, 70], ages=[0, 0], values=[1.01, 0.99])
    AgingFit(too_few: no sample has been aged)
    """

    status: str
    reason: str = ""
    paths: Sequence[PathFit] = ()
    repeated_units: int = 0
    resamples: Sequence[PathFit] = ()

    def __repr__(self) -> str:
        if self.status != "ok":
            return f"AgingFit({self.status}: {self.reason})"
        return (
            f"AgingFit({self.best.path} path, initial={self.initial:.4g}, "
            f"activation_energy_ev={self.activation_energy_ev:.3g}, time_power={self.time_power:.3g})"
        )

    @property
    def best(self) -> PathFit:
        if not self.paths:
            raise ValueError(f"there is no fitted path: {self.reason}")
        return self.paths[0]

    @property
    def initial(self) -> float:
        return self.best.values[INITIAL]

    @property
    def activation_energy_ev(self) -> float:
        """It acts on time, whatever the path. NaN where the data do not fix it."""
        return self.best.values[ENERGY] if self.status in ("ok", "no_acceleration") else math.nan

    @property
    def time_power(self) -> float:
        return 1.0 if self.best.path == "plateau" else self.best.values[POWER]

    @property
    def freedom(self) -> int:
        return len(self.best.batches.means) - len(self.best.free)

    @cached_property
    def variance(self) -> float:
        return max(self.best.squares / self.freedom, self.best.noise_floor**2)

    def mean(self, temperature_c: ArrayLike, ages: ArrayLike) -> Floats:
        return self.best.mean(coldness(temperature_c), np.asarray(ages, dtype=float))

    def life(self, threshold: float, temperature_c: float) -> float:
        """The time at which the mean reaches `threshold`; NaN if it never does."""
        aimed = self.best.aimed_at(threshold, float(coldness(temperature_c)))
        return math.nan if aimed is None or aimed.values[LOG_TIME] > 700 else math.exp(aimed.values[LOG_TIME])

    def life_lower(self, threshold: float, temperature_c: float, confidence: float) -> float:
        paths = self._aimed(threshold, temperature_c)
        lower = self._bound(paths, LOG_TIME, -_MAX_LOG_REACH, confidence)
        if self.resamples:
            reach = self._unit_quantile(confidence) * self._log_life_error(threshold, temperature_c)
            lower = paths[0].values[LOG_TIME] - math.hypot(paths[0].values[LOG_TIME] - lower, reach)
        return math.exp(min(lower, 700))

    def activation_energy_bounds(self, confidence: float) -> tuple[float, float]:
        """One-sided bounds; infinite where the data set none."""
        reach = 2 * MAX_ENERGY_EV
        lower, upper = (self._bound(self.paths, ENERGY, side * reach, confidence) for side in (-1, 1))
        if not self.resamples:
            return lower, upper
        reach = self._unit_quantile(confidence) * _jackknife([one.values[ENERGY] for one in self.resamples])
        energy = self.best.values[ENERGY]
        return energy - math.hypot(energy - lower, reach), energy + math.hypot(upper - energy, reach)

    def chance_past(self, threshold: float, temperature_c: float, age: float) -> float:
        """One minus the confidence at which the lower bound on life equals `age`."""
        paths, log_age = self._aimed(threshold, temperature_c), math.log(age)
        excess = max(min(self._profile(path, LOG_TIME, log_age) for path in paths) - self.best.squares, 0.0)
        tail = max(
            special.stdtr(self.freedom, -math.sqrt(excess / self.variance)),
            special.ndtr(-math.sqrt(excess / self._repeat_variance)),
        )
        if self.resamples:
            gap = abs(log_age - paths[0].values[LOG_TIME]) / self._log_life_error(threshold, temperature_c)
            scores = special.ndtri(np.clip([tail, special.stdtr(self._unit_freedom, -gap)], 1e-300, 0.499999))
            tail = special.ndtr(-1 / math.hypot(*(1 / scores)))
        return float(tail if log_age < paths[0].values[LOG_TIME] else 1 - tail)

    def curvature_p_value(self) -> float:
        """An F test of Arrhenius' law against a bend in ln L over 1/kT. NaN if it cannot be made."""
        best, batches = self.best, self.best.batches
        if self.freedom < 2 or len(np.unique(batches.coldness[batches.ages > 0])) < 3:
            return math.nan
        size, least = best.best_bend()
        if self.resamples:
            error = _jackknife([path.best_bend()[0] for path in self.resamples])
            return float(2 * special.stdtr(self._unit_freedom, -abs(size) / error))
        ratio = max(best.squares - least, 0.0) / max(least / (self.freedom - 1), best.noise_floor**2)
        return float(special.fdtrc(1, self.freedom - 1, ratio))

    @cached_property
    def _repeat_variance(self) -> float:
        """What repeats within batches say: batch means cannot be truly closer to the path than that."""
        batches = self.best.batches
        repeats = np.sum(batches.counts - 1)
        return float(max(batches.within / repeats if repeats else 0.0, self.best.noise_floor**2))

    @property
    def _unit_freedom(self) -> int:
        batches = self.best.batches
        return max(len(self.resamples) - len(np.unique(batches.coldness[batches.ages > 0])), 1)

    def _unit_quantile(self, confidence: float) -> float:
        return float(special.stdtrit(self._unit_freedom, confidence))

    def _log_life_error(self, threshold: float, temperature_c: float) -> float:
        aimed = [path.aimed_at(threshold, float(coldness(temperature_c))) for path in self.resamples]
        return _jackknife([path.values[LOG_TIME] for path in aimed if path is not None])

    def _aimed(self, threshold: float, temperature_c: float) -> list[PathFit]:
        aimed = [path.aimed_at(threshold, float(coldness(temperature_c))) for path in self.paths]
        if not aimed or aimed[0] is None:
            raise ValueError(f"the fitted path never reaches {threshold}")
        return [path for path in aimed if path is not None]

    def _bound(self, paths: Sequence[PathFit], index: int, reach: float, confidence: float) -> float:
        ceiling = self.best.squares + max(
            special.stdtrit(self.freedom, confidence) ** 2 * self.variance,
            special.ndtri(confidence) ** 2 * self._repeat_variance,
        )
        ends = [self._end(path, index, reach, ceiling) for path in paths if path.squares < ceiling]
        return min(ends) if reach < 0 else max(ends)

    def _end(self, path: PathFit, index: int, reach: float, ceiling: float) -> float:
        """Where one path's profile first meets `ceiling`, from the estimate towards estimate + reach."""
        estimate = path.values[index]

        def excess(distance: float) -> float:
            return (self._profile(path, index, estimate + distance) if distance else path.squares) - ceiling

        near, far = 0.0, reach / 512
        while excess(far) < 0:
            if abs(far) >= abs(reach):
                return math.copysign(math.inf, reach)
            near, far = far, 2 * far
        return estimate + float(scipy.optimize.brentq(excess, near, far, xtol=1e-6))

    @staticmethod
    def _profile(path: PathFit, index: int, value: float) -> float:
        starts = [path.having({index: value})]
        if index == LOG_TIME and ENERGY in path.free:
            # A life far from the ovens moves most cheaply by turning the Arrhenius line about them.
            lever = path.origin - np.mean(path.batches.coldness[path.batches.ages > 0])
            turn = (value - path.values[LOG_TIME]) / lever if lever else 0.0
            energy = min(max(path.values[ENERGY] + turn, -MAX_ENERGY_EV), MAX_ENERGY_EV)
            starts.append(path.having({index: value, ENERGY: energy}))
        return min(start.holding(index).refined().squares for start in starts)


def _jackknife(estimates: Sequence[float]) -> float:
    """The standard error, from estimates that each leave out one unit."""
    return max(float(np.std(estimates)) * math.sqrt(len(estimates) - 1), 1e-12) if estimates else math.inf
