"""An item's forecast and its lots' parts, in years and calendar dates."""

import datetime
import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.analyses.contract import outlook_of
from lotwatch.analyses.storage_life.findings import item_findings, lot_findings
from lotwatch.analyses.storage_life.fit import fit_result, fit_summary, rounded
from lotwatch.analyses.storage_life.lot import lot_forecast
from lotwatch.models.storage_life import Forecasts, Readings, fit_degradation
from lotwatch.models.storage_life.checks import BacktestStep, Pace, backtest, lot_paces
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Outlook, Result, stored_findings
from lotwatch.schemas.results.storage_life import LotPart, StorageLifeHeadline, StorageLifeResult
from lotwatch.schemas.results.storage_life.characteristic import FitSummary, Limit, Refusal
from lotwatch.schemas.results.storage_life.item import BacktestPeriod, CharacteristicFit, ResultColumns
from lotwatch.schemas.results.storage_life.lot import (
    LotCharacteristic,
    LotLife,
    LotPace,
    LotReading,
    LotWithoutLife,
)

Made = Mapping[str, datetime.date | None]
ByLot = Iterator[tuple[str, LotCharacteristic, Outlook]]
_AGE_UNKNOWN = "The lot's date of manufacture is unknown, so its results have no age. Add it in a lots file."


def fleet_result(
    characteristics: Sequence[Refusal | Limit],
    tables: Sequence[pd.DataFrame],
    lots: pd.DataFrame,
    confidence: float,
) -> StorageLifeResult:
    made = {
        lot: None if pd.isna(date) else date.date()
        for lot, date in zip(lots["lot"], lots["manufactured"], strict=True)
    }
    parts: dict[str, LotPart] = {lot: {"status": "ok", "characteristics": [], "outlooks": []} for lot in made}
    results = []
    for about, rows in zip(characteristics, tables, strict=True):
        result, by_lot = _characteristic(about, rows, made, confidence)
        results.append(result)
        for lot, entry, outlook in by_lot:
            parts[lot]["characteristics"].append(entry)
            parts[lot]["outlooks"].append(outlook)
    for lot, part in parts.items():
        entries = part["characteristics"]
        parts[lot] = {**part, **_overall(entries), "findings": stored_findings(lot_findings(entries))}
    return {
        **_overall(results),
        "headline": [_headline(result) for result in results],
        "findings": stored_findings(finding for result in results for finding in item_findings(result)),
        "characteristics": results,
        "lots": parts,
    }


def _overall(results: Sequence[Refusal | FitSummary]) -> Result:
    if any(result["status"] == "ok" for result in results):
        return {"status": "ok"}
    return {"status": results[0]["status"], "reason": results[0]["reason"]}


def _headline(result: Refusal | CharacteristicFit) -> StorageLifeHeadline:
    b10, b50 = result["life"][1:] if "life" in result else (None, None)
    return {
        "characteristic": result["characteristic"],
        "status": result["status"],
        "b10_years": b10["estimate"] if b10 else None,
        "b10_lower_years": b10["lower"] if b10 else None,
        "b50_years": b50["estimate"] if b50 else None,
    }


def _characteristic(
    about: Refusal | Limit, rows: pd.DataFrame, made: Made, confidence: float
) -> tuple[Refusal | CharacteristicFit, ByLot]:
    if "limit" not in about:
        return about, ((lot, about, _no_outlook(about)) for lot in made)
    fitted = functools.partial(
        fit_degradation,
        limit=about["limit"],
        fails=about["fails"],
        initial=about.get("initial"),
        noise="always",
    )
    dated, undated = rows[rows["age_years"].notna()], rows[rows["age_years"].isna()]
    readings = Readings.of(dated["lot"], dated["age_years"], dated["value"])
    visits = dated.groupby(["lot", "age_years"])["test_date"].first()
    dates = [
        visits[readings.names[lot], age].date() for lot, age in zip(readings.lot, readings.age, strict=True)
    ]
    fit = fitted(readings)
    forecasts, paces = None if fit.posterior is None else Forecasts(fit), lot_paces(fit)
    summary = fit_summary(fit, about, confidence)
    result = fit_result(fit, forecasts, paces, summary, "years")
    result["results"]["date"] = [date.isoformat() for date in dates]
    result["lots_without_age"] = sorted(undated["lot"].unique())
    if forecasts is not None:
        days = np.array([date.toordinal() for date in dates], dtype=float)
        result["backtest"] = [_period(step) for step in backtest(readings, days, fitted, confidence)]
    own = _readings_by_lot(result["results"], undated)
    return result, _lots(summary | {"fails": about["fails"]}, own, forecasts, paces, made)


def _period(step: BacktestStep) -> BacktestPeriod:
    return {
        "known_until": datetime.date.fromordinal(int(step.known_until)).isoformat(),
        "known": step.known,
        "status": step.status,
        "b10": finite(step.b10),
        "b10_lower": finite(step.b10_lower),
        "inside": step.inside,
        "worse": step.worse,
        "better": step.better,
    }


def _readings_by_lot(dated: ResultColumns, undated: pd.DataFrame) -> dict[str, list[LotReading]]:
    means = undated.groupby(["lot", "test_date"], as_index=False)[["value"]].mean()
    rows = zip(
        dated["lot"], dated["age"], dated["value"], dated["standard_error"], dated["date"], strict=True
    )
    own: dict[str, list[LotReading]] = {}
    for lot, age, value, error, date in rows:
        own.setdefault(lot, []).append({"age": age, "value": value, "standard_error": error, "date": date})
    for lot, day, value in zip(means["lot"], means["test_date"], rounded(means["value"], 7), strict=True):
        date = day.date().isoformat()
        own.setdefault(lot, []).append({"age": None, "value": value, "standard_error": None, "date": date})
    return own


def _lots(
    summary: FitSummary,
    own: Mapping[str, list[LotReading]],
    forecasts: Forecasts | None,
    paces: Mapping[str, Pace],
    made: Made,
) -> ByLot:
    name, confidence = summary["characteristic"], summary["confidence"]
    untested = None if forecasts is None else lot_forecast(forecasts.lot(), name, confidence)
    for lot, manufactured in made.items():
        entry: LotWithoutLife = {**summary, "results": own.get(lot, [])}
        if lot in own and own[lot][-1]["age"] is None:
            entry |= {"status": "age_unknown", "reason": _AGE_UNKNOWN}
        if forecasts is None or untested is None or entry["status"] == "age_unknown":
            yield lot, entry, _no_outlook(entry)
            continue
        life, outlook = untested
        pace: LotPace = {}
        if lot in paces:
            pace = {"ages_fast": paces[lot].fast, "pace_chance": paces[lot].chance}
            life, outlook = lot_forecast(forecasts.lot(lot, own_pace=paces[lot].fast), name, confidence)
        forecast: LotLife = {
            **entry,
            **life,
            "life_lower_date": _date(manufactured, life["life_lower"]),
            "life_median_date": _date(manufactured, life["life_median"]),
            "retest_date": _date(manufactured, life["retest_age"]),
            **pace,
        }
        yield lot, forecast, outlook


def _no_outlook(entry: Refusal | FitSummary) -> Outlook:
    return outlook_of(entry["characteristic"], entry["status"], entry["reason"])


def _date(manufactured: datetime.date | None, age_years: float | None) -> str | None:
    if manufactured is None or age_years is None or age_years >= datetime.MAXYEAR - 1 - manufactured.year:
        return None
    return (manufactured + datetime.timedelta(days=round(age_years * DAYS_PER_YEAR))).isoformat()
