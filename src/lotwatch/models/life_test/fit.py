"""Fit log life as a straight line in log stress, or in 1/kT."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotwatch.models.arrhenius import ZERO_C_IN_K, coldness
from lotwatch.models.life_test.bounds import Lives, weighted_parameters
from lotwatch.models.life_test.likelihood import Distribution, Floats, Likelihood, Maximum, maximise

Law = Literal["power", "arrhenius"]

REASONS = {
    "ok": "",
    "no_failures": "no unit failed",
    "one_stress": "units failed at only one stress, so its effect on life is unknown",
    "too_few_failures": "there are too few failures to measure their scatter",
    "no_scatter": "the failure times have no scatter to measure",
    "life_rises_with_stress": "life does not fall as the stress rises",
}


def severity(law: Law, stress: ArrayLike) -> Floats:
    """The scale on which log life is a straight line. It rises with the stress."""
    return np.asarray(np.log(stress)) if law == "power" else -coldness(stress)


@dataclass(frozen=True)
class Sample:
    """Rows of a time and a stress, with the units that failed then and those that were still whole."""

    law: Law
    time: Floats
    stress: Floats
    failures: Floats
    survivors: Floats

    def where(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Sample":
        return Sample(self.law, self.time[rows], self.stress[rows], self.failures[rows], self.survivors[rows])

    def maximum(self, distribution: Distribution, *columns: ArrayLike) -> Maximum | None:
        design = np.column_stack([np.ones(len(self.time)), *columns])
        return maximise(Likelihood(distribution, np.log(self.time), design, self.failures, self.survivors))


@dataclass(frozen=True, repr=False)
class LifeTestFit:
    """Log life = intercept + slope * x + sigma * error, where x is log stress or 1/kT.

    Attributes
    ----------
    status : "ok", or a state that `reason` explains. Only "ok" gives lives.
    distribution : "weibull" or "lognormal".
    sample : The rows that were fitted.
    intercept, slope : The slope is the exponent of life on stress, or the activation energy in eV.
    sigma : The scale of log life. The Weibull `shape` is its inverse.
    log_likelihood : On the scale of time.

    Examples
    --------
    >>> fit_life_test([500, 500], [0, 0], stress=[20, 25]).status
    'no_failures'
    """

    status: str
    distribution: Distribution
    sample: Sample
    intercept: float = math.nan
    slope: float = math.nan
    sigma: float = math.nan
    log_likelihood: float = math.nan
    _maximum: Maximum | None = None
    _centre: float = 0.0

    def __repr__(self) -> str:
        return (
            f"LifeTestFit({self.status}, {self.distribution}, slope={self.slope:.5g}, sigma={self.sigma:.5g})"
        )

    @property
    def reason(self) -> str:
        return REASONS[self.status]

    @property
    def shape(self) -> float:
        return 1 / self.sigma

    def life(self, fraction: float, stress: float, confidence: float = 0.95) -> tuple[float, float]:
        """The time by which `fraction` fail at this stress or temperature, and its one-sided lower bound."""
        estimate, lower, _ = self.lives(stress).life(fraction, confidence)
        return float(estimate), float(lower)

    def chance(
        self, time: float, stress: float, survived: float = 0.0, confidence: float = 0.95
    ) -> tuple[float, float]:
        """The chance of failing by `time`, given survival to `survived`, and its one-sided upper bound."""
        estimate, _, upper = self.lives(stress).chance(time, confidence, survived)
        return float(estimate), float(upper)

    def lives(self, stress: float) -> Lives:
        if self.status != "ok" or self._maximum is None:
            raise ValueError(f"there is no life to give: {self.reason}")
        parameters, weights = self._weighted
        sigmas, terms = 1 / parameters[:, -1], parameters[:, 0]
        if not math.isnan(self.slope):
            terms = terms + parameters[:, 1] * (severity(self.sample.law, stress) - self._centre)
        return Lives(self.distribution, self._maximum.likelihood.centre + terms * sigmas, sigmas, weights)

    @property
    def confidence_that_stress_harms(self) -> float:
        parameters, weights = self._weighted
        return float(weights @ (parameters[:, 1] < 0))

    @cached_property
    def _weighted(self) -> tuple[Floats, Floats]:
        assert self._maximum is not None
        parameters, weights = weighted_parameters(self._maximum)
        return np.vstack([self._maximum.parameters, parameters]), np.append(0.0, weights)


def fit_life_test(
    time: ArrayLike,
    failed: ArrayLike,
    *,
    stress: ArrayLike | None = None,
    temperature_c: ArrayLike | None = None,
    count: ArrayLike | None = None,
    distribution: Distribution = "weibull",
) -> LifeTestFit:
    """Fit lives under constant stress by maximum likelihood, with one shape at every stress.

    Parameters
    ----------
    time : When each unit failed, or was last seen whole, in any one unit.
    failed : True or 1 for a failure; False or 0 for a right-censored time.
    stress, temperature_c : Give one: a power law is fitted to a stress, and Arrhenius' law to a temperature.
    count : The units in each row; by default 1.
    distribution : "weibull" or "lognormal".

    Returns
    -------
    A LifeTestFit. Data that cannot be fitted give a named `status`; impossible values raise ValueError.

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data, Examples 19.5 and 19.10.

    Examples
    --------
    >>> fit = fit_life_test([400, 800, 1600, 25, 50, 100], [1] * 6, stress=[10, 10, 10, 20, 20, 20])
    >>> round(fit.slope, 3)
    -4.0
    >>> estimate, lower = fit.life(0.1, stress=8)
    """
    if distribution not in ("weibull", "lognormal"):
        raise ValueError('distribution must be "weibull" or "lognormal"')
    if (stress is None) == (temperature_c is None):
        raise ValueError("give either stress or temperature_c")
    law: Law = "arrhenius" if stress is None else "power"
    times, flags = np.asarray(time, float), np.asarray(failed, float)
    levels = np.asarray(temperature_c if stress is None else stress, float)
    counts = np.ones(times.shape) if count is None else np.asarray(count, float)
    if times.ndim != 1 or not times.shape == flags.shape == levels.shape == counts.shape:
        raise ValueError("time, failed, the stress and count must have one value for each row")
    least = 0 if law == "power" else -ZERO_C_IN_K
    for is_valid, cause in (
        (np.isfinite(times) & (times > 0), "time must be above 0"),
        ((flags == 0) | (flags == 1), "failed must be 1 or 0"),
        (np.isfinite(levels) & (levels > least), f"the stress or temperature must be above {least}"),
        (np.isfinite(counts) & (counts >= 1) & (counts == counts.round()), "count must be whole, from 1"),
    ):
        if not is_valid.all():
            raise ValueError(f"{cause}, at index {is_valid.argmin()}")
    return fit_sample(Sample(law, times, levels, counts * flags, counts * (1 - flags)), distribution)


def fit_sample(sample: Sample, distribution: Distribution, others: ArrayLike | None = None) -> LifeTestFit:
    """Rows marked as `others` have a scale of their own, and tell only of the slope and the shape."""
    failing, failures = sample.stress[sample.failures > 0], sample.failures.sum()
    if not failures or failing.min() == failing.max():
        return LifeTestFit("one_stress" if failures else "no_failures", distribution, sample)
    extra = [] if others is None else [others]
    if failures < 3 + len(extra):
        return LifeTestFit("too_few_failures", distribution, sample)
    x = severity(sample.law, sample.stress)
    centre = float(x @ sample.failures / failures)
    if (best := sample.maximum(distribution, x - centre, *extra)) is None:
        return LifeTestFit("no_scatter", distribution, sample)
    location, slope = (float(term) * best.sigma for term in best.parameters[:2])
    status = "ok" if slope < -1e-9 else "life_rises_with_stress"
    intercept = best.likelihood.centre + location - slope * centre
    slope = slope if sample.law == "power" else -slope
    return LifeTestFit(
        status, distribution, sample, intercept, slope, best.sigma, best.log_likelihood, best, centre
    )


def fit_level(sample: Sample, distribution: Distribution) -> LifeTestFit:
    """The fit of rows that share one stress. It has no slope."""
    if sample.failures.sum() < 2:
        return LifeTestFit("too_few_failures", distribution, sample)
    if (best := sample.maximum(distribution)) is None:
        return LifeTestFit("no_scatter", distribution, sample)
    location = best.likelihood.centre + float(best.parameters[0]) * best.sigma
    return LifeTestFit("ok", distribution, sample, location, math.nan, best.sigma, best.log_likelihood, best)
