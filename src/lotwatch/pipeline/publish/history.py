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
    """Newest first, under today's names. A former name of the item gets the same rows."""
    ledger, names = store.ledger, store.catalogue.names
    item = names.current(item, None)[0]
    rows: dict[int, HistoryRow] = {}
    reports = names.latest(ledger, REPORT, item)
    current = {entry.seq for entry in (*reports.values(), *names.latest(ledger, FORECAST, item).values())}
    for issued in (
        one for name in names.items_behind(item) for one in ledger.entries(REPORT, FORECAST, item=name)
    ):
        owner, lot = names.of_entry(issued)
        if owner != item:
            continue
        issue: Issue = issued.body["issue"]
        former = " ".join(filter(None, [issued.item, issued.lot]))
        state = f", as {former}" * ((owner, lot) != (issued.item, issued.lot)) + " (current)" * (
            issued.seq in current
        )
        why = " ".join(issue["replaces"]["reasons"]) if issue["replaces"] else "First issue."
        rows[issued.seq] = {
            "lot": lot,
            "time": issued.time,
            "title": f"{'Forecast' if issued.lot is None else 'Report'} {issue['version']}{state}",
            "path": report_path(str(issued.item), issued.lot, issue["version"], "html"),
            "detail": f"As of {issue['as_of']}, data version {issue['data_version']}. {why}",
        }
    book, today = (
        DecisionBook(store.workspace, ledger, store.catalogue, item),
        datetime.date.today().isoformat(),
    )
    for (_, lot), report in reports.items():
        for decision in book.newest_first(item, str(lot), report.body, today):
            rows[decision["entry"]] = _decision_row(lot, decision)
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
