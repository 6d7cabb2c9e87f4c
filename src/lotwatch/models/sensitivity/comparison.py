"""Has a response curve moved from its baseline? Likelihood-ratio tests, 2·(ℓ apart − ℓ tied) ~ χ².

The mean is tested with both spreads free, and the spread with both means free, each at half the allowed
false-alarm rate. Where either test has no estimate, the highest likelihood that a rising curve approaches
still exists, so the two curves are compared as wholes, on two degrees of freedom.

With few shots χ² raises too many alarms, so a move is declared on the statistic divided by 1 + c/m, as in
Bartlett's correction. m is the number of shots at the mean that would be as informative as those fired.
A shift of the mean must also pass Wald's test, which here includes the error between test days.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from lotwatch.models.sensitivity.fit import SensitivityFit, fit_levels, normal_quantile
from lotwatch.models.sensitivity.likelihood import maximise
from lotwatch.models.sensitivity.links import LINKS, Floats
from lotwatch.models.sensitivity.separated import supremum
from lotwatch.models.sensitivity.shots import gather

SHIFT_THAT_MATTERS_SIGMAS, RATIO_THAT_MATTERS = 0.5, 1.25
# Each is a c, set by simulation. benchmarks/sensitivity_verdicts.py checks them on other random numbers.
_ALLOWANCES = {"fixed": 6.0, "sequential": 16.0}
_WHOLE_CURVE_ALLOWANCE = 18.0
_SCANS, _SCAN_POINTS = 2, 65
_MAX_STEPS, _LAST_DECREMENT = 100, 1e-6


@dataclass(frozen=True)
class Change:
    """`lower` and `upper` are a two-sided Wald interval: how large a change could have been missed.

    `p_value` is the textbook likelihood ratio's. `moved` needs more, and a change that matters.
    """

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
        Whether a change that matters is detected, at a false-alarm rate of at most 1 − confidence.
    curve_p_value
        Of the two curves as wholes.
    mean_shift, spread_ratio
        The difference in μ, on the fitted scale, and the ratio of σ, each with its interval and p-value.
    worse
        Whether that change is a higher mean or a wider spread.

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
    worse: bool = False

    def __repr__(self) -> str:
        found = f"{'moved' if self.moved else 'no move detected'} at {100 * self.confidence:.10g}% confidence"
        if self.mean_shift is None or self.spread_ratio is None:
            return f"BaselineComparison({found}; whole curves only, p = {self.curve_p_value:.2g})"
        shift, ratio = self.mean_shift.estimate, self.spread_ratio.estimate
        return f"BaselineComparison({found}; mean shift {shift:+.4g}, spread ratio {ratio:.3g})"


def compare_with_baseline(
    fit: SensitivityFit, baseline: SensitivityFit, confidence: float = 0.95, test_error_sigmas: float = 0.0
) -> BaselineComparison:
    """Test whether the mean or the spread differs from a baseline's, by likelihood ratio.

    Parameters
    ----------
    fit, baseline : SensitivityFit
        With the same link and scale.
    confidence : float
        One minus the false-alarm rate of the two tests together.
    test_error_sigmas : float
        The SD of the mean from one test day to another, in multiples of σ.

    Returns
    -------
    BaselineComparison
        Changes are from `baseline` to `fit`.

    References
    ----------
    The manual, docs/methods/drop-tests.md, "The baseline".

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
    apart, fits = supremum(fit) + supremum(baseline), (fit, baseline)

    def p_value(tied: float, freedom: int, divisor: float = 1.0) -> float:
        return float(special.chdtrc(freedom, max(0.0, 2 * (apart - tied)) / divisor))

    one_curve = supremum(fit_levels(gather(x, goes, goes + no_goes), fit.link))
    curve_p = p_value(one_curve, 2)
    if fit.status != "ok" or baseline.status != "ok":
        divisor = (
            1 + sum(_WHOLE_CURVE_ALLOWANCE / sum(one.levels.goes + one.levels.no_goes) for one in fits) / 2
        )
        moved = p_value(one_curve, 2, divisor) < 1 - confidence
        worse = moved and _reversals(fit, baseline) > _reversals(baseline, fit)
        return BaselineComparison("whole_curve_only", moved, confidence, curve_p, None, None, worse)

    z, allowed = normal_quantile((1 + confidence) / 2), (1 - confidence) / 2
    divisor = 1 + sum(_ALLOWANCES[one.design] / one.effective_shots for one in fits) / 2
    shift, error = fit.mu - baseline.mu, math.hypot(fit.se_mu, baseline.se_mu)
    with_days = math.hypot(error, test_error_sigmas * fit.sigma, test_error_sigmas * baseline.sigma)
    one_mean, width = _with_one_mean(fit, baseline), z * with_days
    by_wald = special.chdtrc(1, (shift / with_days) ** 2 / divisor)
    moved = bool(max(p_value(one_mean, 1, divisor), by_wald) < allowed)
    matters = abs(shift) >= SHIFT_THAT_MATTERS_SIGMAS * min(fit.sigma, baseline.sigma)
    mean = Change(shift, shift - width, shift + width, p_value(one_mean, 1), moved and matters)
    ratio, one_spread = fit.sigma / baseline.sigma, _with_one_spread(fit, baseline)
    factor = math.exp(min(700, z * math.hypot(fit.se_sigma / fit.sigma, baseline.se_sigma / baseline.sigma)))
    moved = p_value(one_spread, 1, divisor) < allowed and max(ratio, 1 / ratio) >= RATIO_THAT_MATTERS
    spread = Change(ratio, ratio / factor, ratio * factor, p_value(one_spread, 1), moved)
    worse = (mean.moved and shift > 0) or (spread.moved and ratio > 1)
    return BaselineComparison("ok", mean.moved or spread.moved, confidence, curve_p, mean, spread, worse)


