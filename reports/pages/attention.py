"""The lots that need attention, one line each, and what falls due when."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lotwatch.schemas.reports import NextAction
from lotwatch.schemas.stockpile import ATTENTION_WORDS, URGENCY, LotStanding
from lotwatch.wording import NO_VALUE, first_sentence, month

_CALENDAR_YEARS = 5


class AttentionLine(NamedTuple):
    lot: LotStanding
    units: str
    code: str
    heading: str
    why: str
    action: str
    by: str


class Due(NamedTuple):
    period: str
    what: str
    lots: list[LotStanding]


def attention_lines(lots: Sequence[LotStanding]) -> list[AttentionLine]:
    """The most urgent first."""
    needy = [(lot, action) for lot in lots if (action := lot.get("next_action"))]
    needy.sort(key=lambda pair: (URGENCY[pair[1]["code"]], pair[1]["by"] or ""))
    return [_line(lot, action) for lot, action in needy]


def _line(lot: LotStanding, action: NextAction) -> AttentionLine:
    code = action["code"]
    # What changed under a decision follows the sentence that names the decision.
    why = action["why"] if code == "needs_review" else first_sentence(action["why"])
    by = month(action["by"]) or "Now"
    return AttentionLine(lot, units_of_lot(lot), code, ATTENTION_WORDS[code], why, action["action"], by)


def units_of_lot(lot: LotStanding) -> str:
    return NO_VALUE if lot["quantity"] is None else f"{lot['quantity']:,}"


def units_of(lots: Sequence[LotStanding]) -> str:
    """A total that leaves out lots of unknown quantity has a plus sign."""
    known = [lot["quantity"] for lot in lots if lot["quantity"] is not None]
    return f"{sum(known):,}{'+' * (len(known) < len(lots))}" if known else NO_VALUE


def calendar(lots: Sequence[LotStanding], as_of: str) -> list[Due]:
    """What is overdue, then by quarter to the end of next year, then by year."""
    this_year, found = int(as_of[:4]), defaultdict(list)
    for lot in lots:
        for date, what in _dates(lot):
            year = int(date[:4])
            if date < as_of:
                found["", what].append(lot)
            elif year <= this_year + 1:
                found[f"{year} Q{(int(date[5:7]) + 2) // 3}", what].append(lot)
            elif year <= this_year + _CALENDAR_YEARS:
                found[str(year), what].append(lot)
    return [Due(period or "Overdue", what, due) for (period, what), due in sorted(found.items())]


def _dates(lot: LotStanding) -> Iterator[tuple[str, str]]:
    life, decision = lot["life"], lot["decision"]
    if lot["quantity"] == 0 or (decision and decision["outcome"] == "reject"):
        return
    if decision and (until := decision.get("until")):
        yield until, "Decision ends"
    if life and lot["verdict"] != "fails":
        if life["retest_by"]:
            yield life["retest_by"], "Test due"
        if life["until"]:
            yield life["until"], "Life bound"
