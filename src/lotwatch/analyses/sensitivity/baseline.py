"""A series of shots against its baseline."""

from lotwatch.analyses.sensitivity.series import Series
from lotwatch.models.sensitivity.comparison import Change, compare_with_baseline
from lotwatch.schemas.results.sensitivity.series import Comparison, NoComparison, StoredChange
from lotwatch.schemas.settings.drop import DropSettings


def baseline_result(
    series: Series, baseline: Series, name: str, settings: DropSettings, confidence: float
) -> Comparison | NoComparison:
    def not_comparable(cause: str) -> NoComparison:
        reason = f"There is no comparison with {name}: {cause}."
        return {"status": "not_comparable", "reason": reason, "name": name, "series": baseline.described()}

    if not series.is_like(baseline):
        return not_comparable("its kind of stimulus, unit or drop mass differs")
    if not (series.can_be_fitted(settings) and baseline.can_be_fitted(settings)):
        return not_comparable("a stimulus of zero or less has no logarithm")
    fit = baseline.fit(settings)
    found = compare_with_baseline(series.fit(settings), fit, confidence, settings.test_error())
    comparison: Comparison = {
        "status": found.status,
        "moved": found.moved,
        "worse": found.worse,
        "confidence": confidence,
        "curve_p_value": found.curve_p_value,
        "mean_shift": _stored(found.mean_shift),
        "spread_ratio": _stored(found.spread_ratio),
        "name": name,
        "series": baseline.described(),
        "mu": fit.mu,
        "sigma": fit.sigma,
        "median": fit.stimulus_at(fit.mu),
    }
    if found.status != "ok":
        comparison["reason"] = (
            "One of the two tests gives no estimate, so mean and spread cannot be told apart."
        )
    return comparison


def _stored(change: Change | None) -> StoredChange | None:
    if change is None:
        return None
    return {
        "estimate": change.estimate,
        "lower": change.lower,
        "upper": change.upper,
        "p_value": change.p_value,
        "moved": change.moved,
    }
