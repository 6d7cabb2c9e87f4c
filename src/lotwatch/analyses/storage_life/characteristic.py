"""One characteristic's drift fit, as the item's entry and each lot's, with their findings."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotwatch.analyses import drift
from lotwatch.analyses.contract import outlook_of
from lotwatch.analyses.drift.outlooks import FailureOf
from lotwatch.analyses.drift.parts import rounded
from lotwatch.analyses.storage_life.findings import item_findings, lot_findings, no_life
from lotwatch.analyses.storage_life.item_entry import item_entry, summary_of
from lotwatch.analyses.storage_life.lot_entry import lot_life
from lotwatch.models.drift import DriftFit, LotDrift
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Finding, Outlook
from lotwatch.schemas.results.storage_life.characteristic import Limit, Refusal, title
from lotwatch.schemas.results.storage_life.item import CharacteristicFit
from lotwatch.schemas.results.storage_life.lot import LotCharacteristic, LotReading, LotWithoutLife

_AGE_UNKNOWN = "The lot's date of manufacture is unknown, so its results have no age. Add it in a lots file."


@dataclass(frozen=True)
class LotForecast:
    entry: LotCharacteristic
    outlook: Outlook
    findings: list[Finding]


@dataclass(frozen=True)
class Forecast:
    item: Refusal | CharacteristicFit
    findings: list[Finding]
    lots: dict[str, LotForecast]


def refused(about: Refusal, lots: Iterable[str]) -> Forecast:
    outlook = outlook_of(about["characteristic"], about["status"], about["reason"])
    each = {lot: LotForecast(about, outlook, [no_life(about, "info")]) for lot in lots}
    return Forecast(about, [no_life(about, "warn")], each)


def forecast_of(
    about: Limit,
    fit: DriftFit,
    failure_of: FailureOf,
    confidence: float,
    tests: pd.DataFrame,
    lots: pd.DataFrame,
    shown: bool | None = None,
) -> Forecast:
    """`tests` are those given to `fit_item`, and `lots` are to be forecast. `shown` overrides the fit's."""
    summary, readings = summary_of(about, fit, confidence, shown), _readings(tests)
    item = item_entry(summary, fit, failure_of)
    item["lots_without_age"] = sorted(set(tests["lot"][tests["age_years"].isna()]))
    dates = pd.to_datetime(lots["manufactured"]).to_numpy("datetime64[D]").astype(str)
    made = {
        lot: None if date == "NaT" else date for lot, date in zip(lots["lot"], dates.tolist(), strict=True)
    }
    each = {
        name: _lot(
            {**summary, "results": readings.get(name, [])}, fit.lot(name), failure_of, made[name], shown
        )
        for name in fit.names
        if name in made
    }
    return Forecast(item, [*item_findings(item), *drift.item_findings(fit, title(about))], each)


def _lot(
    known: LotWithoutLife, lot: LotDrift, failure_of: FailureOf, made: str | None, shown: bool | None
) -> LotForecast:
    name = known["characteristic"]
    if known["results"] and known["results"][-1]["age"] is None:
        known |= {"status": "age_unknown", "reason": _AGE_UNKNOWN}
    if lot.posterior is None or known["status"] in ("age_unknown", "starts_past_limit"):
        return LotForecast(
            known, outlook_of(name, known["status"], known["reason"]), list(lot_findings(known))
        )
    failure_ages = failure_of(lot)
    outlook = drift.outlook(lot, failure_ages, name, known["confidence"], lot.fast or shown)
    entry = lot_life(known, lot, failure_ages, outlook, made)
    return LotForecast(entry, outlook, [*lot_findings(entry), *drift.lot_findings(lot, title(known))])


def _readings(tests: pd.DataFrame) -> dict[str, list[LotReading]]:
    tests = tests[np.isfinite(tests["level"])].sort_values(["lot", "test_date"])
    rows = zip(
        tests["lot"],
        pd.to_datetime(tests["test_date"]).to_numpy("datetime64[D]").astype(str).tolist(),
        rounded(tests["age_years"]),
        rounded(tests["level"], 7),
        rounded(tests["standard_error"], 3),
        tests.get("qualifier", [""] * len(tests)),
        strict=True,
    )
    own: dict[str, list[LotReading]] = {}
    for lot, date, age, value, error, qualifier in rows:
        reading: LotReading = {
            "age": finite(age),
            "value": value,
            "standard_error": finite(error),
            "date": date,
        }
        if isinstance(qualifier, str) and qualifier:
            reading["qualifier"] = qualifier
        own.setdefault(lot, []).append(reading)
    return own
