"""The age up to which an item's go/no-go reliability is shown to meet its requirement."""

import numpy as np

from lotwatch.analyses.contract import outlook_of
from lotwatch.analyses.oneshot.curve import AgeTrend
from lotwatch.schemas.results.common import Outlook
from lotwatch.schemas.settings.function import FunctionSettings

_OUTLOOK_POINTS = 20


def item_outlook(
    trend: AgeTrend | None, settings: FunctionSettings, confidence: float, temperature_c: float | None
) -> Outlook | None:
    required = settings.required_reliability
    if required is None:
        return None
    basis = (
        f"the item's reliability is at least {required:g}, with {100 * confidence:g}% one-sided confidence"
    )
    if trend is None:
        return outlook_of("function", "no_usable_tests", basis)
    if settings.arrhenius and temperature_c is None:
        return outlook_of("function", "no_storage_temperature", basis)
    horizon = settings.max_extrapolation * trend.oldest
    life = trend.shown_until(required, horizon, temperature_c)
    if not trend.has_curve_at(temperature_c):
        if trend.fit.status == "all_failed" and trend.exact_lower(0, temperature_c) == 0:
            return outlook_of("function", "all_failed", basis, 0.0, retest_age_years=0.0)
        basis += ", by an exact bound that ends where the tests run out, not where failures are forecast"
        return outlook_of(
            "function", trend.state(temperature_c)["status"], basis, life, retest_age_years=life
        )
    status, median = "ok", trend.fit.age_at(required, temperature_c)
    if life == horizon:
        status = "beyond_horizon"
        basis += f", and no life is claimed past {settings.max_extrapolation:g} times the oldest age tested"
    elif life is None and trend.fit.reliability(trend.youngest, temperature_c) < required:
        status, life = "below_requirement", 0.0
    elif life is None:
        status = "not_demonstrated"
    last = min(max(horizon, 2 * median), 3 * horizon) if median > 0 else horizon
    ages = np.unique(np.r_[np.linspace(0, last, _OUTLOOK_POINTS), life or 0].round(4))
    chances = np.maximum.accumulate([trend.chance_below(required, age, temperature_c) for age in ages])
    known_median = median if trend.youngest <= median <= horizon and not trend.fit.wears_out else None
    return outlook_of(
        "function", status, basis, life, known_median, life, ages.tolist(), chances.round(4).tolist()
    )
