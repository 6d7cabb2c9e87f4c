"""`status` in a terminal of 100 columns: faults and attention first, then every lot."""

import functools
from collections.abc import Iterator, Sequence

from lotwatch.reports.pages.attention import attention_lines, units_of_lot
from lotwatch.reports.pages.stock import components_cell, location_cell
from lotwatch.reports.render.text import LINE_WIDTH, clipped, printable, table_text, text_width, wrapped
from lotwatch.schemas.reports import VERDICT_WORDS
from lotwatch.schemas.stockpile import LotStanding, Status
from lotwatch.wording import NO_VALUE, counted, first_sentence, month

_HEADER = ("Item", "Lot", "Units", "Grade", "Standing", "Life to", "Retest", "Decision")
_INDENT = "    "


def status_lines(found: Status) -> Iterator[str]:
    lots = found["lots"]
    yield f"Data version {found['data_version']}, as of {found['as_of']}: {counted(len(lots), 'lot')}."
    yield from (wrapped(fault, len(_INDENT)) for fault in _faults(found))
    if not lots:
        return
    needy = attention_lines(lots)
    yield f"\nNeeds attention: {counted(len(needy), 'lot')}" if needy else "\nNo lot needs attention."
    for line in needy:
        units = "" if line.lot["quantity"] is None else f" ({counted(line.lot['quantity'], 'unit')})"
        yield wrapped(
            f"{line.lot['item']} {line.lot['lot']}{units}. {line.heading}. {line.why}", len(_INDENT)
        )
        yield _detail(f"{'Now' if line.by == 'Now' else 'By ' + line.by}: {line.action}")
    yield "\nAll lots"
    header, *rows = _table(lots)
    yield header
    for lot, row in zip(lots, rows, strict=True):
        yield row
        yield from map(_detail, _details(lot))
    if any(lot["simulated"] for lot in lots):
        yield "* Simulated data."


def _faults(found: Status) -> Iterator[str]:
    if found["damage"]:
        yield f"The store failed verification: {found['damage']['first']} Run lotwatch verify."
    for failure in found["failures"]:
        yield f"Failed: {failure['item']}: {failure['cause']}"
    for refused in found["refused"]:
        yield f"Refused: {refused['name']}; see {refused['note']}"
    for name in found["unreadable_files"]:
        yield f"Cannot be read: {name}, in the inbox"
    for item, tables in found["without_limits"].items():
        yield f"No limits are set for the {', '.join(tables)} results of {item}. Add them to lotwatch.toml."
    if found["stale_items"] or found["inbox"]:
        items, files = counted(len(found["stale_items"]), "item"), counted(len(found["inbox"]), "file")
        yield f"Waiting for lotwatch run: {items}, and {files} in the inbox."


def _table(lots: Sequence[LotStanding]) -> list[str]:
    """Names are cut short only where the row would not fit."""
    header, rows = list(_HEADER), [_row(lot) for lot in lots]
    if any(lot.get("locations") for lot in lots):
        header.append("Location")
        for lot, row in zip(lots, rows, strict=True):
            held = len(lot["locations"])
            row.append(f"{held} places" if held > 1 else printable(location_cell(lot) or NO_VALUE))
    needed = [max(map(text_width, set(column))) for column in zip(header, *rows, strict=True)]
    widths = needed.copy()
    while sum(widths) + 2 * (len(widths) - 1) > LINE_WIDTH:
        widths[widths.index(max(widths))] -= 1
    if widths != needed:
        rows = [list(map(clipped, row, widths)) for row in rows]
    return table_text(header, rows).split("\n")


def _row(lot: LotStanding) -> list[str]:
    life, decision = lot["life"], lot["decision"]
    return [
        printable(lot["item"]),
        printable(lot["lot"]),
        units_of_lot(lot),
        lot["grade"] or NO_VALUE,
        (VERDICT_WORDS[lot["verdict"]] if lot["verdict"] else "No report yet") + "*" * lot["simulated"],
        (life and lot["verdict"] != "fails" and month(life["until"])) or NO_VALUE,
        (life and month(life["retest_by"])) or NO_VALUE,
        decision["outcome"] if decision else NO_VALUE,
    ]


def _details(lot: LotStanding) -> Iterator[str]:
    if lot["verdict"] == "caution":
        yield first_sentence(lot["reason"])
    if len(lot.get("locations", ())) > 1:
        yield f"Held at {location_cell(lot)}."
    if lot.get("components"):
        yield f"Built from: {components_cell(lot)}."
    if (proposal := lot.get("proposal")) and proposal["phase"] == "lapsed":
        why = " ".join(proposal["changes"]) or "Its end date has passed."
        yield f"Lapsed unapproved: {proposal['outcome']}. {why}"


@functools.lru_cache(maxsize=1024)
def _detail(text: str) -> str:
    return wrapped(_INDENT + text, len(_INDENT))
