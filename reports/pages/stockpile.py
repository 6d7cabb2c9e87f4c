"""The stockpile page: what needs attention, what falls due, each item, every lot, and the outlook."""

import functools
from collections import Counter, defaultdict
from collections.abc import Sequence

from lotwatch.reports.document import Link, Table
from lotwatch.reports.pages.attention import attention_lines, calendar, units_of
from lotwatch.reports.pages.lot_table import lot_table
from lotwatch.reports.pages.parts import SIMULATED_NOTICE
from lotwatch.reports.pages.serviceable import serviceable_blocks
from lotwatch.reports.paths import STOCKPILE_PAGE, history_path, href, lot_anchor, summary_path
from lotwatch.reports.render.html import render_page
from lotwatch.schemas.reports import VERDICT_WORDS, Verdict
from lotwatch.schemas.stockpile import (
    ATTENTION_WORDS,
    LotStanding,
    PublishedStockpile,
    Serviceable,
    Stockpile,
)
from lotwatch.wording import NO_VALUE, counted, name_key

_MOST_IN_ATTENTION = 50
_MOST_NAMED_IN_CALENDAR = 8
_VERDICTS: tuple[Verdict, ...] = ("meets", "caution", "undetermined", "life_ended", "fails")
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

    def link_to(lot: LotStanding) -> str | None:
        return (path := _page_of(lot)) and up + path.removeprefix("reports/")

    needy = attention_lines(lots)
    counts = Counter(code for line in needy for code in {need["code"] for need in line.lot["attention"]})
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
        rows=[[*row, link_to(lot)] for row, lot in zip(rows, lots, strict=True)],
        link_to=link_to,
        units_of=units_of,
        calendar=calendar(lots, stock["as_of"]),
        most_named=_MOST_NAMED_IN_CALENDAR,
        lots_at=_lots_by_location(lots),
        rows_at_a_time=_ROWS_AT_A_TIME,
        outlook=list(serviceable_blocks(serviceable)),
        items=_items_table(stock, here),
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


def _items_table(stock: Stockpile, here: str) -> Table:
    by_item: dict[str, list[LotStanding]] = defaultdict(list)
    for lot in stock["lots"]:
        by_item[lot["item"]].append(lot)
    forecasts = {item["item"]: item["forecast"] for item in stock["items"]}
    rows: list[list[str | Link]] = []
    for item in sorted({*by_item, *forecasts}):
        held = [lot for lot in by_item[item] if lot["quantity"] != 0 and not lot["withdrawn"]]
        verdicts = Counter(lot["verdict"] or "undetermined" for lot in held)
        counts = (*(verdicts[verdict] for verdict in _VERDICTS), sum(bool(lot["attention"]) for lot in held))
        links: list[str | Link] = [NO_VALUE, NO_VALUE]
        if forecast := forecasts.get(item):
            links = [
                Link(f"Version {forecast['version']}", href(here, forecast["html"])),
                Link("Versions and decisions", href(here, history_path(item))),
            ]
        cells = (f"{count:,}" if count else NO_VALUE for count in counts)
        rows.append([item, f"{len(held):,}", units_of(held), *cells, *links])
    standings = (VERDICT_WORDS[verdict] for verdict in _VERDICTS)
    header = ("Item", "Lots", "Units", *standings, "Need attention", "Forecast", "History")
    return Table("Lots that are held, by their standing.", header, rows)
