"""`analyze storage-life`: one characteristic's life from any table of units, ages and values."""

from collections.abc import Mapping
from typing import TypedDict

import numpy as np
import pandas as pd

from lotwatch.analyses.drift.findings import fast_lots_finding
from lotwatch.analyses.drift.outlooks import RETEST_SHARE
from lotwatch.analyses.storage_life.findings import item_findings
from lotwatch.analyses.storage_life.gamma_entry import fit_result, fit_summary
from lotwatch.analyses.storage_life.item_entry import FAR_REACH
from lotwatch.models.drift import DriftOptions, Tests
from lotwatch.models.drift.fit import fit_drift
from lotwatch.models.storage_life import DegradationFit, Forecasts, Readings, fit_degradation
from lotwatch.models.storage_life.fit import Noise, TimeShape
from lotwatch.plain import finite
from lotwatch.schemas.results.common import stored_findings
from lotwatch.schemas.results.storage_life.characteristic import Side, Threshold
from lotwatch.schemas.results.storage_life.item import CharacteristicFit, UnitLife


class TableOptions(TypedDict):
    threshold: float
    initial: float | None
    fails: Side | None
    time_shape: TimeShape
    noise: Noise
    each_unit: bool
    confidence: float


def table_result(rows: pd.DataFrame, units: Mapping[str, str], options: TableOptions) -> CharacteristicFit:
    """`rows` has a column for each role, and `units` the unit of measure of those that state one."""
    threshold, initial, confidence = options["threshold"], options["initial"], options["confidence"]
    fails, time_shape, noise = options["fails"], options["time_shape"], options["noise"]
    readings = Readings.of(rows["unit"], rows["age"], rows["value"], rows.get("standard_error"))
    fit = fit_degradation(
        readings, threshold, fails=fails, initial=initial, time_shape=time_shape, noise=noise
    )
    forecasts = None if fit.posterior is None else Forecasts(fit)
    about: Threshold = {
        "characteristic": "value",
        "unit": units.get("value", ""),
        "limit": threshold,
        "initial": initial,
    }
    result = fit_result(
        fit, forecasts, _fast_units(fit), fit_summary(fit, about, confidence), units.get("age", "")
    )
    if options["each_unit"] and forecasts is not None:
        result["units"] = [
            _unit_life(forecasts, name, name in result["fast_lots"], confidence) for name in readings.names
        ]
    findings = [*item_findings(result), *fast_lots_finding(result["fast_lots"], "Value")]
    return result | {"findings": stored_findings(findings)}


def _fast_units(fit: DegradationFit) -> list[str]:
    """By the test that a workspace uses, which allows for units that differ a little in speed."""
    if fit.posterior is None:
        return []
    levels = fit.posterior.model.levels
    # Ages may be in any unit, so they are put on the scale of years.
    tests = Tests.of(levels.lot, 0 * levels.lot, 30 * levels.age / levels.oldest, levels.value, levels.error)
    start = fit.posterior.model.start
    allowed = abs(fit.limit - (float(np.quantile(levels.value, 0.15)) if start is None else start))
    outliers = fit_drift(tests, levels.names, DriftOptions("above", allowed, start)).outliers
    return [levels.names[unit] for unit, outlier in sorted(outliers.items()) if outlier.kind == "fast"]


def _unit_life(forecasts: Forecasts, name: str, fast: bool, confidence: float) -> UnitLife:
    """Without a trend, nothing is claimed beyond the oldest age tested."""
    forecast, risk = forecasts.lot(name, own_pace=fast), 1 - confidence
    has_trend, oldest = forecasts.fit.status == "ok", forecasts.fit.levels.oldest
    retest, lower, median = forecast.ages_at([RETEST_SHARE * risk, risk, 0.5])
    return {
        "unit": name,
        "life_lower": finite(lower if has_trend else np.fmin(lower, oldest)),
        "life_median": finite(median) if has_trend else None,
        "retest_age": max(
            float(np.fmin(retest, FAR_REACH * oldest if has_trend else oldest)), forecast.own.oldest
        ),
    }
