"""An item's go/no-go reliability against age, and what it means for each lot."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, TypedDict

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData, Job, outlook_of
from lotwatch.analyses.oneshot.findings import item_findings
from lotwatch.analyses.same_test import number_tests
from lotwatch.analyses.storage_history import USUAL_ENERGY_EV, History, Temperatures, histories
from lotwatch.schemas.results.common import Outlook, Result, stored_findings
from lotwatch.schemas.results.oneshot import (
    ItemLots,
    ItemResult,
    ItemWithoutTrend,
    ItemWithTrend,
    Requirement,
)
from lotwatch.schemas.settings.function import FunctionSettings
from lotwatch.wording import name_key

if TYPE_CHECKING:
    from lotwatch.analyses.oneshot.outlook import Forecasts, LotForecast

_COLUMNS = ["lot", "test_date", "stimulus", "trials", "failures", "age_years", "simulated"]


class Options(TypedDict):
    """`temperatures_c` is that of the places in the job's `stays`, which it has only where they matter."""

    settings: FunctionSettings
    confidence: float
    storage_temperature_c: float | None
    temperatures_c: Mapping[str, Temperatures]


def jobs(data: ItemData) -> Iterator[Job[Options]]:
    tests = data.tables.get("function")
    if tests is None or tests.empty:
        return
    settings = data.settings.function or FunctionSettings()
    lots = data.lots.reindex(columns=["lot", "manufacturer"])
    if settings.required_reliability is None:
        lots = lots[lots["lot"].isin(tests["lot"])]
    stays = data.stays[data.stays["lot"].isin(lots["lot"])]
    heat_matters = settings.arrhenius or stays["place"].nunique() > 1
    stays = stays if heat_matters else stays[:0]
    options: Options = {
        "settings": settings,
        "confidence": data.settings.confidence,
        "storage_temperature_c": data.settings.storage_temperature_c if heat_matters else None,
        "temperatures_c": {place: data.temperatures_c[place] for place in stays["place"].dropna().unique()},
    }
    yield Job(None, {"function": tests[_COLUMNS], "lots": lots, "stays": stays}, options)


def run(job: Job[Options]) -> ItemResult:
    from lotwatch.analyses.oneshot.curve import AgeTrend
    from lotwatch.analyses.oneshot.lots import lot_part, tests_by_lot

    settings, confidence = job.options["settings"], job.options["confidence"]
    stored, reference_c = _storage(job)
    tests = _tests(job.tables["function"], settings, stored)
    forecasts = _forecasts(job, tests[tests["left_out"] == ""], stored, reference_c)
    of_lot = forecasts.lots if forecasts else {}
    worse = [lot for lot, forecast in of_lot.items() if forecast.worse_than_item]
    tests.loc[tests["lot"].isin(worse) & (tests["left_out"] == ""), "left_out"] = "of outlying lots"
    tests["temperature_c"] = np.nan
    if settings.arrhenius and forecasts:
        tests["temperature_c"] = [
            round(stored[lot].steady_c(age, forecasts.energy_ev), 1) if lot in stored else np.nan
            for lot, age in zip(tests["lot"], tests["age"], strict=True)
        ]
    fitted, trend = tests[tests["left_out"] == ""], None
    if not fitted.empty:
        columns = ["age", "trials", "failures", *["temperature_c"] * settings.arrhenius]
        trend = AgeTrend(fitted[columns], settings.distribution, confidence, settings.cautious)
    requirement: Requirement = {
        "confidence": confidence,
        "age_unit": "years",
        "required_reliability": settings.required_reliability,
        "source": settings.source,
        "stimulus": settings.stimulus,
    }
    own_tests = tests_by_lot(tests, trend, confidence)
    lacking = "no_storage_temperature" if forecasts else "no_usable_tests"
    left_out = tests[tests["left_out"] != ""].groupby("left_out")["trials"].sum()
    lots: ItemLots = {
        **requirement,
        "left_out": {str(cause): int(trials) for cause, trials in left_out.items()},
        "outlook": _outlook(forecasts.untested if forecasts else None, lacking, requirement),
        "worse_lots": worse,
        "reference_temperature_c": reference_c if stored else None,
        "lots": {
            lot: lot_part(
                own_tests.get(lot, []),
                requirement,
                _outlook(of_lot.get(lot), lacking, requirement),
                lot in worse,
            )
            for lot in job.tables["lots"]["lot"]
        },
    }
    result: ItemResult
    if trend is None:
        reason = "every test is " + " or ".join(lots["left_out"])
        result = ItemWithoutTrend({**Result(status="no_usable_tests", reason=reason), **lots})
    else:
        shown_c = trend.temperatures_c[0] if len(trend.temperatures_c) == 1 else reference_c
        result = ItemWithTrend(
            {**trend.summary((), shown_c if settings.arrhenius else None, "years"), **lots}
        )
    result["findings"] = stored_findings(item_findings(result))
    return result


