"""A lot's report and an item's forecast, in any version, with what can be done about them."""

import dataclasses

from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from lotwatch.pipeline.issued import issued_report, page_of, stored_report
from lotwatch.reports.pages.decisions import decision_section
from lotwatch.reports.pages.stock import stock_section
from lotwatch.reports.paths import report_path
from lotwatch.schemas.ledger import DECISION
from lotwatch.schemas.stockpile import LotStanding
from lotwatch.store.ledger import Ledger
from lotwatch.store.names import Names
from lotwatch.web.visit import Visit, Visiting

router = APIRouter()


def standing_of(visit: Visit, item: str, lot: str) -> LotStanding:
    for row in visit.state.status()["lots"]:
        if row["lot"] == lot and row["item"] == item:
            return row
    raise HTTPException(404, f"There is no lot {lot!r} of {item!r}.")


@router.get("/lot")
def lot_report(visit: Visiting, item: str, lot: str, version: int | None = None) -> Response:
    row = standing_of(visit, item, lot)
    if row["report"] is None:
        return visit.page("unreported.html", f"{item}, lot {lot}", item=item)
    return _report(visit, item, row, version)


@router.get("/item")
def item_forecast(visit: Visiting, item: str, version: int | None = None) -> Response:
    return _report(visit, item, None, version)


def _report(visit: Visit, item: str, row: LotStanding | None, version: int | None) -> Response:
    lot = row["lot"] if row else None
    with Ledger(visit.workspace.ledger_path) as ledger, ledger.snapshot():
        report = stored_report(visit.workspace, issued_report(ledger, item, lot, version))
        names = Names.of(ledger)
        versions = [entry.body["issue"] for entry in names.versions(ledger, (item, lot))]
        made = (one for name in names.items_behind(item) for one in ledger.entries(DECISION, item=name))
        decided = [entry.body for entry in made if names.of_entry(entry) == (item, lot)] if row else []
    status, page = visit.state.status(), page_of(report)
    is_in_stock = row and (row["stock_date"] or row["components"])
    return visit.page(
        "report.html",
        page.title,
        page=dataclasses.replace(page, links=()),
        base=f"/{report_path(report['item'], report['lot'], report['version'], 'html')}",
        item=item,
        lot=lot,
        row=row,
        version=report["version"],
        versions=versions[::-1],
        decided=decided[::-1],
        decisions=[decision_section(one) for one in (row["proposal"], row["decision"]) if one] if row else [],
        held=stock_section(row, (), status["as_of"]) if row and is_in_stock else None,
        issued_verdict=report["conclusion"]["verdict"] if report["type"] == "lot_report" else None,
        is_stale=item in status["stale_items"],
        lacks_limits=item in status["without_limits"],
    )
