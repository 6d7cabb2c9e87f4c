"""An item's page of versions and decisions. Reports never change, so they link here for what came later."""

from collections.abc import Mapping, Sequence

from lotwatch.reports.document import Link, Section
from lotwatch.reports.paths import STOCKPILE_PAGE, history_path, href, lot_anchor
from lotwatch.reports.render.html import render_page
from lotwatch.schemas.stockpile import HistoryRow


def history_page(
    item: str, events: Sequence[HistoryRow], stock: Mapping[str, Section], now: str | None = None
) -> str:
    """`stock` has a section for each lot that has a component or is one. `now` is the item's name today."""
    here = history_path(item)
    rows: dict[str | None, list[tuple[str, Link, str]]] = {}
    for event in events:
        link = Link(event["title"], href(here, event["path"]))
        rows.setdefault(event["lot"], []).append(
            (event["time"][:16].replace("T", " "), link, event["detail"])
        )
    parts = [
        ("Forecast", "forecast", rows[lot], None)
        if lot is None
        else (f"Lot {lot}", lot_anchor(lot), rows[lot], stock.get(lot))
        for lot in sorted(rows, key=lambda lot: lot or "")
    ]
    name = item if now in (None, item) else f"{item}, now {now}"
    title = f"{name}: versions and decisions"
    return render_page("history.html", title=title, parts=parts, stockpile=href(here, STOCKPILE_PAGE))
