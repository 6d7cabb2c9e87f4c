"""`analyze storage-life`: one characteristic's life from any table of units, ages and values."""

from collections.abc import Mapping
from typing import TypedDict

import pandas as pd

from lotwatch.analyses.storage_life.findings import item_findings
from lotwatch.analyses.storage_life.fit import fit_result, fit_summary
from lotwatch.analyses.storage_life.lot import lot_life
from lotwatch.models.storage_life import Forecasts, Readings, fit_degradation
from lotwatch.models.storage_life.checks import lot_paces
from lotwatch.models.storage_life.fit import Noise, TimeShape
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
        fit, forecasts, lot_paces(fit), fit_summary(fit, about, confidence), units.get("age", "")
    )
    if options["each_unit"] and forecasts is not None:
        result["units"] = [
            _unit_life(forecasts, name, name in result["fast_lots"], confidence) for name in readings.names
        ]
    return result | {"findings": stored_findings(item_findings(result))}


def _unit_life(forecasts: Forecasts, name: str, fast: bool, confidence: float) -> UnitLife:
    life, _ = lot_life(forecasts.lot(name, own_pace=fast), confidence)
    return {
        "unit": name,
        "life_lower": life["life_lower"],
        "life_median": life["life_median"],
        "retest_age": life["retest_age"],
    }
