"""Has a response curve moved from its baseline? Likelihood-ratio tests, 2·(ℓ apart − ℓ tied) ~ χ².

The mean is tested with both spreads free, and the spread with both means free, each at half the allowed
false-alarm rate. Where either test has no estimate, the highest likelihood that a rising curve approaches
still exists, so the two curves are compared as wholes, on two degrees of freedom.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from lotwatch.models.sensitivity.fit import SensitivityFit, fit_levels, normal_quantile
from lotwatch.models.sensitivity.likelihood import best_through, log_likelihood, maximise
from lotwatch.models.sensitivity.links import LINKS
from lotwatch.models.sensitivity.shots import gather

_SCAN_POINTS = 9


@dataclass(frozen=True)
class Change:
    """`lower` and `upper` are a two-sided Wald interval: how large a change could have been missed."""

    estimate: float
    lower: float
    upper: float
    p_value: float
    moved: bool


@dataclass(frozen=True)
class BaselineComparison:
    """Whether a response curve has moved from its baseline.

    Attributes
    ----------
    status
        "whole_curve_only" if either test has no estimate. The two changes are then None.
    moved, confidence
        Whether a change is detected, at a nominal false-alarm rate of 1 − confidence.
    curve_p_value
        Of the two curves as wholes.
    mean_shift, spread_ratio
        The difference in μ, on the fitted scale, and the ratio of σ, each with its interval and p-value.

    Examples
    --------
    >>> from lotwatch.models.sensitivity import fit_sensitivity
    >>> new = fit_sensitivity([43.5, 44.5, 45.5, 46.5, 47.5], [1, 3, 4, 5, 8], 8)
    >>> old = fit_sensitivity([40.5, 41.5, 42.5, 43.5, 44.5], [1, 3, 4, 5, 8], 8)
    >>> compare_with_baseline(new, old)
    BaselineComparison(moved at 95% confidence; mean shift +3, spread ratio 1)
    """

    status: Literal["ok", "whole_curve_only"]
    moved: bool
    confidence: float
    curve_p_value: float
    mean_shift: Change | None
    spread_ratio: Change | None

    def __repr__(self) -> str:
        found = f"{'moved' if self.moved else 'no move detected'} at {100 * self.confidence:.10g}% confidence"
        if self.mean_shift is None or self.spread_ratio is None:
            return f"BaselineComparison({found}; whole curves only, p = {self.curve_p_value:.2g})"
        shift, ratio = self.mean_shift.estimate, self.spread_ratio.estimate
        return f"BaselineComparison({found}; mean shift {shift:+.4g}, spread ratio {ratio:.3g})"


def compare_with_baseline(
    fit: SensitivityFit, baseline: SensitivityFit, confidence: float = 0.95
) -> BaselineComparison:
    """Test whether the mean or the spread differs from a baseline's, by likelihood ratio.

    Parameters
    ----------
    fit, baseline : SensitivityFit
        With the same link and scale.
    confidence : float
        One minus the false-alarm rate of the two tests together.

    Returns
    -------
    BaselineComparison
        Changes are from `baseline` to `fit`.

    References
    ----------
    The manual, docs/methods/drop-tests.md, "Campaigns, drop masses and the baseline".

    Examples
    --------
    >>> from lotwatch.models.sensitivity import fit_sensitivity
    >>> new = fit_sensitivity([43.5, 44.5, 45.5, 46.5, 47.5], [1, 3, 4, 5, 8], 8)
    >>> old = fit_sensitivity([40.5, 41.5, 42.5, 43.5, 44.5], [1, 3, 4, 5, 8], 8)
    >>> shift = compare_with_baseline(new, old).mean_shift
    >>> round(shift.estimate, 3), shift.moved
    (3.0, True)
    """
    if (fit.link, fit.log) != (baseline.link, baseline.log):
        raise ValueError("the two fits must have the same link and scale")
    normal_quantile(confidence)
    x, goes, no_goes = np.hstack([fit.levels.arrays(), baseline.levels.arrays()])
    apart = _supremum(fit) + _supremum(baseline)

    def p_value(tied: float, freedom: int) -> float:
        return float(special.chdtrc(freedom, max(0.0, 2 * (apart - tied))))

    curve_p = p_value(_supremum(fit_levels(gather(x, goes, goes + no_goes), fit.link)), 2)
    if fit.status != "ok" or baseline.status != "ok":
        return BaselineComparison(
            "whole_curve_only", curve_p < 1 - confidence, confidence, curve_p, None, None
        )

    z, allowed = normal_quantile((1 + confidence) / 2), (1 - confidence) / 2
    shift, width = fit.mu - baseline.mu, z * math.hypot(fit.se_mu, baseline.se_mu)
    mean_p = p_value(_with_one_mean(fit, baseline), 1)
    mean = Change(shift, shift - width, shift + width, mean_p, mean_p < allowed)
    ratio = fit.sigma / baseline.sigma
    factor = math.exp(min(700, z * math.hypot(fit.se_sigma / fit.sigma, baseline.se_sigma / baseline.sigma)))
    spread_p = p_value(_with_one_spread(fit, baseline), 1)
    spread = Change(ratio, ratio / factor, ratio * factor, spread_p, spread_p < allowed)
    return BaselineComparison("ok", mean.moved or spread.moved, confidence, curve_p, mean, spread)


def _supremum(fit: SensitivityFit) -> float:
    x, goes, no_goes = fit.levels.arrays()
    if fit.status == "ok":
        return log_likelihood(LINKS[fit.link], (x - fit.mu) / fit.sigma, goes, no_goes)
    if fit.status in ("reversed_response", "flat_response", "single_level"):
        goes, no_goes = goes.sum(keepdims=True), no_goes.sum(keepdims=True)
    # A flat line fits the overall share, and a step fits the share at every level.
    trials = goes + no_goes
    return float((special.xlogy(goes, goes / trials) + special.xlogy(no_goes, no_goes / trials)).sum())


def _with_one_mean(*fits: SensitivityFit) -> float:
    from scipy.optimize import minimize_scalar

    def loss(share: float) -> float:
        mu = fits[0].mu + share * (fits[1].mu - fits[0].mu)
        return -sum(best_through(LINKS[fit.link], *fit.levels.arrays(), (mu, 0.0), 0.0) for fit in fits)

    # The best shared mean lies between the two, but there may be a peak near each.
    shares = np.linspace(0, 1, _SCAN_POINTS)
    losses = [loss(share) for share in shares]
    best = int(np.argmin(losses))
    around = shares[max(best - 1, 0)], shares[min(best + 1, _SCAN_POINTS - 1)]
    return -float(min(losses[best], minimize_scalar(loss, bounds=around, options={"xatol": 1e-4}).fun))


def _with_one_spread(fit: SensitivityFit, baseline: SensitivityFit) -> float:
    x, goes, no_goes = np.hstack([fit.levels.arrays(), baseline.levels.arrays()])
    own = np.arange(len(x)) < len(fit.levels.x)
    centred = x - np.where(own, x[own].mean(), x[~own].mean())
    design = np.stack([own, ~own, centred / np.ptp(centred)])
    return maximise(LINKS[fit.link], design, goes, no_goes, np.zeros(3))[1]
