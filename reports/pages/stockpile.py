"""The stockpile page: what needs attention, then every lot, then the outlook."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence

from lotwatch.reports.document import Link
from lotwatch.reports.pages.lot_table import lot_table
from lotwatch.reports.pages.parts import SIMULATED_NOTICE
from lotwatch.reports.pages.serviceable import serviceable_blocks
from lotwatch.reports.paths import STOCKPILE_PAGE, history_path, href, lot_anchor, summary_path
from lotwatch.reports.render.html import render_page
from lotwatch.schemas.stockpile import (
    ATTENTION_WORDS,
    LotStanding,
    PublishedStockpile,
    Serviceable,
    Stockpile,
)
from lotwatch.wording import counted, name_key

_MOST_IN_ATTENTION = 20
# A browser takes seconds to lay out 20,000 rows, so the table shows this many at a time.
_ROWS_AT_A_TIME = 200
_RECENT_SUMMARIES = 24


def stockpile_page(
    stock: PublishedStockpile,
    serviceable: Serviceable | None,
    here: str,
    summaries: Sequence[tuple[str, int]],
) -> str:
    """`here` is the page's own path. `summaries` gives the date and version of each earlier summary."""
    lots = stock["lots"]
    # All reports share this start, so each row needs only the rest of its link, which is safe in a URL.
    up = href(here, STOCKPILE_PAGE).removesuffix("index.html")
    links = [(path := _page_of(lot)) and up + path.removeprefix("reports/") for lot in lots]
    needy = sorted(
        ((lot, link) for lot, link in zip(lots, links, strict=True) if lot["attention"]),
        key=lambda pair: urgency(pair[0]),
    )
    counts = Counter(code for lot, _ in needy for code in {need["code"] for need in lot["attention"]})
    header, rows = lot_table(lots)
    version = stock.get("version")
    return render_page(
        "stockpile.html",
        title=f"Stockpile summary, {stock['as_of']}, version {version}" if version else "Stockpile",
        subtitle=f"{counted(len(lots), 'lot')} of {counted(len({lot['item'] for lot in lots}), 'item')}",
        stock=stock,
        current=href(here, STOCKPILE_PAGE) if version else None,
        notices=[SIMULATED_NOTICE] if any(lot["simulated"] for lot in lots) else [],
        words=ATTENTION_WORDS,
        counts=counts,
        needy=needy[:_MOST_IN_ATTENTION],
        more_needy=len(needy[_MOST_IN_ATTENTION:]),
        header=header,
        rows=[[*row, link] for row, link in zip(rows, links, strict=True)],
        lots_at=_lots_by_location(lots),
        rows_at_a_time=_ROWS_AT_A_TIME,
        outlook=list(serviceable_blocks(serviceable)),
        items=list(_item_links(stock, here)),
        summaries=[
            Link(f"{date} (version {version})", href(here, summary_path(date, version, "html")))
            for date, version in reversed(summaries[-_RECENT_SUMMARIES:])
        ],
    )


def _page_of(lot: LotStanding) -> str | None:
    """An issued report judges the lot alone. What a component does to it is on its page of versions."""
    if lot["report"] and (lot["failed_components"] or "component" in (lot["life"] or ())):
        return f"{history_path(lot['item'])}#{lot_anchor(lot['lot'])}"
    return lot["report"]["html"] if lot["report"] else None


def _lots_by_location(lots: Sequence[LotStanding]) -> list[tuple[str, list[int]]]:
    """The numbers of the rows that each location holds, whatever the case and spacing of its name."""
    found: dict[str, tuple[str, list[int]]] = {}
    key_of = functools.cache(name_key)
    for row, lot in enumerate(lots):
        for place in filter(None, (held["location"] for held in lot["locations"])):
            found.setdefault(key_of(place), (place, []))[1].append(row)
    return sorted(found.values())


def urgency(lot: LotStanding) -> tuple[list[bool], str]:
    codes = {need["code"] for need in lot["attention"]}
    return [code not in codes for code in ATTENTION_WORDS], (lot["life"] and lot["life"]["until"]) or "9999"


def _item_links(stock: Stockpile, here: str) -> Iterator[tuple[str, Link, Link]]:
    for item in stock["items"]:
        forecast = Link(f"Forecast {item['forecast']['version']}", href(here, item["forecast"]["html"]))
        yield item["item"], forecast, Link("Versions and decisions", href(here, history_path(item["item"])))
