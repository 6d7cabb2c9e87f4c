"""What one series of shots shows of the requirement, once the error between test days is allowed for."""

import functools
import math

import numpy as np

from lotwatch.analyses.sensitivity.series import Series
from lotwatch.analyses.sensitivity.states import go_shown
from lotwatch.models import binomial
from lotwatch.models.sensitivity import ResponseLevel, SensitivityFit
from lotwatch.models.sensitivity.fit import normal_quantile
from lotwatch.models.sensitivity.links import LINKS
from lotwatch.models.sensitivity.separated import SEPARATED, separated_upper_bound
from lotwatch.plain import finite
from lotwatch.schemas.results.sensitivity.series import Judged
from lotwatch.schemas.results.sensitivity.words import amount
from lotwatch.schemas.settings.drop import DropSettings
from lotwatch.wording import percent

_WORRYING_STATES = ("all_no_go", "reversed_response", "flat_response")
# The test that is proposed: equal numbers of shots at the levels where these shares go.
_PROPOSED_SHARES = np.array([0.07, 0.23, 0.5, 0.77, 0.93])
_FEWEST_SHOTS, _MOST_SHOTS = 50, 500
_POWER_Z = 0.84

# The level's table, its margin and its outcome all ask for the same bound.
all_fire_level = functools.lru_cache(maxsize=8)(SensitivityFit.level)


def judge(
    series: Series, fit: SensitivityFit | None, allowed: float, settings: DropSettings, confidence: float
) -> Judged:
    """`allowed` is the highest all-fire level that meets the requirement."""
    probability, reached = settings.all_fire_probability, series.stimulus >= allowed - 1e-9 * allowed
    shots, no_goes = int(series.trials[reached].sum()), int((series.trials - series.successes)[reached].sum())
    lower, upper, is_near = -math.inf, math.inf, fit is not None and fit.status in _WORRYING_STATES
    if fit and fit.status == "ok":
        level = all_fire_level(fit, probability, confidence)
        day = normal_quantile(confidence) * settings.test_error() * fit.sigma
        upper = _widened(fit, level, level.bound, day)
        if upper > allowed:
            # Scatter beyond chance can only raise an all-fire level, so the lower bound needs no allowance.
            lower = _widened(fit, level, fit.level(probability, confidence, "lower").likelihood_ratio, day)
        is_near = _scaled(fit, level.estimate) + level.standard_error > _scaled(fit, allowed)
    elif fit and fit.status in SEPARATED:
        upper = separated_upper_bound(fit, probability, confidence)
        is_near = fit.stimulus_at(fit.levels.lowest_go) >= allowed
    judged: Judged = {
        "outcome": "doubtful" if is_near or no_goes else "open",
        "by_count": False,
        "allowed": allowed,
        "lower": finite(lower),
        "upper": finite(upper),
        "shots": shots,
        "no_goes": no_goes,
        "test_error_sigmas": settings.test_error(),
        "test_error_assumed": settings.test_error_sigmas is None,
    }
    if lower > allowed:
        return judged | {"outcome": "failed"}
    if no_goes and binomial.lower_bound(no_goes, shots, confidence) > 1 - probability:
        return judged | {"outcome": "failed", "by_count": True}
    if upper <= allowed:
        return judged | {"outcome": "met"}
    if go_shown(series, allowed, confidence)["lower"] >= probability:
        return judged | {"outcome": "met", "by_count": True}
    return judged | {"settled_by": _settling_test(series, fit, allowed, settings, confidence)}


def _scaled(fit: SensitivityFit, stimulus: float) -> float:
    if not fit.log:
        return stimulus
    return math.log10(stimulus) if stimulus > 0 else -math.inf


def _widened(fit: SensitivityFit, level: ResponseLevel, bound: float, day: float) -> float:
    estimate = _scaled(fit, level.estimate)
    reach = _scaled(fit, bound) - estimate
    return fit.stimulus_at(estimate + math.copysign(math.hypot(reach, day), reach))


def _settling_test(
    series: Series, fit: SensitivityFit | None, allowed: float, settings: DropSettings, confidence: float
) -> str:
    """One with 80% power, if the curve is as estimated."""
    if fit is None or fit.status != "ok":
        return f"Run a drop test of {_FEWEST_SHOTS} shots, at levels that give both goes and no-goes."
    link = LINKS[fit.link]
    eta, target = link.quantile(_PROPOSED_SHARES), float(link.quantile(settings.all_fire_probability))
    weights = link.information(eta) / len(eta)
    variance_of_one_shot = 1 / weights.sum() + target**2 / (weights @ eta**2)
    gap_sigmas = (_scaled(fit, allowed) - fit.mu) / fit.sigma - target
    affordable = (gap_sigmas / (normal_quantile(confidence) + _POWER_Z)) ** 2 - settings.test_error() ** 2
    ends = [fit.stimulus_at(fit.mu + fit.sigma * end) for end in eta[[0, -1]]]
    if series.stimulus.min() >= 0:
        ends[0] = max(ends[0], series.stimulus.min() / 2)
    low, high = (amount(end, series.described(), 3) for end in ends)
    levels = f"shared among five levels from {low} to {high}"
    if affordable * _MOST_SHOTS < variance_of_one_shot:
        return (
            f"Run a drop test of {_MOST_SHOTS} shots, {levels}. The {percent(settings.all_fire_probability)} "
            "level is estimated so near its limit that even this may not settle it."
        )
    shots = max(10 * math.ceil(variance_of_one_shot / affordable / 10), _FEWEST_SHOTS)
    return f"Run a drop test of {shots} shots, {levels}."
