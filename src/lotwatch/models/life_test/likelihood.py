"""The likelihood of right-censored log times, and its maximum.

A unit's standardised log time is z = shape * log time - columns @ terms. The log-likelihood is concave in
(terms, shape), so Newton's method finds the one maximum.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Floats = NDArray[np.float64]
Distribution = Literal["weibull", "lognormal"]

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_LARGEST_EXPONENT = 600.0
# Past this, the failures lie on the fitted line and the likelihood has no maximum.
_LARGEST_SHAPE = 1e4


def cumulative_hazard(distribution: Distribution, z: ArrayLike) -> Floats:
    if distribution == "weibull":
        return np.asarray(np.exp(np.minimum(z, _LARGEST_EXPONENT)))
    return np.asarray(-special.log_ndtr(np.negative(z)))


def z_at_hazard(distribution: Distribution, hazard: ArrayLike) -> Floats:
    return np.asarray(
        np.log(hazard) if distribution == "weibull" else -special.ndtri_exp(np.negative(hazard))
    )


def z_at_fraction(distribution: Distribution, fraction: ArrayLike) -> Floats:
    return z_at_hazard(distribution, -np.log1p(np.negative(fraction)))


class Likelihood:
    """`failures` and `survivors` count each row's units. The first of `columns` is all ones."""

    def __init__(
        self,
        distribution: Distribution,
        log_time: Floats,
        columns: Floats,
        failures: Floats,
        survivors: Floats,
    ) -> None:
        self.distribution, self.failures, self.survivors = distribution, failures, survivors
        self.units, self.failed = failures + survivors, float(failures.sum())
        self.centre = float(failures @ log_time) / self.failed
        self.design = np.column_stack([-columns, log_time - self.centre])
        self._failed_design = failures @ self.design

    def merged(self) -> "Likelihood":
        """The same, with equal rows made one, which is quicker to evaluate many times."""
        rows, place = np.unique(self.design, axis=0, return_inverse=True)
        failures, survivors = (
            np.bincount(place.ravel(), units).astype(float) for units in (self.failures, self.survivors)
        )
        return Likelihood(self.distribution, rows[:, -1] + self.centre, -rows[:, :-1], failures, survivors)

    def at(self, parameters: Floats) -> Floats:
        """The log-likelihood on the scale of time, for one set of parameters or for a row of each."""
        z = parameters @ self.design.T
        if self.distribution == "weibull":
            kernel = parameters @ self._failed_design - cumulative_hazard("weibull", z) @ self.units
        else:
            held = self.survivors > 0
            kernel = special.log_ndtr(-z[..., held]) @ self.survivors[held] - 0.5 * (z * z) @ self.failures
            kernel -= self.failed * _LOG_ROOT_TWO_PI
        return np.asarray(kernel + self.failed * (np.log(parameters[..., -1]) - self.centre))

    def slopes(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Each row's first derivative in z, and its second with the sign changed."""
        z = self.design @ parameters
        if self.distribution == "weibull":
            expected = self.units * np.exp(z)
            return self.failures - expected, expected
        hazard = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
        held = self.survivors * hazard
        return -self.failures * z - held, self.failures + held * (hazard - z)

    def start(self) -> Floats:
        """Least squares, as if every unit had failed."""
        moments = (self.design.T * self.units) @ self.design
        parameters = np.append(-np.linalg.solve(moments[:-1, :-1], moments[:-1, -1]), 1.0)
        parameters /= math.sqrt(max(parameters @ moments @ parameters / moments[0, 0], 0.01))
        if self.distribution == "weibull":
            z = self.design @ parameters
            top = z.max()
            parameters[0] += top + math.log(self.units @ np.exp(z - top) / self.failed)
        return parameters


@dataclass(frozen=True)
class Maximum:
    likelihood: Likelihood
    parameters: Floats
    information: Floats
    log_likelihood: float

    @property
    def sigma(self) -> float:
        return float(1 / self.parameters[-1])


def maximise(likelihood: Likelihood) -> Maximum | None:
    """None where there is no maximum."""
    try:
        return _newton(likelihood)
    except np.linalg.LinAlgError:
        return None


def _newton(likelihood: Likelihood) -> Maximum | None:
    design, parameters = likelihood.design, likelihood.start()
    value = float(likelihood.at(parameters))
    for _ in range(100):
        first, second = likelihood.slopes(parameters)
        score, information = first @ design, (design.T * second) @ design
        score[-1] += likelihood.failed / parameters[-1]
        information[-1, -1] += likelihood.failed / parameters[-1] ** 2
        step = np.linalg.solve(information, score)
        gain = float(score @ step)
        if parameters[-1] > _LARGEST_SHAPE or not gain >= 0:
            return None
        if gain < 1e-9 * max(1.0, likelihood.failed / 100):
            return Maximum(likelihood, parameters + step, information, value + gain / 2)
        for _ in range(50):
            trial = parameters + step
            if trial[-1] > 0 and (reached := float(likelihood.at(trial))) >= value:
                break
            step /= 2
        else:
            return None
        parameters, value = trial, reached
    return None
