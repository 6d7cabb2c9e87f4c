"""Find a report that has been issued."""

import difflib
import json
from typing import TYPE_CHECKING

from lotwatch.errors import WrongCall
from lotwatch.judgement.verdict import verdict_of
from lotwatch.reports.paths import report_path
from lotwatch.schemas.ledger import REPORT
from lotwatch.schemas.reports import ForecastLot, LotSummary, Report
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.names import Names
from lotwatch.store.workspace import Workspace

if TYPE_CHECKING:
    from lotwatch.reports.document import Page


def issued_report(ledger: Ledger, item: str, lot: str | None, version: int | None = None) -> Entry:
    """The ledger entry of a lot's report or, with no lot, an item's forecast; by default the current one."""
    issued = Names.of(ledger).versions(ledger, (item, lot))
    subject = f"Item {item!r}" if lot is None else f"Lot {lot!r} of {item!r}"
    if not issued:
        raise WrongCall(f"{subject} has no report. {_advice(ledger, item, lot)}")
    if version is not None and not 1 <= version <= len(issued):
        raise WrongCall(f"{subject} has no version {version}; the latest is {len(issued)}.")
    return issued[-1 if version is None else version - 1]


def stored_json(workspace: Workspace, entry: Entry) -> bytes:
    path = report_path(str(entry.item), entry.lot, entry.body["issue"]["version"], "json")
    return workspace.read_stored(path, entry.body["files"][path])


def stored_report(workspace: Workspace, entry: Entry) -> Report:
    report: Report = json.loads(stored_json(workspace, entry))
    return report


def whole_report(ledger: Ledger, entry: Entry) -> Report:
    """The lots that a large item's forecast does not list are added, as their own reports had them."""
    report = stored_report(ledger.workspace, entry)
    if report["type"] == "item_forecast" and report.get("lots_not_listed"):
        lots, versions = {lot["lot"]: lot for lot in report["lots"]}, entry.body["issue"]["lot_reports"]
        for issued in ledger.entries(REPORT, item=entry.item):
            lot, version = str(issued.lot), issued.body["issue"]["version"]
            if lot not in lots and versions.get(lot) == version:
                lots[lot] = forecast_lot(lot, issued.body["summary"], version, report["as_of"])
        report["lots"], report["lots_not_listed"] = [lots[lot] for lot in sorted(lots)], 0
    return report


def forecast_lot(lot: str, summary: LotSummary, report_version: int, as_of: str) -> ForecastLot:
    return {"lot": lot, **summary, "report_version": report_version, "verdict": verdict_of(summary, as_of)}


def page_of(report: Report) -> "Page":
    """An issued report of any release, laid out."""
    from lotwatch.reports.pages.layout import report_layout

    if report["type"] == "item_forecast":
        # The first release's forecasts hold no verdicts.
        lots = [lot.copy() for lot in report["lots"]]
        for lot in lots:
            lot.setdefault("verdict", verdict_of(lot, report["as_of"]))
        report = {**report, "lots": lots}
    return report_layout(report)


def _advice(ledger: Ledger, item: str, lot: str | None) -> str:
    lots = [str(entry.lot) for entry in ledger.latest_of_each("report", item=item)]
    given, known = (
        (lot, lots) if lot and lots else (item, [str(e.item) for e in ledger.latest_of_each("forecast")])
    )
    near = [name for name in difflib.get_close_matches(given, known, n=2) if name != given]
    guess = f"Did you mean {near[0]!r}? " if near else ""
    return f"{guess}lotwatch status lists the lots, and lotwatch run issues the reports that are due."
