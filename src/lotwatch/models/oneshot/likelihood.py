"""The binomial likelihood of go/no-go counts, with P(failed) = G(η) and η = offset + X·β.

G is the smallest-extreme-value or the normal distribution. Both make the log-likelihood concave in β.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Floats = NDArray[np.float64]

_MAX_STEPS = 200
_CONVERGED_GAIN = 1e-13


@dataclass(frozen=True)
class Likelihood:
    failed: Floats
    worked: Floats
    normal: bool

    def survival(self, eta: ArrayLike) -> Floats:
        eta = np.asarray(eta)
        return np.asarray(special.ndtr(-eta) if self.normal else np.exp(-np.exp(np.minimum(eta, 50))))

    def predictor(self, survival: float) -> float:
        return float(-special.ndtri(survival) if self.normal else np.log(-np.log(survival)))

    def maximum(self, design: Floats, offset: ArrayLike, start: Floats) -> tuple[Floats, float]:
        """Newton's method with step halving, which cannot go astray on a concave function."""
        beta, offset = start, np.asarray(offset)
        value, slope, bend = self.terms(offset + design @ beta)
        for _ in range(_MAX_STEPS if len(beta) else 0):
            score, information = design.T @ slope, (design.T * bend) @ design
            ridge = 1e-12 * (1 + np.trace(information)) * np.eye(len(beta))
            step = np.linalg.solve(information + ridge, score)
            while step @ score > _CONVERGED_GAIN * (1 - value):
                trial = self.terms(offset + design @ (beta + step))
                if trial[0] > value:
                    break
                step = step / 2
            else:
                break
            beta, (value, slope, bend) = beta + step, trial
        return beta, value

    def terms(self, eta: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, and each row's first derivative and negated second derivative in η."""
        if self.normal:
            log_failed, log_worked = special.log_ndtr(eta), special.log_ndtr(-eta)
            rise, fall = (np.sqrt(2 / np.pi) / special.erfcx(side * eta / np.sqrt(2)) for side in (-1, 1))
            bend_failed, bend_worked = rise * (rise + eta), fall * (fall - eta)
        else:
            hazard = np.exp(np.clip(eta, -100, 100))
            log_failed, log_worked = np.log(-np.expm1(-hazard)) + np.minimum(eta + 100, 0), -hazard
            rise, fall = 1 / special.exprel(hazard), hazard
            bend_failed, bend_worked = rise * (rise + hazard - 1), hazard
        return (
            float(self.failed @ log_failed + self.worked @ log_worked),
            self.failed * rise - self.worked * fall,
            np.maximum(self.failed * bend_failed + self.worked * bend_worked, 0),
        )

    def separated(self, design: Floats, rising: int | None) -> bool:
        """Whether the likelihood grows for ever in a direction whose column `rising` is not negative."""
        from scipy.optimize import linprog

        signed = np.vstack([design[self.failed > 0], -design[self.worked > 0]])
        bounds = [(0 if column == rising else -1, 1) for column in range(design.shape[1])]
        best = linprog(-signed.sum(axis=0), A_ub=-signed, b_ub=np.zeros(len(signed)), bounds=bounds)
        return bool(-best.fun > 1e-7)
