"""A lot's life by an oven study, set against its later natural results, which govern where they disagree."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from lotwatch.analyses.aging.fitting import Fitted
from lotwatch.analyses.assay.analysis import limit_of
from lotwatch.analyses.contract import outlook_of
from lotwatch.analyses.same_test import number_tests
from lotwatch.analyses.storage_history import History
from lotwatch.models.aging import AgingFit
from lotwatch.models.assay.bounds import lower_bound, upper_bound
from lotwatch.schemas.results.aging import LotStudy, NaturalTest
from lotwatch.schemas.results.common import Outlook
from lotwatch.schemas.settings.assay import AssaySettings
from lotwatch.wording import percent

_OUTLOOK_POINTS = 13
_DISAGREEMENT_CONFIDENCE = 0.99
# Natural results lengthen a bound to at most this many times the storage that they cover, as in ICH Q1E.
_MOST_TIMES_ELAPSED = 2


@dataclass(frozen=True)
class _Forecast:
    """Times count from the start of the study, as if all were spent at `storage_c`."""

    fit: AgingFit
    limits: AssaySettings
    storage_c: float
    confidence: float
    life: float
    lower: float

    def checked_by(self, rows: pd.DataFrame, elapsed: float) -> tuple[NaturalTest, float, float]:
        """The comparison, and the life and its bound after it. The path stays, and its pace gives way."""
        side = 1 if self.limits.fails == "above" else -1
        harm, signs = side * rows["value"].to_numpy(float), rows["qualifier"].map({"<": -side, ">": side})
        least, most = np.where(signs == -1, -np.inf, harm), np.where(signs == 1, np.inf, harm)
        test_error = limit_of(self.limits)["test_error_sd"]
        # The path's own start is known no better than its batches scatter.
        scale = abs(self.fit.initial) if self.fit.best.batches.errors == "proportional" else 1.0
        error = max(test_error, math.sqrt(self.fit.variance) * scale)
        longest, likely, shortest = (
            self._life_through(side * one, elapsed)
            for one in (
                lower_bound(least, error, _DISAGREEMENT_CONFIDENCE),
                float(harm.mean()),
                upper_bound(most, error, self.confidence),
            )
        )
        is_faster, is_slower = longest < self.life and shortest < self.lower, shortest > self.life
        shown = min(shortest, _MOST_TIMES_ELAPSED * elapsed)
        if upper_bound(most, test_error, self.confidence) <= side * self.limits.limit:
            shown = max(shown, elapsed)
        lower = max(shortest if is_faster else self.lower, shown)
        test: NaturalTest = {
            "test_date": rows["test_date"].max().date().isoformat(),
            "age_years": round(float(rows["age_years"].max()), 2),
            "samples": len(rows),
            "mean": float(rows["value"].mean()),
            "censored": bool(signs.notna().any()),
            "forecast": float(self.fit.mean(self.storage_c, elapsed)),
            "pace": "faster" if is_faster else "slower" if is_slower else "as_forecast",
        }
        return test, likely if is_faster or is_slower else self.life, lower

    def _life_through(self, value: float, elapsed: float) -> float:
        """The life if the path reaches `value` after `elapsed`."""
        if (value - self.fit.initial) * self.fit.best.span <= 0:
            return math.inf
        time = self.fit.life(value, self.storage_c) if math.isfinite(value) else math.nan
        return elapsed * self.fit.life(self.limits.limit, self.storage_c) / time if time > 0 else 0.0


def lot_outlook(
    study: LotStudy,
    fitted: Fitted,
    history: History | None,
    later: pd.DataFrame,
    limits: AssaySettings | None,
) -> tuple[Outlook, list[NaturalTest]]:
    name, start = f"{study['characteristic']} (accelerated ageing)", study["start_age_years"]
    storage_c, status, lower = study["storage_temperature_c"], study["status"], study["life_lower"]
    basis = f"the mean value is within its limit, with {percent(study['confidence'])} one-sided confidence"
    if start is None:
        return outlook_of(name, "unknown_age", basis), []
    # The other bounds say how long the test ran, and would pass for a short life.
    if study["bound_method"] != "profile" or not (lower and history and limits) or storage_c is None:
        return outlook_of(name, status, basis), []
    life = fitted.fit.life(limits.limit, storage_c)
    forecast = _Forecast(fitted.fit, limits, storage_c, study["confidence"], life, lower)
    begun = float(history.equivalent_ages(start, fitted.energy_ev, storage_c))
    tests, elapsed = [], 0.0
    for _, rows in later.groupby(number_tests(later["test_date"])) if len(later) else ():
        elapsed = float(history.equivalent_ages(rows["age_years"].max(), fitted.energy_ev, storage_c)) - begun
        test, life, lower = forecast.checked_by(rows, elapsed)
        tests.append(test)

    def age_after(time: float) -> float:
        return round(float(history.ages(begun + time, fitted.energy_ev, storage_c)), 4)

    is_natural = bool(tests) and tests[-1]["pace"] != "as_forecast"
    basis += (
        ", at the pace of its natural results" if is_natural else f", by Arrhenius' law at {storage_c:.3g} °C"
    )
    retest = age_after(min((elapsed + lower) / 2, lower))
    outlook = outlook_of(name, status, basis, age_after(lower), retest_age_years=retest)
    if not (study["life"] and 1e-6 * life < lower < life):
        return outlook, tests
    # Doubt about the life is taken as lognormal, through the estimate and its bound.
    steps = np.linspace(-2, 2, _OUTLOOK_POINTS)
    ages, first = np.unique([age_after(life * (life / lower) ** step) for step in steps], return_index=True)
    chances = special.ndtr(steps[first] * special.ndtri(study["confidence"])).round(4)
    outlook["life_median_years"] = age_after(life)
    return {**outlook, "ages_years": ages.tolist(), "past_limit": chances.tolist()}, tests
