"""The two methods of Park and Kim (2013), which treat the results of all lots as one path.

Moments, with δ the increments of loss and w those of tᵇ: c/rate = xₙ/tₙᵇ, and
(xₙ/rate)·(1 − Σw²/(Σw)²) = Σ(δ − w·c/rate)². Regression: y = A·exp(−t/τ) + y₀ by least squares.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from lotwatch.models.storage_life.increments import GammaProcess
from lotwatch.models.storage_life.readings import Floats

# The search for τ stops where the curve bends by e^±30 over the data.
_MOST_BEND = 30.0


def fit_moments(age: ArrayLike, loss: ArrayLike, b: float = 1.0) -> GammaProcess:
    """Fit a gamma process by the method of moments, with all lots as one path.

    Parameters
    ----------
    age, loss : array_like
        The loss counts from zero at age zero. Losses at one age are averaged.
    b : float
        The power of time, which is not fitted.

    Returns
    -------
    GammaProcess
        Its `status` is "ok", "one_age", "no_trend" or "no_scatter".

    References
    ----------
    Park and Kim (2013), A Study on the Storage Life Estimation Method for Decrease of Muzzle Velocity using
    Gamma Process Model.

    Examples
    --------
    >>> fit_moments(age=[10, 20], loss=[1, 4])
    GammaProcess(c=0.2, b=1, rate=1, status='ok')
    """
    ages, index = np.unique(np.asarray(age, dtype=float), return_inverse=True)
    path = (np.bincount(index, np.asarray(loss, dtype=float)) / np.bincount(index))[ages > 0]
    if len(path) < 2:
        return GammaProcess.unknown("one_age")
    if path[-1] <= 0:
        return GammaProcess.unknown("no_trend")
    step = np.diff(ages[ages > 0] ** b, prepend=0)
    drift = path[-1] / step.sum()
    scatter = ((np.diff(path, prepend=0) - step * drift) ** 2).sum()
    if scatter <= (1e-12 * path[-1]) ** 2:
        return GammaProcess.unknown("no_scatter")
    rate = path[-1] * (1 - (step @ step) / step.sum() ** 2) / scatter
    return GammaProcess(float(drift * rate), b, float(rate))


@dataclass(frozen=True)
class ExponentialTrend:
    """The trend y = amplitude·exp(−t/tau) + y0.

    Attributes
    ----------
    y0, amplitude, tau : float
        NaN unless `status` is "ok".
    standard_errors : tuple of float
        Those of y0, amplitude and tau.
    residual_sd : float
    status : str

    Examples
    --------
    The trend of Park and Kim (2013) reaches 558.4 m/s at this age in years:

    >>> round(ExponentialTrend(y0=562.53061, amplitude=-0.16503, tau=-14.87351).life(558.4), 1)
    47.9
    """

    y0: float
    amplitude: float
    tau: float
    standard_errors: tuple[float, ...] = (np.nan,) * 3
    residual_sd: float = np.nan
    status: str = "ok"

    def __repr__(self) -> str:
        fitted = f"y0={self.y0:.6g}, amplitude={self.amplitude:.5g}, tau={self.tau:.5g}"
        return f"ExponentialTrend({fitted}, status={self.status!r})"

    def value(self, age: ArrayLike) -> Floats:
        exponent = np.minimum(-np.asarray(age, dtype=float) / self.tau, 200)
        return np.asarray(self.amplitude * np.exp(exponent) + self.y0)

    def reliability(self, age: ArrayLike, limit: float, sd: float) -> Floats:
        """The share of a normal(y(t), sd) that the trend has not yet carried past the limit."""
        return np.asarray(ndtr(self._falling * (self.value(age) - limit) / sd))

    def life(self, limit: float, fraction: float = 0.5, sd: float = 0.0) -> float:
        """The age at which the reliability is 1 − `fraction`; NaN if it never is."""
        ratio = (limit - self._falling * sd * ndtri(fraction) - self.y0) / self.amplitude
        age = -self.tau * np.log(ratio) if ratio > 0 else np.nan
        return float(age) if age >= 0 else np.nan

    @property
    def _falling(self) -> float:
        return float(np.sign(self.amplitude * self.tau))


def fit_exponential_trend(age: ArrayLike, value: ArrayLike) -> ExponentialTrend:
    """Fit y = amplitude·exp(−t/tau) + y0 by least squares, with all lots as one path.

    Parameters
    ----------
    age, value : array_like
        One row for each result, at four ages or more.

    Returns
    -------
    ExponentialTrend
        Its `status` is "ok", "too_few_ages" or "no_finite_fit".

    References
    ----------
    Park and Kim (2013), A Study on the Storage Life Estimation Method for Decrease of Muzzle Velocity using
    Gamma Process Model.

    Examples
    --------
    A distance from 100 that halves every 10 years has tau = 10/ln 2:

    >>> fit_exponential_trend(age=[0, 10, 20, 30], value=[108, 104, 102, 101])
    ExponentialTrend(y0=100, amplitude=8, tau=14.427, status='ok')
    """
    ages, values = np.asarray(age, dtype=float), np.asarray(value, dtype=float)
    if len(np.unique(ages)) < 4 or np.ptp(values) == 0:
        return ExponentialTrend(np.nan, np.nan, np.nan, status="too_few_ages")
    time, centred = ages / ages.max(), values - values.mean()
    bend, reach = 0.0, _MOST_BEND
    for _ in range(7):
        # An even count keeps a bend of exactly zero off the grid.
        bends = bend + np.linspace(-reach, reach, 60)
        curves = np.expm1(bends[:, None] * time)
        curves -= curves.mean(axis=1, keepdims=True)
        slopes = curves @ centred / np.maximum((curves**2).sum(axis=1), 1e-300)
        squares = ((centred - slopes[:, None] * curves) ** 2).sum(axis=1)
        best = int(squares.argmin())
        bend, reach = float(bends[best]), reach / 25
    if not 1e-4 < abs(bend) < _MOST_BEND:
        return ExponentialTrend(np.nan, np.nan, np.nan, status="no_finite_fit")
    amplitude, tau, curve = slopes[best], -ages.max() / bend, np.exp(bend * time)
    jacobian = np.column_stack([np.ones_like(curve), curve, amplitude * curve * ages / tau**2])
    size = np.linalg.norm(jacobian, axis=0)
    sd = np.sqrt(squares[best] / (len(ages) - 3))
    errors = sd * np.linalg.norm(np.linalg.pinv(jacobian / size), axis=1) / size
    y0 = values.mean() - amplitude * curve.mean()
    return ExponentialTrend(float(y0), float(amplitude), float(tau), tuple(errors.tolist()), float(sd))
