"""One series of shots as a result: the fit, its levels and bounds, and what the figures need."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from lotwatch.analyses.sensitivity.margin import margin_result
from lotwatch.analyses.sensitivity.series import Series
from lotwatch.analyses.sensitivity.states import state_result
from lotwatch.models import binomial
from lotwatch.models.sensitivity import SensitivityFit, compare_with_baseline
from lotwatch.models.sensitivity.fit import Side
from lotwatch.models.sensitivity.goodness import group_starts
from lotwatch.plain import Json, plain
from lotwatch.schemas.settings.drop import DropSettings

_CURVE_POINTS = 61
_MAX_DRAWN_SHOTS = 500
_MAX_DRAWN_LEVELS = 15
_BOUNDS = ("wald", "fieller", "likelihood_ratio")


def series_result(
    series: Series, settings: DropSettings, confidence: float, probabilities: Sequence[float] = ()
) -> Json:
    """`probabilities` are those of `levels`; by default, the all-fire probability alone."""
    fit = series.fit(settings) if series.can_be_fitted(settings) else None
    levels = [
        _level(series, fit, probability, confidence, "upper")
        for probability in probabilities or [settings.all_fire_probability]
    ]
    result: Json = {
        "status": fit.status if fit else "stimulus_not_positive",
        **dict.fromkeys(
            ("mu", "sigma", "se_mu", "se_sigma", "cov_mu_sigma", "median", "median_j", "sigma_j")
        ),
        "link": settings.link,
        "log": settings.log,
        "confidence": confidence,
        "series": series.described(),
        "levels": levels,
        "no_fire": _level(series, fit, settings.no_fire_probability, confidence, "lower"),
    }
    if fit is None:
        lowest = f"{series.stimulus.min():g} {series.unit}".rstrip()
        result["reason"] = f"A shot at {lowest} cannot go on a log scale. Correct it, or set log = false."
    elif fit.status == "ok":
        result |= _estimates(series, fit)
    else:
        result |= state_result(series, fit, confidence)
    result["margin"] = margin_result(series, fit, settings, confidence)
    result["observed"] = _observed(series, confidence)
    result["sequence"] = _sequence(series)
    result["curve"] = _curve(series, fit, result) if fit and fit.status == "ok" else None
    return result


def baseline_result(
    series: Series, baseline: Series, name: str, settings: DropSettings, confidence: float
) -> Json:
    about = {"name": name, "series": baseline.described()}
    if not series.is_like(baseline):
        reason = f"There is no comparison with {name}: its kind of stimulus, unit or drop mass differs."
        return {"status": "not_comparable", "reason": reason, **about}
    if not (series.can_be_fitted(settings) and baseline.can_be_fitted(settings)):
        reason = f"There is no comparison with {name}: a stimulus of zero or less has no logarithm."
        return {"status": "not_comparable", "reason": reason, **about}
    fit = baseline.fit(settings)
    comparison: Json = plain(compare_with_baseline(series.fit(settings), fit, confidence))
    if comparison["status"] != "ok":
        comparison["reason"] = (
            "One of the two tests gives no estimate, so mean and spread cannot be told apart."
        )
    return comparison | about | {"mu": fit.mu, "sigma": fit.sigma, "median": fit.stimulus_at(fit.mu)}


def _estimates(series: Series, fit: SensitivityFit) -> Json:
    goodness = plain(fit.goodness_of_fit())
    if goodness["status"] == "not_run":
        goodness["reason"] = "The test of fit needs three groups of five shots or more, at different levels."
    median = fit.stimulus_at(fit.mu)
    return {name: getattr(fit, name) for name in ("mu", "sigma", "se_mu", "se_sigma", "cov_mu_sigma")} | {
        "design": fit.design,
        "median": median,
        "median_j": series.energy_j(median),
        "sigma_j": None if fit.log else series.energy_j(fit.sigma),
        "goodness_of_fit": goodness,
    }


def _level(
    series: Series, fit: SensitivityFit | None, probability: float, confidence: float, side: Side
) -> Json:
    entry: Json = {"probability": probability, "side": side, "confidence": confidence}
    if fit is None or fit.status != "ok":
        return entry | {
            **dict.fromkeys(("estimate", "bound", "estimate_j", "bound_j")),
            side: dict.fromkeys(_BOUNDS),
            "reason": "The shots give no estimate.",
        }
    level = fit.level(probability, confidence, side)

    def bounded(value: float) -> float | None:
        return value if math.isfinite(value) and (value > 0 or not fit.log) else None

    entry |= {
        "estimate": level.estimate,
        "standard_error": level.standard_error,
        "bound": bounded(level.bound),
        "method": level.method,
        side: {name: bounded(getattr(level, name)) for name in _BOUNDS},
        "fieller_g": level.fieller_g,
        "estimate_j": series.energy_j(level.estimate),
        "bound_j": series.energy_j(bounded(level.bound)),
    }
    if entry["bound"] is None or None in entry[side].values():
        entry["reason"] = "Unbounded: at this confidence a nearly flat response is not ruled out."
        if level.method == "fieller_heterogeneous":
            entry["reason"] = "Unbounded, once the scatter beyond chance is allowed for."
    return entry


def _observed(series: Series, confidence: float) -> list[Json]:
    """Shares of goes with exact one-sided bounds: by level, or by groups of levels if there are many."""
    x, level = np.unique(series.stimulus, return_inverse=True)
    goes, trials = np.bincount(level, series.successes), np.bincount(level, series.trials)
    sparse = len(x) > _MAX_DRAWN_LEVELS or (trials.sum() >= _MAX_DRAWN_LEVELS and trials.mean() < 2)
    starts = group_starts(trials.astype(float)) if sparse else list(range(len(x)))
    rows = []
    for first, end in zip(starts, [*starts[1:], len(x)], strict=True):
        went, tried = int(goes[first:end].sum()), int(trials[first:end].sum())
        mean = np.average(x[first:end], weights=trials[first:end]) if end - first > 1 else x[first]
        lower, upper = _short(
            f(went, tried, confidence) for f in (binomial.lower_bound, binomial.upper_bound)
        )
        rows.append(
            {
                "stimulus": mean,
                "levels": end - first,
                "trials": tried,
                "successes": went,
                "lower": lower,
                "upper": upper,
            }
        )
    return rows


def _sequence(series: Series) -> Json | None:
    if series.trials.max() > 1 or len(series.trials) > _MAX_DRAWN_SHOTS:
        return None
    return {"stimulus": series.stimulus, "outcome": series.successes.astype(int)}


def _curve(series: Series, fit: SensitivityFit, result: Json) -> Json:
    """Over the levels tested, and out to the levels reported unless those lie very far off."""
    low, high = fit.levels.x[0], fit.levels.x[-1]
    marks = np.array([level[key] for level in result["levels"] for key in ("estimate", "bound")], float)
    marks = marks[np.isfinite(marks) & ((marks > 0) | (not fit.log))]
    marks = np.log10(marks) if fit.log else marks
    span = high - low
    marks = marks[(marks > low - 4 * span) & (marks < high + 4 * span)]
    x = np.linspace(
        marks.min(initial=low) - 0.15 * span, marks.max(initial=high) + 0.15 * span, _CURVE_POINTS
    )
    stimulus = 10 ** np.clip(x, -300, 300) if fit.log else x
    shares = fit.response(stimulus, result["confidence"])
    return {"stimulus": _short(stimulus, 8)} | {
        name: share.round(5) for name, share in zip(("share", "lower", "upper"), shares, strict=True)
    }


def _short(values: Iterable[float], digits: int = 6) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]
