"""P(go at x) = F((x − μ)/σ), by maximum likelihood.

x is the stimulus, or its log10. μ is the x at which half the units go. σ is the standard deviation of
their thresholds for the probit link, and the logistic scale (0.551 standard deviations) for the logit.
Standard errors come from the expected information.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lotwatch.models.sensitivity import bounds
from lotwatch.models.sensitivity.goodness import GoodnessOfFit, goodness_of_fit
from lotwatch.models.sensitivity.links import LINKS, Floats, LinkName, link_named
from lotwatch.models.sensitivity.newton import Line, fit_line
from lotwatch.models.sensitivity.shots import Levels, Status, gather, status_of

Side = Literal["upper", "lower"]
Design = Literal["auto", "fixed", "sequential"]


@dataclass(frozen=True)
class ResponseLevel:
    """The stimulus at which a given share of units goes, with one-sided bounds, in the stimulus's unit.

    A bound that the data do not give is infinite; a lower bound on a log scale is then zero.

    Attributes
    ----------
    probability, confidence, side
        The share that goes, and the confidence and side of every bound.
    estimate, standard_error
        The level, and its standard error on the fitted scale.
    bound, method
        The bound to use, and its name.
    wald, fieller, likelihood_ratio
        The three textbook bounds.
    fieller_g
        Fieller's bound is infinite if this is 1 or more.

    Examples
    --------
    >>> fit = fit_sensitivity([40.5, 41.5, 42.5, 43.5, 44.5], [1, 3, 4, 5, 8], trials=8)
    >>> fit.level(0.999)
    ResponseLevel(99.9% go at 47.315; one-sided 95% upper bound 51.761, by fieller)
    """

    probability: float
    confidence: float
    side: Side
    estimate: float
    standard_error: float
    bound: float
    method: str
    wald: float
    fieller: float
    fieller_g: float
    likelihood_ratio: float

    def __repr__(self) -> str:
        return (
            f"ResponseLevel({100 * self.probability:.10g}% go at {self.estimate:.5g}; one-sided "
            f"{100 * self.confidence:.10g}% {self.side} bound {self.bound:.5g}, by {self.method})"
        )


@dataclass(frozen=True, slots=True)
class SensitivityFit:
    """A fitted response curve.

    Attributes
    ----------
    status
        "ok", or why there is no estimate: every number is then NaN, and the methods raise ValueError.
    link, log, design
        As given to `fit_sensitivity`, with "auto" resolved.
    levels
        The goes and no-goes at each distinct stimulus.
    mu, sigma, se_mu, se_sigma, cov_mu_sigma
        The estimates, their standard errors and their covariance, on the fitted scale.

    Examples
    --------
    >>> fit_sensitivity([40, 41, 42, 43], [0, 0, 1, 1])
    SensitivityFit(no estimate: no_overlap; 4 shots)
    """

    status: Status
    link: LinkName
    log: bool
    levels: Levels
    _line: Line | None
    _design: Design = "auto"

    @property
    def design(self) -> Design:
        """Unless stated, the cautious "sequential" wherever the counts do not show fixed levels."""
        if self._design == "auto":
            return "fixed" if self.levels.is_balanced else "sequential"
        return self._design

    @property
    def mu(self) -> float:
        return bounds.crossing(self._line, 0) if self._line else math.nan

    @property
    def sigma(self) -> float:
        return 1 / self._line.slope if self._line else math.nan

    @property
    def se_mu(self) -> float:
        return bounds.standard_error(self._line, 0) if self._line else math.nan

    @property
    def se_sigma(self) -> float:
        return self.sigma**2 / math.sqrt(self._line.slope_information) if self._line else math.nan

    @property
    def cov_mu_sigma(self) -> float:
        return -self._line.height * self.se_sigma**2 if self._line else math.nan

    @property
    def effective_shots(self) -> float:
        """The number of shots at the mean that would be as informative as those fired."""
        return bounds.effective_shots(LINKS[self.link], self._line) if self._line else math.nan

    def level(self, probability: float, confidence: float = 0.95, side: Side = "upper") -> ResponseLevel:
        """An all-fire level takes an upper bound, and a no-fire level a lower one.

        The recommended bound is the more cautious of Fieller's, widened if the data are heterogeneous, and
        the likelihood ratio's, widened if the design is sequential.
        """
        if not 0 < probability < 1 or side not in ("upper", "lower"):
            raise ValueError("probability must lie strictly between 0 and 1, and side be upper or lower")
        line, link, z = self._estimated(), LINKS[self.link], normal_quantile(confidence)
        sign, target = (1 if side == "upper" else -1), float(link.quantile(probability))
        candidates = {
            "fieller": bounds.fieller(line, target, z, sign),
            "likelihood_ratio": bounds.likelihood_ratio(self.levels, link, line, target, z, sign),
            "fieller_heterogeneous": bounds.fieller(line, target, self._multiplier(confidence), sign),
        }
        if self.design == "sequential":
            raised = bounds.sequential_z(link, line, z)
            candidates["likelihood_ratio_sequential"] = bounds.likelihood_ratio(
                self.levels, link, line, target, raised, sign
            )
        method = max(candidates, key=lambda name: sign * candidates[name])
        estimate, error = bounds.crossing(line, target), bounds.standard_error(line, target)
        return ResponseLevel(
            probability,
            confidence,
            side,
            estimate=self.stimulus_at(estimate),
            standard_error=error,
            bound=self.stimulus_at(candidates[method]),
            method=method,
            wald=self.stimulus_at(estimate + sign * z * error),
            fieller=self.stimulus_at(candidates["fieller"]),
            fieller_g=bounds.fieller_g(line, z),
            likelihood_ratio=self.stimulus_at(candidates["likelihood_ratio"]),
        )

    def response(self, stimulus: ArrayLike, confidence: float = 0.95) -> tuple[Floats, Floats, Floats]:
        """The chance of a go, and its one-sided lower and upper bounds, made like the recommended bound."""
        line, link, z = self._estimated(), LINKS[self.link], normal_quantile(confidence)
        x = (np.log10(stimulus) if self.log else np.asarray(stimulus, float)) - line.centre
        eta = line.height + line.slope * x
        width = self._multiplier(confidence) * np.sqrt(
            1 / line.height_information + x**2 / line.slope_information
        )
        raised = bounds.sequential_z(link, line, z) if self.design == "sequential" else z
        heights, slopes = bounds.likelihood_contour(self.levels, link, line, raised)
        ring = heights + np.multiply.outer(x, slopes)
        lower, upper = np.minimum(eta - width, ring.min(axis=-1)), np.maximum(eta + width, ring.max(axis=-1))
        return link.cdf(eta), link.cdf(lower), link.cdf(upper)

    def goodness_of_fit(self) -> GoodnessOfFit:
        line = self._estimated()
        eta = line.height + line.slope * (np.array(self.levels.x) - line.centre)
        return goodness_of_fit(self.levels, LINKS[self.link], eta)

    def stimulus_at(self, x: float) -> float:
        """A value on the fitted scale, in the stimulus's own unit."""
        if not self.log:
            return x
        return math.inf if x > 308 else math.pow(10, x)

    def _multiplier(self, confidence: float) -> float:
        z, goodness = normal_quantile(confidence), self.goodness_of_fit()
        if goodness.status != "heterogeneous":
            return z
        t = float(special.stdtrit(goodness.degrees_of_freedom, confidence))
        return t * math.sqrt(goodness.heterogeneity_factor)

    def _estimated(self) -> Line:
        if self._line is None:
            raise ValueError(f"these shots give no estimate: {self.status}")
        return self._line

    def __repr__(self) -> str:
        shots = f"{sum(self.levels.goes) + sum(self.levels.no_goes):.0f} shots"
        if self.status != "ok":
            return f"SensitivityFit(no estimate: {self.status}; {shots})"
        scale = " on log10" if self.log else ""
        return f"SensitivityFit(mu={self.mu:.5g}, sigma={self.sigma:.4g}; {self.link}{scale}, {shots})"


