"""An item's go/no-go reliability against age, and what it means for each lot."""

import functools
from collections.abc import Iterator
from typing import TypedDict

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.oneshot.findings import item_findings
from lotwatch.schemas.results.common import Result, stored_findings
from lotwatch.schemas.results.oneshot import (
    ItemLots,
    ItemResult,
    ItemWithoutTrend,
    ItemWithTrend,
    Requirement,
)
from lotwatch.schemas.settings.function import FunctionSettings

_COLUMNS = ["lot", "test_date", "stimulus", "trials", "failures", "age_years", "simulated"]


class Options(TypedDict):
    settings: FunctionSettings
    confidence: float
    storage_temperature_c: float | None


def jobs(data: ItemData) -> Iterator[Job[Options]]:
    tests = data.tables.get("function")
    if tests is None or tests.empty:
        return
    settings = data.settings.function or FunctionSettings()
    lots = data.lots[["lot", "storage_temperature_c"] if settings.arrhenius else ["lot"]]
    if settings.required_reliability is None:
        lots = lots[lots["lot"].isin(tests["lot"])]
    options: Options = {
        "settings": settings,
        "confidence": data.settings.confidence,
        "storage_temperature_c": data.settings.storage_temperature_c if settings.arrhenius else None,
    }
    yield Job(None, {"function": tests[_COLUMNS], "lots": lots}, options)


def run(job: Job[Options]) -> ItemResult:
    from lotwatch.analyses.oneshot.curve import AgeTrend
    from lotwatch.analyses.oneshot.lots import lot_part, tests_by_lot
    from lotwatch.analyses.oneshot.outlook import item_outlook

    settings, confidence = job.options["settings"], job.options["confidence"]
    item_temperature = job.options["storage_temperature_c"]
    temperatures = _lot_temperatures(job.tables["lots"], item_temperature)
    tests = _tests(job.tables["function"], settings, temperatures)
    fitted = tests[tests["left_out"] == ""]
    trend = None
    if not fitted.empty:
        columns = ["age", "trials", "failures", *["temperature_c"] * settings.arrhenius]
        trend = AgeTrend(fitted[columns], settings.distribution, confidence, settings.cautious)
        if item_temperature is None or len(trend.temperatures_c) == 1:
            item_temperature = max(trend.temperatures_c, default=None)
    requirement: Requirement = {
        "confidence": confidence,
        "age_unit": "years",
        "required_reliability": settings.required_reliability,
        "source": settings.source,
        "stimulus": settings.stimulus,
    }
    outlook_at = functools.cache(functools.partial(item_outlook, trend, settings, confidence))
    own_tests = tests_by_lot(tests, trend, confidence)
    parts = {
        lot: lot_part(own_tests.get(lot, []), requirement, outlook_at(temperature))
        for lot, temperature in temperatures.items()
    }
    left_out = tests[tests["left_out"] != ""].groupby("left_out")["trials"].sum()
    lots: ItemLots = {
        **requirement,
        "left_out": {str(cause): int(trials) for cause, trials in left_out.items()},
        "outlook": outlook_at(item_temperature),
        "worse_lots": [lot for lot, part in parts.items() if part["worse_than_item"]],
        "lots": parts,
    }
    result: ItemResult
    if trend is None:
        reason = "every test is " + " or ".join(lots["left_out"])
        result = ItemWithoutTrend({**Result(status="no_usable_tests", reason=reason), **lots})
    else:
        result = ItemWithTrend({**trend.summary((), item_temperature, "years"), **lots})
    result["findings"] = stored_findings(item_findings(result))
    return result


def _lot_temperatures(lots: pd.DataFrame, item_temperature_c: float | None) -> dict[str, float | None]:
    own = lots.get("storage_temperature_c", [None] * len(lots))
    pairs = zip(lots["lot"], own, strict=True)
    return {lot: item_temperature_c if pd.isna(given) else given for lot, given in pairs}


def _tests(
    rows: pd.DataFrame, settings: FunctionSettings, temperatures: dict[str, float | None]
) -> pd.DataFrame:
    """One row for each lot, date and stimulus. `left_out` says why the curve cannot use it."""
    tests = rows.groupby(["lot", "test_date", "stimulus"], dropna=False, as_index=False).agg(
        trials=("trials", "sum"), failures=("failures", "sum"), age=("age_years", "first")
    )
    # Three digits are plenty, and keep the distinct ages few however many lots there are.
    tests["age"] = [float(f"{age:.3g}") for age in tests["age"]]
    tests["temperature_c"] = tests["lot"].map(temperatures).astype(float)
    stimulus = tests["stimulus"]
    tests["judged"] = stimulus.isna() if settings.stimulus is None else stimulus == settings.stimulus
    reasons = {
        "at a set stimulus" if settings.stimulus is None else "not at the chosen stimulus": ~tests["judged"],
        "of unknown age": tests["age"].isna(),
        "of unknown storage temperature": tests["temperature_c"].isna() & settings.arrhenius,
    }
    tests["left_out"] = np.select(list(reasons.values()), list(reasons), "")
    return tests
