"""PDFs, spreadsheets, evidence bags, and the issued files in reports/."""

import re
import secrets
import shutil
import tempfile
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse
from starlette.exceptions import HTTPException

from lotwatch.reports.paths import STOCKPILE_PAGE, slug
from lotwatch.store.ledger import Ledger
from lotwatch.web.routes.stockpile import Filtering
from lotwatch.web.state import Notice
from lotwatch.web.visit import Visiting, attachment, download

router = APIRouter()

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_TYPES = {"html": "text/html; charset=utf-8", "json": "application/json", "pdf": "application/pdf"}
_ISSUED_PATH = re.compile(r"(?:[\w~-]+/)*[\w~-]+\.(html|json|pdf)", re.ASCII)
# Anyone who can write to reports/ could put a script there. The sandbox keeps it from the session.
_SANDBOX = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'; form-action 'none'; frame-ancestors 'none'"
)
_BAGS_KEPT = 5


@router.get("/reports/{path:path}")
def issued_file(visit: Visiting, path: str) -> Response:
    if f"reports/{path}" == STOCKPILE_PAGE and "whole" not in visit.request.query_params:
        return visit.go("/")
    if known := _ISSUED_PATH.fullmatch(path):
        file = (visit.workspace.root / "reports").resolve() / path
        # No link may lead out of the folder.
        if file.resolve() == file and file.is_file():
            headers = {"Content-Security-Policy": _SANDBOX} if known[1] == "html" else attachment(file.name)
            return FileResponse(file, headers=headers, media_type=_TYPES[known[1]])
    raise HTTPException(404, "There is no such report.")


@router.get("/report.pdf")
def report_pdf(visit: Visiting, item: str, lot: str | None = None, version: int | None = None) -> Response:
    from lotwatch.pipeline.shown_report import shown_report

    with Ledger(visit.workspace.ledger_path) as ledger:
        shown = shown_report(ledger, item, lot, version)
    return download(shown.pdf(), f"{item}-{lot or 'forecast'}-v{shown.report['version']}.pdf", _TYPES["pdf"])


@router.get("/lots.xlsx")
def lots_sheet(visit: Visiting, chosen: Filtering) -> Response:
    from lotwatch.reports.pages.lot_table import lots_xlsx

    status = visit.state.status()
    return download(lots_xlsx(chosen.of(status["lots"])), f"lots-{status['as_of']}.xlsx", _XLSX)


@router.get("/records.xlsx")
def records_sheet(visit: Visiting, kind: str, item: str, lot: str | None = None) -> Response:
    from lotwatch.pipeline.selection import Selection, records_xlsx

    frame = Selection(visit.workspace, kind, None, item, lot).frame()
    return download(records_xlsx(kind, frame), f"{'-'.join(filter(None, [item, lot, kind]))}.xlsx", _XLSX)


@router.get("/blank")
def blank_sheets(visit: Visiting) -> Response:
    from lotwatch.schemas.records import KINDS

    return visit.page("blank.html", "Blank sheets", kinds=KINDS.values())


@router.get("/blank.xlsx")
def blank_sheet(kind: str) -> Response:
    from lotwatch.reports.pages.blank_sheet import blank_xlsx
    from lotwatch.schemas.records import KINDS

    if kind not in KINDS:
        raise HTTPException(404, "There is no such kind of record.")
    return download(blank_xlsx(KINDS[kind]), f"{kind}.xlsx", _XLSX)


@router.post("/evidence")
def make_bag(visit: Visiting, item: str, lot: str) -> Response:
    """Made first and fetched afterwards, so that its warnings are read before it is sent to anyone."""
    from lotwatch.audit.export import export_lot

    state, name, token = visit.state, f"evidence-{slug(item)}-{slug(lot)}", secrets.token_hex(8)
    with tempfile.TemporaryDirectory(dir=state.scratch) as folder:
        with Ledger(visit.workspace.ledger_path) as ledger:
            made = export_lot(visit.workspace, ledger, item, lot, Path(folder, name))
        state.bags[token] = name, Path(shutil.make_archive(str(state.scratch / token), "zip", folder, name))
    for old in list(state.bags)[:-_BAGS_KEPT]:
        state.bags.pop(old)[1].unlink()
    head = f"Send this hash by another way, for the receiver to verify against: {made['ledger_head']['hash']}"
    ready = Notice("pass", "The evidence bag is ready.", [head], ("Download the bag", f"/evidence/{token}"))
    return visit.go("/lot", ready, *(Notice("warn", text) for text in made["warnings"]), item=item, lot=lot)


@router.get("/evidence/{token}")
def bag(visit: Visiting, token: str) -> Response:
    if token not in visit.state.bags:
        raise HTTPException(404, "That bag is no longer kept. Make it again from the lot's page.")
    name, path = visit.state.bags[token]
    return FileResponse(path, headers=attachment(f"{name}.zip"), media_type="application/zip")