def normal_quantile(confidence: float) -> float:
    if not 0.5 < confidence < 1:
        raise ValueError(f"a one-sided confidence must lie strictly between 0.5 and 1, not {confidence}")
    return float(special.ndtri(confidence))


def fit_sensitivity(
    stimulus: ArrayLike,
    successes: ArrayLike,
    trials: ArrayLike | None = None,
    *,
    link: LinkName = "probit",
    log: bool = False,
    design: Design = "auto",
) -> SensitivityFit:
    """Fit a response curve to go/no-go shots, by maximum likelihood.

    Parameters
    ----------
    stimulus : array_like
        The level of each shot, or of each group of shots.
    successes : array_like
        How many went at each entry.
    trials : array_like, optional
        How many were tried at each entry. By default, one.
    link : {"probit", "logit"}
        Whether the thresholds are normal or logistic.
    log : bool
        Fit on log10 of the stimulus.
    design : {"auto", "fixed", "sequential"}
        Whether the levels were fixed in advance. It bears only on the recommended bounds.

    Returns
    -------
    SensitivityFit
        Shots that allow no estimate give a named `status`, not an error.

    References
    ----------
    Choi (2012), doi:10.6108/KSPE.2012.16.4.016, whose Table 1 is the example.

    Examples
    --------
    >>> fit_sensitivity([40.5, 41.5, 42.5, 43.5, 44.5], [1, 3, 4, 5, 8], trials=8)
    SensitivityFit(mu=42.342, sigma=1.609; probit, 40 shots)
    """
    link_named(link)
    if design not in ("auto", "fixed", "sequential"):
        raise ValueError(f"design must be auto, fixed or sequential, not {design!r}")
    return fit_levels(gather(stimulus, successes, trials, log), link, log, design)


def fit_levels(levels: Levels, link: LinkName, log: bool = False, design: Design = "auto") -> SensitivityFit:
    status = status_of(levels)
    line = fit_line(levels, link) if status == "ok" else None
    return SensitivityFit(status, link, log, levels, line, design)
