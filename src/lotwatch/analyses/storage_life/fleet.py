"""An item's characteristics gathered into one result, with a part for each lot."""

from collections.abc import Sequence

from lotwatch.analyses.storage_life.characteristic import Forecast, LotForecast
from lotwatch.schemas.results.common import Result, stored_findings
from lotwatch.schemas.results.storage_life import LotPart, StorageLifeHeadline, StorageLifeResult
from lotwatch.schemas.results.storage_life.characteristic import FitSummary, Refusal
from lotwatch.schemas.results.storage_life.item import CharacteristicFit


def fleet_result(forecasts: Sequence[Forecast]) -> StorageLifeResult:
    entries = [forecast.item for forecast in forecasts]
    return {
        **_overall(entries),
        "headline": [_headline(entry) for entry in entries],
        "findings": stored_findings(finding for forecast in forecasts for finding in forecast.findings),
        "characteristics": entries,
        "lots": {lot: _lot_part([one.lots[lot] for one in forecasts]) for lot in forecasts[0].lots},
    }


def _lot_part(forecasts: Sequence[LotForecast]) -> LotPart:
    entries = [forecast.entry for forecast in forecasts]
    return {
        **_overall(entries),
        "characteristics": entries,
        "outlooks": [forecast.outlook for forecast in forecasts],
        "findings": stored_findings(finding for forecast in forecasts for finding in forecast.findings),
    }


def _overall(entries: Sequence[Refusal | FitSummary]) -> Result:
    if any(entry["status"] == "ok" for entry in entries):
        return {"status": "ok"}
    return {"status": entries[0]["status"], "reason": entries[0]["reason"]}


def _headline(entry: Refusal | CharacteristicFit) -> StorageLifeHeadline:
    b10, b50 = entry["life"][1:] if "life" in entry else (None, None)
    return {
        "characteristic": entry["characteristic"],
        "status": entry["status"],
        "b10_years": b10["estimate"] if b10 else None,
        "b10_lower_years": b10["lower"] if b10 else None,
        "b50_years": b50["estimate"] if b50 else None,
    }
