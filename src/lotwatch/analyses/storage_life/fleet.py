"""An item's forecast and its lots' parts, in years and calendar dates."""

import dataclasses
import datetime
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.analyses.contract import outlook_of
from lotwatch.analyses.storage_life.fit import fit_result, rounded
from lotwatch.analyses.storage_life.lot import lot_forecast
from lotwatch.models.storage_life import DegradationFit, Forecasts, Readings, fit_degradation
from lotwatch.models.storage_life.checks import Pace, backtest, lot_paces
from lotwatch.plain import Json
from lotwatch.schemas.results.common import Outlook

Made = Mapping[str, datetime.date | None]
_AGE_UNKNOWN = "The lot's date of manufacture is unknown, so its results have no age. Add it in a lots file."
_SHARED_WITH_LOTS = (
    "confidence",
    "oldest_age",
    "lot_count",
    "band_level",
    "false_discovery_rate",
)


def fleet_result(
    characteristics: Sequence[Json], tables: Sequence[pd.DataFrame], lots: pd.DataFrame, confidence: float
) -> Json:
    made = {
        lot: None if pd.isna(date) else date.date()
        for lot, date in zip(lots["lot"], lots["manufactured"], strict=True)
    }
    parts: dict[str, Json] = {lot: {"characteristics": [], "outlooks": []} for lot in made}
    results = []
    for about, rows in zip(characteristics, tables, strict=True):
        result, by_lot = _characteristic(about, rows, made, confidence)
        results.append(result)
        for lot, entry, outlook in by_lot:
            parts[lot]["characteristics"].append(entry)
            parts[lot]["outlooks"].append(outlook)
    return {
        **_overall(results),
        "headline": [_headline(result) for result in results],
        "characteristics": results,
        "lots": {lot: _overall(part["characteristics"]) | part for lot, part in parts.items()},
    }


def _overall(results: Sequence[Json]) -> Json:
    if any(result["status"] == "ok" for result in results):
        return {"status": "ok"}
    return {"status": results[0]["status"], "reason": results[0]["reason"]}


def _headline(result: Json) -> Json:
    _, b10, b50 = result.get("life", [{}] * 3)
    return {
        "characteristic": result["characteristic"],
        "status": result["status"],
        "b10_years": b10.get("estimate"),
        "b10_lower_years": b10.get("lower"),
        "b50_years": b50.get("estimate"),
    }


def _characteristic(
    about: Json, rows: pd.DataFrame, made: Made, confidence: float
) -> tuple[Json, Iterator[tuple[str, Json, Outlook]]]:
    if "status" in about:
        return about, ((lot, about, _no_outlook(about)) for lot in made)

    def fitted(readings: Readings) -> DegradationFit:
        known = about.get("initial")
        return fit_degradation(readings, about["limit"], fails=about["fails"], initial=known, noise="always")

    dated = rows[rows["age_years"].notna()]
    readings = Readings.of(dated["lot"], dated["age_years"], dated["value"])
    visits = dated.groupby(["lot", "age_years"])["test_date"].first()
    dates = [
        visits[readings.names[lot], age].date() for lot, age in zip(readings.lot, readings.age, strict=True)
    ]
    fit = fitted(readings)
    forecasts, paces = None if fit.posterior is None else Forecasts(fit), lot_paces(fit)
    result = fit_result(fit, forecasts, paces, about | {"age_unit": "years"}, confidence)
    result["results"]["date"] = dates
    undated = rows[rows["age_years"].isna()]
    result["lots_without_age"] = sorted(undated["lot"].unique())
    if forecasts is not None:
        days = np.array([date.toordinal() for date in dates], dtype=float)
        result["backtest"] = [
            dataclasses.asdict(step) | {"known_until": datetime.date.fromordinal(int(step.known_until))}
            for step in backtest(readings, days, fitted, confidence)
        ]
    shared = about | {key: result[key] for key in ("status", "reason", *_SHARED_WITH_LOTS) if key in result}
    return result, _lots(shared, result["results"], undated, forecasts, paces, made)


def _lots(
    shared: Json,
    results: Json,
    undated: pd.DataFrame,
    forecasts: Forecasts | None,
    paces: Mapping[str, Pace],
    made: Made,
) -> Iterator[tuple[str, Json, Outlook]]:
    own: dict[str, list[Json]] = {}
    for row in zip(*results.values(), strict=True):
        visit = dict(zip(results, row, strict=True))
        own.setdefault(visit.pop("lot"), []).append(visit)
    means = undated.groupby(["lot", "test_date"], as_index=False)[["value"]].mean()
    for lot, date, value in zip(means["lot"], means["test_date"], rounded(means["value"], 7), strict=True):
        own.setdefault(lot, []).append({"age": None, "value": value, "standard_error": None, "date": date})
    name, confidence = shared["characteristic"], shared["confidence"]
    untested = None if forecasts is None else lot_forecast(forecasts.lot(), name, confidence)
    for lot, manufactured in made.items():
        entry = shared | {"results": own.get(lot, [])}
        if lot in own and own[lot][-1]["age"] is None:
            entry |= {"status": "age_unknown", "reason": _AGE_UNKNOWN}
        if forecasts is None or untested is None or entry["status"] == "age_unknown":
            yield lot, entry, _no_outlook(entry)
            continue
        life, outlook = untested
        if lot in paces:
            life, outlook = lot_forecast(forecasts.lot(lot, own_pace=paces[lot].fast), name, confidence)
        entry |= life | {
            f"{key}_date": _date(manufactured, life[key]) for key in ("life_lower", "life_median")
        }
        entry["retest_date"] = _date(manufactured, life["retest_age"])
        if lot in paces:
            entry |= {"ages_fast": paces[lot].fast, "pace_chance": paces[lot].chance}
        yield lot, entry, outlook


def _no_outlook(entry: Json) -> Outlook:
    return outlook_of(entry["characteristic"], entry["status"], entry["reason"])


def _date(manufactured: datetime.date | None, age_years: float) -> datetime.date | None:
    if manufactured is None or not age_years < datetime.MAXYEAR - 1 - manufactured.year:
        return None
    return manufactured + datetime.timedelta(days=round(age_years * DAYS_PER_YEAR))