def _reversals(fit: SensitivityFit, other: SensitivityFit) -> float:
    """The pairs of shots in which a unit of `fit` failed at or above a level where one of `other` went."""
    (x, _, no_goes), (other_x, goes, _) = fit.levels.arrays(), other.levels.arrays()
    return float(no_goes @ np.append(0, goes.cumsum())[np.searchsorted(other_x, x, side="right")])


def _with_one_mean(fit: SensitivityFit, baseline: SensitivityFit) -> float:
    """The best shared mean lies between the two. There may be a peak near each, so it is found by scans."""
    low, high = fit.mu, baseline.mu
    for _ in range(_SCANS):
        means = np.linspace(low, high, _SCAN_POINTS)
        heights = _with_means(fit, means) + _with_means(baseline, means)
        best = int(heights.argmax())
        low, high = means[max(best - 1, 0)], means[min(best + 1, _SCAN_POINTS - 1)]
    return float(heights[best])


def _with_means(fit: SensitivityFit, means: Floats) -> Floats:
    """The highest log likelihood of a rising curve with each mean, by Newton's method from a flat one."""
    link, (x, goes, no_goes) = LINKS[fit.link], fit.levels.arrays()
    distances, slopes = x - means[:, None], np.zeros((len(means), 1))
    for _ in range(_MAX_STEPS):
        pull, curvature = link.derivatives(slopes * distances, goes, no_goes)
        score = (pull * distances).sum(axis=1, keepdims=True)
        step = np.maximum(score / (curvature * distances**2).sum(axis=1, keepdims=True), -slopes)
        slopes += step
        if (step * score).max() < _LAST_DECREMENT:
            break
    return np.asarray(link.log_cdf(slopes * distances) @ goes + link.log_cdf(-slopes * distances) @ no_goes)


def _with_one_spread(fit: SensitivityFit, baseline: SensitivityFit) -> float:
    x, goes, no_goes = np.hstack([fit.levels.arrays(), baseline.levels.arrays()])
    own = np.arange(len(x)) < len(fit.levels.x)
    centred = x - np.where(own, x[own].mean(), x[~own].mean())
    design = np.stack([own, ~own, centred / np.ptp(centred)])
    return maximise(LINKS[fit.link], design, goes, no_goes, np.zeros(3))[1]
