"""The pages that follow the ledger: the stockpile page, each item's history, and dated summaries."""

import datetime

from lotwatch.garbage_collection import collector_paused
from lotwatch.pipeline.ingest.refusals import open_refusals
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.publish.alerts import add_alerts
from lotwatch.pipeline.publish.stockpile import standing
from lotwatch.plain import Json, compact_json, fingerprint, plain
from lotwatch.reports.paths import STOCKPILE_PAGE, history_path, summary_path
from lotwatch.store.ledger import Entry, utc_now
from lotwatch.store.writer import Batch

_SHOWN_KINDS = ("report", "forecast", "decision", "failure", "verification")


def pages_are_stale(store: OpenStore) -> bool:
    last = store.ledger.latest("pages")
    if last is None:
        return store.ledger.latest(*_SHOWN_KINDS, "refusal") is not None
    return bool(last.body["basis"] != _basis(store))


def summary_is_due(store: OpenStore, as_of: datetime.date) -> bool:
    issued = _summaries(store, as_of)
    return not issued or issued[-1].body["basis"] != _basis(store)


@collector_paused()
def refresh_pages(store: OpenStore, as_of: datetime.date, dated: bool = False) -> str | None:
    """Rewrite the pages that are behind. If `dated`, also issue the day's summary, and return its path."""
    from lotwatch.reports.pages.history import history_page
    from lotwatch.reports.pages.stockpile import stockpile_page

    summarise = dated and summary_is_due(store, as_of)
    if not (summarise or pages_are_stale(store)):
        return None
    ledger, batch, basis = store.ledger, Batch(), _basis(store)
    seq, head = ledger.head()
    stock = {
        **standing(store.workspace, ledger, store.catalogue, store.settings.settings.reports, as_of),
        "issued_at": utc_now(),
        "ledger_head": {"entry": seq, "hash": head},
        "warning_horizon_years": store.settings.settings.reports.warning_horizon_years,
    }
    summaries = [_summary_name(entry.body) for entry in ledger.entries("summary")]
    path = None
    if summarise:
        body = {"as_of": as_of.isoformat(), "version": len(_summaries(store, as_of)) + 1, "basis": basis}
        summary = {"type": "stockpile_summary", "version": body["version"], **stock}
        path = summary_path(*_summary_name(body), "html")
        files = {
            path: stockpile_page(summary, path, summaries).encode(),
            summary_path(*_summary_name(body), "json"): compact_json(summary).encode(),
        }
        batch.add("summary", body, files=files)
        summaries.append(_summary_name(body))
    pages = {STOCKPILE_PAGE: stockpile_page(stock, STOCKPILE_PAGE, summaries).encode()}
    for item in _items_with_news(store):
        events = [_event(entry) for entry in ledger.entries("report", "forecast", "decision", item=item)]
        pages[history_path(item)] = history_page(item, events).encode()
    add_alerts(store, _standing_today(store, stock, as_of), batch)
    store.writer.commit(batch.add("pages", {"basis": basis, "as_of": as_of.isoformat()}, pages=pages))
    return path


def _standing_today(store: OpenStore, stock: Json, as_of: datetime.date) -> Json:
    """A look ahead or back must raise no alarm. The schedule's time zone can be a day off the machine's."""
    today = datetime.date.today()
    if abs((as_of - today).days) <= 1:
        return stock
    return standing(store.workspace, store.ledger, store.catalogue, store.settings.settings.reports, today)


def _basis(store: OpenStore) -> str:
    last = store.ledger.latest(*_SHOWN_KINDS)
    refusals = [entry.seq for entry in open_refusals(store.workspace, store.ledger)]
    return fingerprint([last and last.seq, refusals, plain(store.settings.settings.reports)])


def _summaries(store: OpenStore, as_of: datetime.date) -> list[Entry]:
    return [entry for entry in store.ledger.entries("summary") if entry.body["as_of"] == as_of.isoformat()]


def _summary_name(body: Json) -> tuple[str, int]:
    return body["as_of"], body["version"]


def _items_with_news(store: OpenStore) -> list[str]:
    last = store.ledger.latest("pages")
    news = store.ledger.entries("forecast", "decision", after=last.seq if last else 0)
    return sorted({str(entry.item) for entry in news})


def _event(entry: Entry) -> Json:
    return {"kind": entry.kind, "lot": entry.lot, "time": entry.time, **entry.body}
