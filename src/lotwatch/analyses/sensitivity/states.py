"""Shots that give no estimate: why not, what they still show, and where to test next."""

import math

import numpy as np

from lotwatch.analyses.sensitivity.series import Series
from lotwatch.models import binomial
from lotwatch.models.sensitivity import SensitivityFit, next_neyer
from lotwatch.schemas.results.sensitivity.series import CountedBound, SeriesResult

_REASONS = {
    "all_go": "Every shot was a go, so the thresholds lie somewhere below the levels tested.",
    "all_no_go": "Every shot was a no-go, so the thresholds lie somewhere above the levels tested.",
    "single_level": "All shots were at one level, which says nothing of the spread.",
    "no_overlap": "Every go lies above every no-go, so the spread could be as small as zero.",
    "point_overlap": "Goes and no-goes share only one level, so the spread could be as small as zero.",
    "reversed_response": "Goes were commoner at low levels than at high ones.",
    "flat_response": "Goes were no commoner at high levels than at low ones.",
}
_ADVICE = {
    "all_go": "Test lower, until there is a no-go.",
    "all_no_go": "Test higher, until there is a go.",
    "single_level": "Test both above and below this level.",
    "no_overlap": "Test in and just beside the gap, until a no-go lies above a go.",
    "point_overlap": "Test just above and just below the shared level, until a no-go lies above a go.",
    "reversed_response": "Check that go and no-go are not swapped; if not, test over a wider range.",
    "flat_response": "Test over a wider range.",
}


def with_state(result: SeriesResult, series: Series, fit: SensitivityFit, confidence: float) -> SeriesResult:
    went, failed = series.stimulus[series.successes > 0], series.stimulus[series.successes < series.trials]
    return result | {
        "reason": _REASONS[fit.status],
        "lowest_go": float(went.min()) if len(went) else None,
        "highest_no_go": float(failed.max()) if len(failed) else None,
        "shown": {
            "go": go_shown(series, series.stimulus.max(), confidence),
            "no_go": no_go_shown(series, series.stimulus.min(), confidence),
        },
        "next": {"advice": _ADVICE[fit.status], "stimulus": _next_stimulus(series, fit)},
    }


def go_shown(series: Series, at: float, confidence: float) -> CountedBound:
    """An exact lower bound on the chance of a go at `at`, if a stronger stimulus never works less well."""
    return _shown(series.stimulus, series.successes, series.trials, at, confidence)


def no_go_shown(series: Series, at: float, confidence: float) -> CountedBound:
    """The same for the chance of a no-go."""
    no_goes = series.trials - series.successes
    return _shown(-series.stimulus, no_goes, series.trials, -at, confidence) | {"stimulus": at}


def _shown(x: np.ndarray, hits: np.ndarray, trials: np.ndarray, at: float, confidence: float) -> CountedBound:
    """From the unbroken run of hits at and below `at`; or from the nearest level alone, if it has a miss.

    No shot of the run had a better chance than one at `at`, so the run is no longer than it would be there.
    """
    reached = x <= at + 1e-9 * abs(at)
    counted = reached & (x > x[reached & (hits < trials)].max(initial=-np.inf))
    if not counted.any():
        counted = x == x[reached].max(initial=-np.inf)
    count, tried = int(hits[counted].sum()), int(trials[counted].sum())
    lower = binomial.lower_bound(count, tried, confidence)
    return {"count": count, "trials": tried, "lower": lower, "stimulus": at}


def _next_stimulus(series: Series, fit: SensitivityFit) -> float | None:
    """Neyer's choice, with guesses from the range tested. One level alone gives no scale to step by."""
    x, goes, no_goes = fit.levels.arrays()
    if len(x) == 1:
        return None
    shot = next_neyer(
        x, goes, goes + no_goes, mu_min=x[0], mu_max=x[-1], sigma_guess=(x[-1] - x[0]) / 6, link=fit.link
    )
    stimulus, lowest = fit.stimulus_at(shot.stimulus), float(series.stimulus.min())
    if math.isinf(stimulus):
        return None
    # A height or an energy cannot be negative.
    return stimulus if stimulus > 0 or lowest < 0 else lowest / 2 or None
