"""Go/no-go reliability against age, where a test shows only whether a unit had already failed.

    P(failed by age t) = G(shape·(ln t − ln scale)),   ln scale = intercept + Ea/kT

G is the smallest-extreme-value distribution (Weibull; exponential if shape = 1), or the normal (lognormal,
with sigma = 1/shape). Ea is fitted only where temperatures differ. The shape may not be negative: storage
mends nothing. Bounds are by profile likelihood.

A steady share of duds flattens such a curve, and hides wear-out that sets in late. So the bounds can also
allow for a curve with a further term in t³.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from lotwatch.models.arrhenius import coldness
from lotwatch.models.oneshot.likelihood import Floats, Likelihood
from lotwatch.models.oneshot.surface import Surface

Distribution = Literal["weibull", "lognormal", "exponential"]

POOR_FIT_LEVEL = 0.01
WEAR_OUT_LEVEL = 0.05

_REASONS = {
    "ok": "",
    "no_trend": "failures do not become more frequent with age",
    "no_failures": "nothing has failed, so the data do not say when failures begin",
    "all_failed": "every unit failed, so the data do not say when failures began",
    "one_age": "a trend needs tests at two ages above zero",
    "confounded": "age and temperature change together, so their effects cannot be told apart",
    "no_overlap": "failures and successes do not overlap, so the data set no limit on how steep the curve is",
}


@dataclass(frozen=True)
class OneShotFit:
    """A curve of reliability against age, or the reason that the data fix none.

    Where `has_curve` is false the parameters are NaN, and the methods raise ValueError. Methods need
    `temperature_c` if the fit has an activation energy.

    Attributes
    ----------
    status : str
        "ok", or a named state that `reason` explains.
    distribution : str
        The form of the curve.
    shape : float
        The Weibull shape, or 1/sigma of the lognormal. NaN if there is no trend.
    activation_energy_ev : float
        NaN unless temperatures differ.
    log_likelihood : float
        At the maximum, without the binomial coefficients.
    fit_p_value : float
        Of Pearson's test that groups scatter about the curve as binomial counts do.
    dispersion : float
        The factor on the binomial variance that the bounds allow for; at least 1.
    wear_out_p_value : float
        Of the test that failures rise no faster at old ages than the curve does.

    Examples
    --------
    >>> from lotwatch.models.oneshot import fit_oneshot
    >>> fit_oneshot([5, 10], trials=[40, 20], failures=[0, 0])
    OneShotFit(no_failures: nothing has failed, so the data do not say when failures begin)
    """

    status: str
    distribution: Distribution
    shape: float = math.nan
    activation_energy_ev: float = math.nan
    log_likelihood: float = math.nan
    fit_p_value: float = math.nan
    dispersion: float = 1.0
    wear_out_p_value: float = math.nan
    _surfaces: tuple[Surface, ...] = ()

    def __repr__(self) -> str:
        if self.status != "ok":
            return f"OneShotFit({self.status}: {self.reason})"
        if math.isnan(self.activation_energy_ev):
            scale = f"scale={self.scale():.4g}"
        else:
            scale = f"activation_energy_ev={self.activation_energy_ev:.3g}"
        return f"OneShotFit({self.distribution}, shape={self.shape:.4g}, {scale})"

    @property
    def reason(self) -> str:
        return _REASONS[self.status]

    @property
    def has_curve(self) -> bool:
        return bool(self._surfaces)

    @property
    def wears_out(self) -> bool:
        return self.wear_out_p_value < WEAR_OUT_LEVEL

    @property
    def fits_poorly(self) -> bool:
        return self.fit_p_value < POOR_FIT_LEVEL

    def scale(self, temperature_c: float | None = None) -> float:
        """Weibull scale, lognormal median or exponential mean; NaN if there is no trend."""
        return self.age_at(float(self._fitted.likelihood.survival(0.0)), temperature_c)

    def age_at(self, reliability: float, temperature_c: float | None = None) -> float:
        rise = self._fitted.likelihood.predictor(reliability) - self._eta(self._point(1.0, temperature_c))
        return math.exp(rise / self.shape) if abs(rise) < 700 * self.shape else math.nan

    def reliability(self, age: float, temperature_c: float | None = None) -> float:
        return float(self._fitted.likelihood.survival(self._eta(self._point(age, temperature_c))))

    def reliability_lower(self, age: float, confidence: float, temperature_c: float | None = None) -> float:
        point, wanted = self._point(age, temperature_c), special.ndtri(confidence)
        near, step = min(self._eta(point), 0.0), 0.5
        while self._signed_root(point, near + step) < wanted:
            near, step = near + step, 2 * step
            if self._fitted.likelihood.survival(near) == 0:
                return 0.0
        eta = scipy.optimize.brentq(
            lambda eta: self._signed_root(point, eta) - wanted, near, near + step, xtol=1e-8
        )
        return float(self._fitted.likelihood.survival(eta))

    def chance_below(self, reliability: float, age: float, temperature_c: float | None = None) -> float:
        """One minus the confidence at which the lower bound at `age` equals `reliability`."""
        eta = self._fitted.likelihood.predictor(reliability)
        return float(special.ndtr(-self._signed_root(self._point(age, temperature_c), eta)))

    @property
    def _fitted(self) -> Surface:
        if not self._surfaces:
            raise ValueError(f"there is no fitted curve: {self.reason}")
        return self._surfaces[0]

    def _point(self, age: float, temperature_c: float | None) -> Floats:
        if self._fitted.points.shape[1] == 1:
            return np.array([math.log(age)])
        if temperature_c is None:
            raise ValueError("this fit depends on temperature: give temperature_c")
        return np.array([math.log(age), coldness(temperature_c)])

    def _eta(self, point: Floats) -> float:
        return float(self._fitted.eta(point))

    def _signed_root(self, point: Floats, eta: float) -> float:
        return min(surface.signed_root(point, eta) for surface in self._surfaces) / math.sqrt(self.dispersion)


def fit_oneshot(
    ages: ArrayLike,
    trials: ArrayLike,
    failures: ArrayLike,
    temperatures_c: ArrayLike | None = None,
    distribution: Distribution = "weibull",
    *,
    cautious: bool = False,
) -> OneShotFit:
    """Fit reliability against age to go/no-go counts, by maximum likelihood.

    Parameters
    ----------
    ages : array_like
        Each group's age when tested, in any unit. Groups of age 0 are left out: these curves allow no
        failure there.
    trials, failures : array_like
        How many units of each group were tried, and how many of them failed.
    temperatures_c : array_like, optional
        Each group's storage temperature. Where they differ, the scale follows Arrhenius' law.
    distribution : {"weibull", "lognormal", "exponential"}
        The form of the curve.
    cautious : bool
        Always widen the bounds for extra scatter and late wear-out, not only where a test finds them.

    Returns
    -------
    OneShotFit
        With a named `status` where the data fix no curve.

    References
    ----------
    The fits are checked against R's ``survreg`` on the rocket motors of Olwell and Sorell (2001) and the
    electro-explosive devices of Fan, Balakrishnan and Chang (2009).

    Examples
    --------
    >>> from lotwatch.models.oneshot import fit_oneshot
    >>> fit = fit_oneshot([10, 20], trials=[100, 100], failures=[5, 20])
    >>> fit
    OneShotFit(weibull, shape=2.121, scale=40.56)
    >>> round(fit.reliability(20), 3), fit.reliability_lower(20, confidence=0.95) > 0.7
    (0.8, True)
    """
    age, tried, failed = (np.asarray(values, dtype=float) for values in (ages, trials, failures))
    if not np.all(np.isfinite(age + tried) & (age >= 0) & (failed >= 0) & (failed <= tried)):
        raise ValueError("ages must be finite and not negative, and failures between 0 and the trials")
    used = (age > 0) & (tried > 0)
    tried, failed, columns = tried[used], failed[used], np.log(age[used])[:, None]
    if temperatures_c is not None and len(np.unique(np.asarray(temperatures_c)[used])) > 1:
        columns = np.column_stack([columns, coldness(temperatures_c)[used]])
    cells, cell_of = np.unique(columns, axis=0, return_inverse=True)
    failing, working = (np.bincount(cell_of, counts).astype(float) for counts in (failed, tried - failed))
    surface = Surface(
        Likelihood(failing, working, distribution == "lognormal"), cells, distribution == "exponential"
    )
    if status := _obstacle(surface):
        return OneShotFit(status, distribution)
    beta, log_likelihood = surface.maximum
    survival = surface.likelihood.survival(surface.eta(columns))
    dispersion, p_value = _scatter(tried, failed, survival, len(beta) - surface.fixed_shape)
    wearing = dataclasses.replace(surface, wears_out=True)
    wear_out_p_value = float(special.ndtr(-math.sqrt(2 * max(wearing.maximum[1] - log_likelihood, 0.0))))
    shape = float(beta[1]) or math.nan
    return OneShotFit(
        "ok" if shape > 0 else "no_trend",
        distribution,
        shape,
        float(-beta[2] / shape) if len(beta) > 2 else math.nan,
        log_likelihood,
        p_value,
        max(dispersion, 1.0) if cautious or p_value < POOR_FIT_LEVEL else 1.0,
        wear_out_p_value,
        (surface, wearing) if cautious or wear_out_p_value < WEAR_OUT_LEVEL else (surface,),
    )


def _obstacle(surface: Surface) -> str | None:
    likelihood, columns = surface.likelihood, surface.points
    if len(columns) and not likelihood.failed.any():
        return "no_failures"
    if len(columns) and not likelihood.worked.any():
        return "all_failed"
    # The exponential could be fitted to one age, but its trend would be pure assumption.
    if len(np.unique(columns[:, 0])) < 2:
        return "one_age"
    varying = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    design = np.column_stack([np.ones(len(columns)), varying[:, int(surface.fixed_shape) :]])
    if np.linalg.matrix_rank(design, tol=1e-6) < design.shape[1]:
        return "confounded"
    return "no_overlap" if likelihood.separated(design, None if surface.fixed_shape else 1) else None


def _scatter(tried: Floats, failed: Floats, survival: Floats, parameters: int) -> tuple[float, float]:
    """Pearson's statistic per degree of freedom, and its p-value by a chi-square of the same variance."""
    variance = tried * survival * (1 - survival)
    # Single units and near-certain groups say nothing of scatter, and would swamp the statistic.
    telling = (tried > 1) & (variance > 0.1)
    freedom = int(telling.sum()) - parameters
    if freedom < 1:
        return 1.0, math.nan
    tried, variance = tried[telling], variance[telling]
    pearson = np.sum((failed[telling] - tried * (1 - survival[telling])) ** 2 / variance)
    stretch = np.mean(2 + 1 / variance - 6 / tried) / 2
    return float(pearson / freedom), float(special.chdtrc(freedom / stretch, pearson / stretch))
