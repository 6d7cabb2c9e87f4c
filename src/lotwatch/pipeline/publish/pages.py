"""The pages that follow the ledger: the stockpile page, each item's history, and dated summaries."""

import datetime
from typing import TYPE_CHECKING

from lotwatch.garbage_collection import collector_paused
from lotwatch.judgement.assembly import uses_of
from lotwatch.judgement.decisions import notice_date
from lotwatch.pipeline.ingest.refusals import open_refusals
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.publish.alerts import add_alerts
from lotwatch.pipeline.publish.history import history_rows
from lotwatch.pipeline.publish.kept_standings import STANDINGS_PATH, standings_file
from lotwatch.pipeline.publish.stockpile import standing
from lotwatch.plain import compact_json, fingerprint, plain
from lotwatch.reports.paths import STOCKPILE_PAGE, history_path, summary_path
from lotwatch.schemas.ledger import DATA, DECISION, PAGES, SUMMARY, PagesBody, SummaryBody
from lotwatch.schemas.stockpile import DatedSummary, PublishedStockpile, Stockpile
from lotwatch.store.ledger import Entry, utc_now
from lotwatch.store.writer import Batch

if TYPE_CHECKING:
    from lotwatch.reports.document import Section

_SHOWN_KINDS = ("report", "forecast", "decision", "approval", "failure", "verification")


def pages_are_stale(store: OpenStore) -> bool:
    last = store.ledger.latest(PAGES)
    if last is None:
        return store.ledger.latest(*_SHOWN_KINDS, "refusal") is not None
    body: PagesBody = last.body
    return body["basis"] != _basis(store) or bool(_items_with_ends_passed(store))


def summary_is_due(store: OpenStore, as_of: datetime.date) -> bool:
    issued = _summaries(store, as_of)
    return not issued or issued[-1].body["basis"] != _basis(store)


@collector_paused()
def refresh_pages(store: OpenStore, as_of: datetime.date, dated: bool = False) -> str | None:
    """Rewrite the pages that are behind. If `dated`, also issue the day's summary, and return its path."""
    from lotwatch.judgement.serviceable import serviceable_by_year
    from lotwatch.reports.pages.history import history_page
    from lotwatch.reports.pages.stockpile import stockpile_page

    summarise = dated and summary_is_due(store, as_of)
    if not (summarise or pages_are_stale(store)):
        return None
    ledger, batch, basis = store.ledger, Batch(), _basis(store)
    seq, head = ledger.head()
    stock: PublishedStockpile = {
        **standing(store.workspace, ledger, store.catalogue, store.settings.settings.reports, as_of),
        "issued_at": utc_now(),
        "ledger_head": {"entry": seq, "hash": head},
        "warning_horizon_years": store.settings.settings.reports.warning_horizon_years,
    }
    serviceable = serviceable_by_year(stock["lots"], stock["as_of"])
    summaries = [_summary_name(entry.body) for entry in ledger.entries(SUMMARY)]
    path = None
    if summarise:
        body: SummaryBody = {
            "as_of": as_of.isoformat(),
            "version": len(_summaries(store, as_of)) + 1,
            "basis": basis,
        }
        summary: DatedSummary = {"type": "stockpile_summary", "version": body["version"], **stock}
        path = summary_path(*_summary_name(body), "html")
        files = {
            path: stockpile_page(summary, serviceable, path, summaries).encode(),
            summary_path(*_summary_name(body), "json"): compact_json(summary).encode(),
        }
        batch.add(SUMMARY, body, files=files)
        summaries.append(_summary_name(body))
    pages = {STOCKPILE_PAGE: stockpile_page(stock, serviceable, STOCKPILE_PAGE, summaries).encode()}
    assembled = _assembled_lots(store, stock)
    names = store.catalogue.names
    news = {names.current(item, None)[0] for item in (*_items_with_news(store), *assembled)}
    # Old reports link to the page of the name that they were issued under.
    for item in sorted({former for one in news for former in names.items_behind(one)}):
        page = history_page(
            item, history_rows(store, item), assembled.get(item, {}), names.current(item, None)[0]
        )
        pages[history_path(item)] = page.encode()
    today = _standing_today(store, stock, as_of)
    pages[STANDINGS_PATH] = standings_file(store, today)
    add_alerts(store, today, batch)
    store.writer.commit(batch.add(PAGES, {"basis": basis, "as_of": as_of.isoformat()}, pages=pages))
    return path


def _standing_today(store: OpenStore, stock: Stockpile, as_of: datetime.date) -> Stockpile:
    """A look ahead or back must raise no alarm. The schedule's time zone can be a day off the machine's."""
    today = datetime.date.today()
    if abs((as_of - today).days) <= 1:
        return stock
    return standing(store.workspace, store.ledger, store.catalogue, store.settings.settings.reports, today)


def _assembled_lots(store: OpenStore, stock: Stockpile) -> dict[str, dict[str, "Section"]]:
    """By item, a section on each lot that has a component or is one. Another item's news can change these."""
    from lotwatch.reports.pages.stock import stock_section

    catalogue, rows = store.catalogue, {(lot["item"], lot["lot"]): lot for lot in stock["lots"]}
    last = store.ledger.latest(PAGES)
    # An item whose components were all withdrawn still needs its page rewritten.
    found: dict[str, dict[str, Section]] = {
        change["item"]: {}
        for entry in store.ledger.entries(DATA, after=last.seq if last else 0)
        if entry.body["action"] != "ingest"
        for change in entry.body["changes"]
        if change["kind"] == "component"
    }
    for name in rows.keys() & {*catalogue.built_from, *catalogue.used_in}:
        uses = uses_of(catalogue.used_in, name, lambda other: rows[other]["quantity"])
        found.setdefault(name[0], {})[name[1]] = stock_section(rows[name], uses, stock["as_of"])
    return found


def _basis(store: OpenStore) -> str:
    last = store.ledger.latest(*_SHOWN_KINDS)
    refusals = [entry.seq for entry in open_refusals(store.workspace, store.ledger)]
    return fingerprint(
        [last and last.seq, refusals, plain(store.settings.settings.reports), store.catalogue.stock_version]
    )


def _summaries(store: OpenStore, as_of: datetime.date) -> list[Entry[SummaryBody]]:
    return [entry for entry in store.ledger.entries(SUMMARY) if entry.body["as_of"] == as_of.isoformat()]


def _summary_name(body: SummaryBody) -> tuple[str, int]:
    return body["as_of"], body["version"]


def _items_with_news(store: OpenStore) -> list[str]:
    last = store.ledger.latest(PAGES)
    news = store.ledger.entries("forecast", "decision", "approval", after=last.seq if last else 0)
    return sorted({*(str(entry.item) for entry in news), *_items_with_ends_passed(store)})


def _items_with_ends_passed(store: OpenStore) -> set[str]:
    """Those with a decision that has ended, or come near its end, since the pages were written."""
    last, today = store.ledger.latest(PAGES), datetime.date.today().isoformat()
    if last is None or (since := last.time[:10]) >= today:
        return set()
    return {
        str(entry.item)
        for entry in store.ledger.entries(DECISION)
        if (end := entry.body.get("until")) and (since <= end < today or since < notice_date(end) <= today)
    }
