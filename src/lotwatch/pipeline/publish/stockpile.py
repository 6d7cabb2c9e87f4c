"""Where every lot stands, from the ledger and the digests. Loads no records, so it is quick."""

import datetime
from typing import TYPE_CHECKING

from lotwatch.pipeline.ingest.refusals import open_refusals
from lotwatch.pipeline.publish.lot_standings import LotStandings, report_place
from lotwatch.schemas.ledger import FAILURE, FORECAST, REPORT, VERIFICATION, ReportBody
from lotwatch.schemas.stock import LotName, Use
from lotwatch.schemas.stockpile import LotStanding, Stockpile
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Ledger
from lotwatch.store.names import Names
from lotwatch.store.workspace import Workspace

if TYPE_CHECKING:
    from lotwatch.schemas.settings.workspace import ReportSettings


def standing(
    workspace: Workspace, ledger: Ledger, catalogue: Catalogue, rules: "ReportSettings", as_of: datetime.date
) -> Stockpile:
    """Each lot's figures are those of its current report, judged at `as_of`."""
    latest = catalogue.names.latest(ledger, REPORT)
    reports = {(item, str(lot)): entry.body for (item, lot), entry in latest.items()}
    stored = {(item, lot) for item in catalogue.items() for lot in catalogue.lots(item)}
    today = as_of.isoformat()
    lots = LotStandings(ledger, catalogue, rules, today, reports.get).of(sorted({*stored, *reports}))
    return stockpile_of(workspace, ledger, lots, today, catalogue.version)


def stockpile_of(
    workspace: Workspace, ledger: Ledger, lots: list[LotStanding], today: str, data_version: int
) -> Stockpile:
    names = Names.of(ledger)
    forecasts = {item: entry for (item, _), entry in names.latest(ledger, FORECAST).items()}
    verified = ledger.latest(VERIFICATION)
    return {
        "as_of": today,
        "data_version": data_version,
        "lots": lots,
        "items": [
            {"item": item, "forecast": report_place(forecasts[item].body)} for item in sorted(forecasts)
        ],
        "failures": [
            {"item": str(entry.item), "cause": entry.body["cause"]}
            for entry in ledger.latest_of_each(FAILURE)
            if (entry.item not in forecasts or forecasts[entry.item].seq < entry.seq)
            and not names.given_up(str(entry.item), None)
        ],
        "damage": verified.body["damage"] if verified else None,
        "refused": [
            {"name": entry.body["name"], "note": entry.body["note"], "first_fault": entry.body["first_fault"]}
            for entry in open_refusals(workspace, ledger)
        ],
    }


def stock_of_lot(
    ledger: Ledger, catalogue: Catalogue, name: LotName, as_of: datetime.date
) -> tuple[LotStanding, list[Use]] | None:
    """One lot's standing, and the lots that contain it. None if it is in no stock or component record."""
    from lotwatch.schemas.settings.workspace import ReportSettings

    is_listed = any(name[1] in file.lots for file in catalogue.files(name[0], "stock"))
    if not (is_listed or name in catalogue.built_from or name in catalogue.used_in):
        return None
    standings = lots_on_demand(ledger, catalogue, ReportSettings(), as_of.isoformat())
    return standings.of([name])[0], standings.uses(name)


def lots_on_demand(ledger: Ledger, catalogue: Catalogue, rules: "ReportSettings", today: str) -> LotStandings:
    """Reads only the reports of the lots that are asked for."""

    def report_of(name: LotName) -> ReportBody | None:
        if any(rename.source_of(name) for rename in catalogue.names.renames):
            entry = next(reversed(catalogue.names.versions(ledger, name)), None)
        else:
            entry = ledger.latest(REPORT, item=name[0], lot=name[1])
        return entry.body if entry else None

    return LotStandings(ledger, catalogue, rules, today, report_of)
