"""Maximum likelihood for a gamma process read without error.

Each increment δ over a clock step w = Δ(tᵇ) is Gamma(c·w, rate). Given c and b, rate = c·Σw/Σδ.
What is left for c, Σw·(log(c·Σw/Σδ) + log δ − ψ(c·w)) = 0, has one root, found by Newton's method in 1/c.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammaln, gdtrib, zeta

from lotwatch.models.storage_life.readings import Floats, Readings


@dataclass(frozen=True)
class GammaProcess:
    """A loss that by age t is Gamma(shape c·tᵇ, rate).

    Attributes
    ----------
    c, b, rate : float
        NaN unless `status` is "ok".
    log_likelihood : float
        NaN unless fitted by maximum likelihood.
    status : str

    Examples
    --------
    The charges of Park and Kim (2013) may lose 9.06 m/s. Their B10 life in years:

    >>> round(GammaProcess(c=0.4313, b=1.0, rate=2.5196).life(allowed_loss=9.06, fraction=0.1), 2)
    40.17
    """

    c: float
    b: float
    rate: float
    log_likelihood: float = np.nan
    status: str = "ok"

    def __repr__(self) -> str:
        return f"GammaProcess(c={self.c:.5g}, b={self.b:.5g}, rate={self.rate:.5g}, status={self.status!r})"

    @classmethod
    def unknown(cls, status: str) -> "GammaProcess":
        return cls(np.nan, np.nan, np.nan, status=status)

    def mean(self, age: float) -> float:
        return float(self.c * age**self.b / self.rate)

    def variance(self, age: float) -> float:
        return self.mean(age) / self.rate

    def life(self, allowed_loss: float, fraction: float) -> float:
        """The age by which this fraction of units has lost more than `allowed_loss`."""
        return float((gdtrib(self.rate, 1 - fraction, allowed_loss) / self.c) ** (1 / self.b))


def fit_increments(
    unit: ArrayLike, age: ArrayLike, loss: ArrayLike, time_shape: Literal["linear", "power"] = "linear"
) -> GammaProcess:
    """Fit a gamma process by maximum likelihood to losses that were read without error.

    Parameters
    ----------
    unit, age, loss : array_like
        One row for each reading. A unit's loss must rise at every step. Only steps between rows count, so
        give rows at age 0 if known.
    time_shape : {"linear", "power"}
        Whether b is 1 or is fitted.

    Returns
    -------
    GammaProcess
        Its `status` is "ok", "too_few_increments", "not_monotone" or "no_scatter".

    References
    ----------
    Park and Kim (2013), A Study on the Storage Life Estimation Method for Decrease of Muzzle Velocity using
    Gamma Process Model. It gives the process; this module's docstring gives the fit.

    Examples
    --------
    >>> process = fit_increments(list("AAABBB"), [0, 1, 2, 0, 1, 2], [0, 0.8, 2.1, 0, 1.1, 1.9])
    >>> round(process.mean(age=2), 6)
    2.0
    """
    units, ages, losses = np.asarray(unit), np.asarray(age, dtype=float), np.asarray(loss, dtype=float)
    order = np.lexsort((ages, units))
    units, ages, losses = units[order], ages[order], losses[order]
    within = units[1:] == units[:-1]
    return Increments(ages[:-1][within], ages[1:][within], np.diff(losses)[within]).fit(time_shape)


@dataclass(frozen=True, eq=False)
class Increments:
    since: Floats
    until: Floats
    gain: Floats

    @classmethod
    def of(cls, levels: Readings, start: float | None) -> "Increments":
        since, before = np.roll(levels.age, 1), np.roll(levels.value, 1)
        since[levels.first], before[levels.first] = 0, np.nan if start is None else start
        known = ~np.isnan(before) & (levels.age > 0)
        return cls(since[known], levels.age[known], (levels.value - before)[known])

    def fit(self, time_shape: str) -> GammaProcess:
        if len(self.gain) < 3:
            return GammaProcess.unknown("too_few_increments")
        if not ((self.gain > 0) & (self.until > self.since)).all():
            return GammaProcess.unknown("not_monotone")
        if time_shape == "linear":
            return self._fit_at(1.0)
        from scipy.optimize import minimize_scalar

        best = minimize_scalar(
            lambda log_b: -np.nan_to_num(self._fit_at(np.exp(log_b)).log_likelihood, nan=1e100),
            bounds=np.log([0.05, 15]),
            method="bounded",
            options={"xatol": 1e-9},
        )
        return self._fit_at(float(np.exp(best.x)))

    def show_noise(self, fit: GammaProcess) -> bool:
        """Error in a reading lengthens one step and shortens the next, so neighbouring steps disagree."""
        shape = fit.c * (self.until**fit.b - self.since**fit.b)
        residual = (self.gain * fit.rate - shape) / np.sqrt(shape)
        products = (residual[1:] * residual[:-1])[self.since[1:] == self.until[:-1]]
        return bool(products.sum() < -2 * np.sqrt(products @ products))

    def _fit_at(self, b: float) -> GammaProcess:
        step = self.until**b - self.since**b
        clock, total, log_gain = step.sum(), self.gain.sum(), np.log(self.gain)
        share = step / clock
        spread = share @ (np.log(share * total) - log_gain)
        if not spread > 1e-14:
            return GammaProcess.unknown("no_scatter")
        # Equal steps are common, and the special functions need each size only once.
        sizes, counts = np.unique(share, return_counts=True)
        weight = sizes * counts
        shape = len(step) / (2 * spread)
        for _ in range(30):
            each = shape * sizes
            gap = weight @ (np.log(each) - digamma(each)) - spread
            change = gap / (weight @ (each * zeta(2, each) - 1))
            shape /= 1 - change
            if abs(change) < 1e-7:
                break
        rate = shape / total
        log_likelihood = (
            shape * (np.log(rate) - 1 + share @ log_gain) - log_gain.sum() - counts @ gammaln(shape * sizes)
        )
        return GammaProcess(float(shape / clock), b, float(rate), float(log_likelihood))
