"""An item's reports, forecasts and decisions, for its page of versions."""

from lotwatch.reports.paths import report_path
from lotwatch.schemas.ledger import DECISION, FORECAST, REPORT
from lotwatch.schemas.reports import Issue
from lotwatch.schemas.stockpile import HistoryRow
from lotwatch.store.ledger import Ledger


def history_rows(ledger: Ledger, item: str) -> list[HistoryRow]:
    """Newest first."""
    rows: dict[int, HistoryRow] = {}
    current: dict[str | None, int] = {}
    for issued in reversed(list(ledger.entries(REPORT, FORECAST, item=item))):
        issue: Issue = issued.body["issue"]
        state = " (current)" if current.setdefault(issued.lot, issue["version"]) == issue["version"] else ""
        why = " ".join(issue["replaces"]["reasons"]) if issue["replaces"] else "First issue."
        rows[issued.seq] = {
            "lot": issued.lot,
            "time": issued.time,
            "title": f"{'Forecast' if issued.lot is None else 'Report'} {issue['version']}{state}",
            "path": report_path(item, issued.lot, issue["version"], "html"),
            "detail": f"As of {issue['as_of']}, data version {issue['data_version']}. {why}",
        }
    latest: dict[str | None, int] = {}
    for decided in reversed(list(ledger.entries(DECISION, item=item))):
        body, version = decided.body, decided.body["report"]["version"]
        state = "current" if version == current[decided.lot] else "needs review"
        if latest.setdefault(decided.lot, decided.seq) != decided.seq:
            state = "superseded"
        rows[decided.seq] = {
            "lot": decided.lot,
            "time": decided.time,
            "title": f"Decision: {body['outcome']} ({state})",
            "path": next(path for path in body["files"] if path.endswith(".pdf")),
            "detail": f"By {body['by']}, on report {version}: {body['reason']}",
        }
    return [rows[seq] for seq in sorted(rows, reverse=True)]
