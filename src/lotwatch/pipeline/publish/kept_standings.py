"""The standings that the last run left, so that `status` need not judge a whole fleet again.

The ledger lists their file, as it does the stockpile page. They are used only while nothing that they rest on
has changed. On a later day, the lots that have reached one of their dates are judged again.
"""

import datetime
from collections.abc import Callable, Iterator

from pydantic_core import from_json, to_json

from lotwatch.ages import date_after
from lotwatch.judgement.decisions import notice_date
from lotwatch.methods import METHOD_VERSIONS
from lotwatch.pipeline.item_inputs import items_without_limits, stale_items
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.publish.stockpile import lots_on_demand
from lotwatch.plain import fingerprint
from lotwatch.schemas.ledger import PAGES, REPORT
from lotwatch.schemas.reports import LotSummary
from lotwatch.schemas.stockpile import KeptStandings, LotStanding, Stockpile
from lotwatch.software import source_digest
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Ledger
from lotwatch.store.settings_history import SettingsVersion, are_unchanged
from lotwatch.store.workspace import DamagedStore

STANDINGS_PATH = "store/standings.json"
_NEWS = ("data", "report", "forecast", "failure", "decision", "approval")
_NEVER = "9999"


def standings_file(store: OpenStore, stock: Stockpile) -> bytes:
    day = stock["as_of"]
    summaries = {
        name: one.body["summary"] for name, one in store.catalogue.names.latest(store.ledger, REPORT).items()
    }
    listed = [file.stock_dates for file in store.catalogue.files(kind="stock") if file.stock_dates]
    kept: KeptStandings = {
        "basis": _basis(),
        "warning_horizon_years": store.settings.settings.reports.warning_horizon_years,
        "as_of": day,
        "data_version": stock["data_version"],
        "settings_version": store.settings.version,
        "stale_items": stale_items(store.ledger, store.catalogue, store.settings),
        "without_limits": items_without_limits(store.catalogue, store.settings),
        "has_later_stock": any(last > day for _, last in listed),
        "lots": [without_curve(lot) for lot in stock["lots"]],
        "next_dates": [
            _next_date(lot, summaries.get((lot["item"], lot["lot"])), day) for lot in stock["lots"]
        ],
    }
    return to_json(kept)


def kept_standings(
    ledger: Ledger,
    as_of: datetime.date,
    catalogue: Callable[[], Catalogue],
    settings: Callable[[], SettingsVersion],
) -> KeptStandings | None:
    """With the lots as they stand on `as_of`. None if the whole fleet must be judged.

    The catalogue and the settings are slow to load, and are asked for only if they are needed.
    """
    pages, day = ledger.latest(PAGES), as_of.isoformat()
    if pages is None or (sha256 := pages.body.get("pages", {}).get(STANDINGS_PATH)) is None:
        return None
    if any(entry.kind in _NEWS for entry in ledger.scan(after=pages.seq)):
        return None
    try:
        kept: KeptStandings = from_json(ledger.workspace.read_stored(STANDINGS_PATH, sha256))
    except (DamagedStore, OSError):
        return None
    if kept["basis"] != _basis() or day < kept["as_of"]:
        return None
    if not are_unchanged(ledger.workspace, ledger, kept["settings_version"]):
        if settings().settings.reports.warning_horizon_years != kept["warning_horizon_years"]:
            return None
        if settings().version is None or settings().version != kept["settings_version"]:
            kept["stale_items"] = stale_items(ledger, catalogue(), settings())
            kept["without_limits"] = items_without_limits(catalogue(), settings())
    for lot in kept["lots"]:
        if lot["components"]:
            _restore_lot_names(lot)
    if day == kept["as_of"]:
        return kept
    if kept["has_later_stock"]:
        return None
    lots = kept["lots"]
    was_near, is_near = (date_after(one, kept["warning_horizon_years"]) for one in (kept["as_of"], day))
    due = [
        at
        for at, (lot, date) in enumerate(zip(lots, kept["next_dates"], strict=True))
        if date <= day or was_near < ((lot["life"] and lot["life"]["until"]) or "") <= is_near
    ]
    if due:
        names = [(lots[at]["item"], lots[at]["lot"]) for at in due]
        rules = settings().settings.reports
        for at, lot in zip(due, lots_on_demand(ledger, catalogue(), rules, day).of(names), strict=True):
            lots[at] = without_curve(lot)
    return kept


def without_curve(lot: LotStanding) -> LotStanding:
    if (life := lot["life"]) is None:
        return lot
    life = life.copy()
    life.pop("ages_years", None)
    life.pop("past_limit", None)
    return {**lot, "life": life}


def _restore_lot_names(lot: LotStanding) -> None:
    """JSON has no tuples."""
    for failed in lot["failed_components"]:
        failed["path"] = [(name[0], name[1]) for name in failed["path"]]
    if (life := lot["life"]) and (name := life.get("component")):
        life["component"] = name[0], name[1]


def _basis() -> str:
    return fingerprint([source_digest(), METHOD_VERSIONS])


def _next_date(lot: LotStanding, summary: LotSummary | None, day: str) -> str:
    """A lot with components follows their dates too, so it is always judged again."""
    if lot["components"]:
        return day
    return min((date for date in _dates(lot, summary) if date >= day), default=_NEVER)


def _dates(lot: LotStanding, summary: LotSummary | None) -> Iterator[str]:
    for part in (summary, lot["life"], lot["decision"], lot["proposal"]):
        for value in part.values() if part else ():
            if isinstance(value, str) and len(value) == len("YYYY-MM-DD") and value[4] == value[7] == "-":
                yield value
    for decision in (lot["decision"], lot["proposal"]):
        if decision and decision["until"]:
            yield notice_date(decision["until"])
