"""An item's reports, forecasts and decisions, for its page of versions."""

import datetime

from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.publish.decisions import DecisionBook
from lotwatch.reports.pages.decisions import outcome_words, signer_words, state_words
from lotwatch.reports.paths import report_path
from lotwatch.schemas.ledger import FORECAST, REPORT
from lotwatch.schemas.reports import Issue
from lotwatch.schemas.stockpile import Decision, HistoryRow


def history_rows(store: OpenStore, item: str) -> list[HistoryRow]:
    """Newest first."""
    ledger = store.ledger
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
    book, today = (
        DecisionBook(store.workspace, ledger, store.catalogue, item),
        datetime.date.today().isoformat(),
    )
    for report in ledger.latest_of_each(REPORT, item=item):
        for decision in book.newest_first(item, str(report.lot), report.body, today):
            rows[decision["entry"]] = _decision_row(report.lot, decision)
    return [rows[seq] for seq in sorted(rows, reverse=True)]


def _decision_row(lot: str | None, decision: Decision) -> HistoryRow:
    outcome = outcome_words(decision["outcome"], decision["until"])
    signers = [f"{one['meaning'].capitalize()} by {signer_words(one)}." for one in decision["signers"]]
    grounds = f"On report {decision['report_version']}: {decision['reason'].rstrip('.')}."
    return {
        "lot": lot,
        "time": decision["time"],
        "title": f"Decision: {outcome} ({state_words(decision)})",
        "path": decision["signers"][0]["record"],
        "detail": " ".join([grounds, *signers]),
    }
