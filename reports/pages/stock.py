"""Where a lot is held, what it is built from, and where it is used."""

from collections.abc import Iterator, Sequence

from lotwatch.reports.document import Block, Facts, Paragraph, Section, Table
from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.stock import COMPONENT_WORDS, Component, Use, failure_words, lot_words
from lotwatch.schemas.stockpile import LotStanding
from lotwatch.wording import NO_VALUE, counted, month

_MOST_USES_LISTED = 500


def location_cell(lot: LotStanding) -> str | None:
    held = lot.get("locations", [])
    if len(held) == 1:
        return held[0]["location"]
    return ", ".join(f"{one['location'] or 'not stated'} ({one['quantity']:,})" for one in held) or None


def components_cell(lot: LotStanding) -> str | None:
    return "; ".join(map(_component_words, lot.get("components", []))) or None


def stock_section(lot: LotStanding, uses: Sequence[Use], as_of: str) -> Section:
    """What has no place in an issued report, since it changes without one."""
    findings = [Finding("fail", "component_failed", failure_words(one)) for one in lot["failed_components"]]
    blocks: list[Block] = [Facts(facts)] if (facts := list(_facts(lot))) else []
    return Section(f"Stock and components on {as_of}", findings, [*blocks, *use_blocks(uses)])


def use_blocks(uses: Sequence[Use]) -> Iterator[Block]:
    if not uses:
        return
    known = [use["quantity"] for use in uses if use["quantity"] is not None]
    text = f"This lot is used in {counted(len(uses), 'lot')}"
    text += (
        f", of which {counted(sum(known), 'unit')} {'is' if sum(known) == 1 else 'are'} held."
        if known
        else "."
    )
    if unknown := len(uses) - len(known):
        text += f" The quantity of {counted(unknown, 'lot')} is not known."
    yield Paragraph(text)
    rows = [
        (
            use["item"],
            use["lot"],
            NO_VALUE if use["quantity"] is None else f"{use['quantity']:,}",
            lot_words(use["through"]) if use["through"] else "directly",
        )
        for use in uses[:_MOST_USES_LISTED]
    ]
    caption = "Used in" + (f" (the first {len(rows)})" if len(rows) < len(uses) else "")
    yield Table(caption, ("Item", "Lot", "Units held", "Through"), rows)


def _facts(lot: LotStanding) -> Iterator[tuple[str, str]]:
    if lot["stock_date"]:
        held = counted(lot["quantity"], "unit") if lot["quantity"] else "None left"
        yield "Held", f"{held}, on the list of {lot['stock_date']}"
    if places := location_cell(lot):
        yield "Location", places
    for part in lot["components"]:
        until = f"; its life bound is {month(part['life_until'])}" if part["life_until"] else ""
        yield "Built from", _component_words(part) + (until if part["status"] != "fails" else "")
    if lot["life"] and (name := lot["life"].get("component")):
        yield "Storage life", f"no later than {month(lot['life']['until'])}, the end of {lot_words(name)}"


def _component_words(part: Component) -> str:
    return f"{lot_words((part['item'], part['lot']))} {COMPONENT_WORDS[part['status']]}"
