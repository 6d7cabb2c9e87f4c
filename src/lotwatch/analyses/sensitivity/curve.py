"""One series of shots as a result: the fit, its levels and bounds, and what the figures need."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from lotwatch.analyses.sensitivity.margin import margin_result
from lotwatch.analyses.sensitivity.outcome import all_fire_level
from lotwatch.analyses.sensitivity.series import Series
from lotwatch.analyses.sensitivity.states import with_state
from lotwatch.models import binomial
from lotwatch.models.sensitivity import SensitivityFit
from lotwatch.models.sensitivity.fit import Side
from lotwatch.models.sensitivity.goodness import group_starts
from lotwatch.schemas.results.sensitivity.series import (
    Curve,
    Goodness,
    LevelResult,
    ObservedShare,
    OtherSeries,
    SeriesResult,
    ShotSequence,
    TextbookBounds,
)
from lotwatch.schemas.settings.drop import DropSettings

_CURVE_POINTS = 61
_MAX_DRAWN_SHOTS = 500
_MAX_DRAWN_LEVELS = 15


def series_result(
    series: Series, settings: DropSettings, confidence: float, probabilities: Sequence[float] = ()
) -> SeriesResult:
    """`probabilities` are those of `levels`; by default, the all-fire probability alone."""
    fit = series.fit(settings) if series.can_be_fitted(settings) else None
    levels = [
        _level(series, fit, probability, confidence, "upper")
        for probability in probabilities or [settings.all_fire_probability]
    ]
    result: SeriesResult = {
        "status": fit.status if fit else "stimulus_not_positive",
        "mu": None,
        "sigma": None,
        "se_mu": None,
        "se_sigma": None,
        "cov_mu_sigma": None,
        "median": None,
        "median_j": None,
        "sigma_j": None,
        "link": settings.link,
        "log": settings.log,
        "confidence": confidence,
        "series": series.described(),
        "levels": levels,
        "no_fire": _level(series, fit, settings.no_fire_probability, confidence, "lower"),
        "margin": margin_result(series, fit, settings, confidence),
        "observed": _observed(series, confidence),
        "sequence": _sequence(series),
        "curve": None,
    }
    if fit is None:
        lowest = f"{series.stimulus.min():g} {series.unit}".rstrip()
        return result | {
            "reason": f"A shot at {lowest} cannot go on a log scale. Correct it, or set log = false."
        }
    if fit.status != "ok":
        return with_state(result, series, fit, confidence)
    median = fit.stimulus_at(fit.mu)
    return result | {
        "mu": fit.mu,
        "sigma": fit.sigma,
        "se_mu": fit.se_mu,
        "se_sigma": fit.se_sigma,
        "cov_mu_sigma": fit.cov_mu_sigma,
        "design": fit.design,
        "median": median,
        "median_j": series.energy_j(median),
        "sigma_j": None if fit.log else series.energy_j(fit.sigma),
        "goodness_of_fit": _goodness(fit),
        "curve": _curve(fit, levels, confidence),
    }


def other_series(
    series: Series, settings: DropSettings, confidence: float, campaign: int, current: bool
) -> OtherSeries:
    """The few numbers that are kept of a series that does not speak for the lot."""
    fit = series.fit(settings) if series.can_be_fitted(settings) else None
    estimated = fit if fit and fit.status == "ok" else None
    return {
        "status": fit.status if fit else "stimulus_not_positive",
        "series": series.described(),
        "log": settings.log,
        "median": estimated.stimulus_at(estimated.mu) if estimated else None,
        "sigma": estimated.sigma if estimated else None,
        "levels": [_level(series, fit, settings.all_fire_probability, confidence, "upper")],
        "margin": margin_result(series, fit, settings, confidence),
        "campaign": campaign,
        "current": current,
    }


def _goodness(fit: SensitivityFit) -> Goodness:
    test = fit.goodness_of_fit()
    goodness: Goodness = {
        "status": test.status,
        "groups": test.groups,
        "degrees_of_freedom": test.degrees_of_freedom,
        "pearson_chi2": test.pearson_chi2,
        "p_value": test.p_value,
        "heterogeneity_factor": test.heterogeneity_factor,
        "deviance": test.deviance,
    }
    if test.status == "not_run":
        goodness["reason"] = "The test of fit needs three groups of five shots or more, at different levels."
    return goodness


def _level(
    series: Series, fit: SensitivityFit | None, probability: float, confidence: float, side: Side
) -> LevelResult:
    entry: LevelResult = {
        "probability": probability,
        "side": side,
        "confidence": confidence,
        "estimate": None,
        "bound": None,
        "estimate_j": None,
        "bound_j": None,
    }
    if fit is None or fit.status != "ok":
        entry[side] = TextbookBounds(wald=None, fieller=None, likelihood_ratio=None)
        return entry | {"reason": "The shots give no estimate."}
    level = (
        all_fire_level(fit, probability, confidence)
        if side == "upper"
        else fit.level(probability, confidence, side)
    )

    def bounded(value: float) -> float | None:
        return value if math.isfinite(value) and (value > 0 or not fit.log) else None

    entry[side] = TextbookBounds(
        wald=bounded(level.wald),
        fieller=bounded(level.fieller),
        likelihood_ratio=bounded(level.likelihood_ratio),
    )
    entry |= {
        "estimate": level.estimate,
        "standard_error": level.standard_error,
        "bound": bounded(level.bound),
        "method": level.method,
        "fieller_g": level.fieller_g,
        "estimate_j": series.energy_j(level.estimate),
        "bound_j": series.energy_j(bounded(level.bound)),
    }
    if entry["bound"] is None or None in entry[side].values():
        entry["reason"] = "Unbounded: at this confidence a nearly flat response is not ruled out."
        if level.method == "fieller_heterogeneous":
            entry["reason"] = "Unbounded, once the scatter beyond chance is allowed for."
    return entry


def _observed(series: Series, confidence: float) -> list[ObservedShare]:
    """Shares of goes with exact one-sided bounds: by level, or by groups of levels if there are many."""
    x, level = np.unique(series.stimulus, return_inverse=True)
    goes, trials = np.bincount(level, series.successes), np.bincount(level, series.trials)
    sparse = len(x) > _MAX_DRAWN_LEVELS or (trials.sum() >= _MAX_DRAWN_LEVELS and trials.mean() < 2)
    starts = group_starts(trials.astype(float)) if sparse else list(range(len(x)))
    rows: list[ObservedShare] = []
    for first, end in zip(starts, [*starts[1:], len(x)], strict=True):
        went, tried = int(goes[first:end].sum()), int(trials[first:end].sum())
        mean = np.average(x[first:end], weights=trials[first:end]) if end - first > 1 else x[first]
        lower, upper = _short(
            f(went, tried, confidence) for f in (binomial.lower_bound, binomial.upper_bound)
        )
        rows.append(
            {
                "stimulus": float(mean),
                "levels": end - first,
                "trials": tried,
                "successes": went,
                "lower": lower,
                "upper": upper,
            }
        )
    return rows


def _sequence(series: Series) -> ShotSequence | None:
    if series.trials.max() > 1 or len(series.trials) > _MAX_DRAWN_SHOTS:
        return None
    return {"stimulus": series.stimulus.tolist(), "outcome": series.successes.astype(int).tolist()}


def _curve(fit: SensitivityFit, levels: list[LevelResult], confidence: float) -> Curve:
    """Over the levels tested, and out to the levels reported unless those lie very far off."""
    low, high = fit.levels.x[0], fit.levels.x[-1]
    marks = np.array([(level["estimate"], level["bound"]) for level in levels], float)
    marks = marks[np.isfinite(marks) & ((marks > 0) | (not fit.log))]
    marks = np.log10(marks) if fit.log else marks
    span = high - low
    marks = marks[(marks > low - 4 * span) & (marks < high + 4 * span)]
    x = np.linspace(
        marks.min(initial=low) - 0.15 * span, marks.max(initial=high) + 0.15 * span, _CURVE_POINTS
    )
    stimulus = 10 ** np.clip(x, -300, 300) if fit.log else x
    share, lower, upper = (each.round(5).tolist() for each in fit.response(stimulus, confidence))
    return {"stimulus": _short(stimulus, 8), "share": share, "lower": lower, "upper": upper}


def _short(values: Iterable[float], digits: int = 6) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]
