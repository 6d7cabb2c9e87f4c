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
    """The stimulus at which a share `probability` goes, with one-sided bounds, in the stimulus's unit.

    `bound` is the one to use, and `method` names it. A bound that the data do not give is infinite; a
    lower bound on a log scale is then zero. `standard_error` is on the fitted scale.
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


@dataclass(frozen=True, slots=True)
class SensitivityFit:
    """Unless `status` is "ok" there is no estimate: every number is NaN, and the methods raise ValueError."""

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
    """Fit go/no-go data. Without `trials`, each entry is one shot and `successes` is its outcome.

    `design` says whether the levels were fixed in advance. It bears only on the recommended bounds.
    """
    link_named(link)
    if design not in ("auto", "fixed", "sequential"):
        raise ValueError(f"design must be auto, fixed or sequential, not {design!r}")
    return fit_levels(gather(stimulus, successes, trials, log), link, log, design)


def fit_levels(levels: Levels, link: LinkName, log: bool = False, design: Design = "auto") -> SensitivityFit:
    status = status_of(levels)
    line = fit_line(levels, link) if status == "ok" else None
    return SensitivityFit(status, link, log, levels, line, design)