def _storage(job: Job[Options]) -> tuple[dict[str, History], float]:
    """The lots' histories, and the temperature that the item's own figures are for."""
    stays, places = job.tables["stays"], job.options["temperatures_c"]
    if not places:
        return {}, np.nan
    commonest = places[min(stays["place"].mode())]
    stored = histories(stays, places, None if job.options["settings"].arrhenius else commonest)
    stated_c = job.options["storage_temperature_c"]
    return stored, History((0.0,), (commonest,)).present_c(USUAL_ENERGY_EV) if stated_c is None else stated_c


def _tests(rows: pd.DataFrame, settings: FunctionSettings, stored: Mapping[str, History]) -> pd.DataFrame:
    """One row for each lot, stimulus and test, at its last date. `left_out` says why no curve can use it."""
    numbers = np.zeros(len(rows), dtype=int)
    dates = rows["test_date"].to_numpy()
    for own in rows.groupby([rows["lot"], rows["stimulus"].fillna(np.inf)]).indices.values():
        numbers[own] = number_tests(dates[own])
    tests = (
        rows.assign(number=numbers)
        .groupby(["lot", "stimulus", "number"], dropna=False, as_index=False)
        .agg(
            test_date=("test_date", "max"),
            trials=("trials", "sum"),
            failures=("failures", "sum"),
            age=("age_years", "max"),
        )
        .sort_values(["lot", "test_date", "stimulus"], ignore_index=True)
    )
    # Three digits are plenty, and keep the distinct ages few however many lots there are.
    tests["age"] = [float(f"{age:.3g}") for age in tests["age"]]
    stimulus = tests["stimulus"]
    tests["judged"] = stimulus.isna() if settings.stimulus is None else stimulus == settings.stimulus
    reasons = {
        "at a set stimulus" if settings.stimulus is None else "not at the chosen stimulus": ~tests["judged"],
        "of unknown age": tests["age"].isna(),
        "of unknown storage temperature": ~tests["lot"].isin(list(stored)) & settings.arrhenius,
    }
    tests["left_out"] = np.select(list(reasons.values()), list(reasons), "")
    return tests


def _forecasts(
    job: Job[Options], tests: pd.DataFrame, stored: Mapping[str, History], reference_c: float
) -> "Forecasts | None":
    from lotwatch.analyses.oneshot.outlook import forecasts

    if tests.empty:
        return None
    lots = job.tables["lots"]
    makers = {
        lot: "" if pd.isna(maker) else name_key(maker)
        for lot, maker in zip(lots["lot"], lots["manufacturer"], strict=True)
        if lot in stored or not stored
    }
    return forecasts(tests, makers, stored, reference_c, job.options["settings"])


def _outlook(forecast: "LotForecast | None", lacking: str, requirement: Requirement) -> Outlook | None:
    from lotwatch.analyses.oneshot.outlook import basis_words, outlook_from

    required, confidence = requirement["required_reliability"], requirement["confidence"]
    if required is None:
        return None
    if forecast is None:
        return outlook_of("function", lacking, basis_words(required, confidence))
    return outlook_from(forecast, required, confidence)
