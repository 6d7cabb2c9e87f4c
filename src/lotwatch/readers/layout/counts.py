"""Which count is which: the units tried, those that functioned, and those that failed."""

import numpy as np

from lotwatch.readers.layout.headers import Assigned, Headers, Match, Rank
from lotwatch.readers.layout.table import Table
from lotwatch.readers.vocabulary import is_word, squeezed

COUNTS = ("trials", "successes", "failures")
STIMULI = ("height_cm", "energy_j", "stimulus")
_SAMPLE = slice(5000)


def with_counts_settled(assigned: Assigned, table: Table, known: Headers) -> Assigned:
    """ "Fired" may be an outcome or either count. "Success" with no counts is one shot's outcome."""
    counts = set(COUNTS) & set(assigned)
    if len(counts) == 1 and len(assigned.get("outcome", ())) == 1:
        position, own = assigned["outcome"][0]
        (other,) = counts
        beside, _ = assigned[other][0]
        if other == "trials" and _is_a_tally(table, position, beside, assigned):
            return {name: found for name, found in assigned.items() if name != "trials"}
        matches = [match for match in known.matches(table.headers[position]) if match.column == "successes"]
        if matches and own.rank < Rank.CHOSEN:
            if other != "trials" and _counts_all_tried(table, position, beside, other):
                return _moved(assigned, "outcome", position, Match("trials", own.remark, own.rank))
            if other != "successes":
                return _moved(assigned, "outcome", position, matches[0])
    if counts == {"successes"} and "outcome" not in assigned and len(assigned["successes"]) == 1:
        position, match = assigned["successes"][0]
        if known.has("outcome") and is_one_or_none(table, position):
            return _moved(assigned, "successes", position, Match("outcome", match.remark, match.rank))
    return assigned


def is_one_or_none(table: Table, position: int) -> bool:
    return not (table.numbers(position, _SAMPLE) > 1).any()


def is_opposite_of_fired(header: str) -> bool:
    return squeezed(header).startswith(("notfire", "nofire", "nogo"))


def _is_a_tally(table: Table, outcome: int, count: int, assigned: Assigned) -> bool:
    """Whether each row is one outcome, and how many shots had it."""
    if not is_word(table.headers[count], "count") or not is_one_or_none(table, outcome):
        return False
    levels = [at for name in STIMULI for at, _ in assigned.get(name, ())]
    rows = table.codes[_SAMPLE]
    has_both = len(set(map(bytes, rows[:, levels]))) < len(set(map(bytes, rows[:, [*levels, outcome]])))
    return (has_both and bool(levels)) or bool(np.isnan(table.numbers(outcome, _SAMPLE)).all())


def _counts_all_tried(table: Table, fired: int, beside: int, other: str) -> bool:
    if not squeezed(table.headers[fired]).startswith("fired") or is_opposite_of_fired(table.headers[beside]):
        return False
    tried, part = table.numbers(fired, _SAMPLE), table.numbers(beside, _SAMPLE)
    if other == "successes":
        return not np.isnan(tried).all()
    is_sum = (
        np.array_equal(table.numbers(at, _SAMPLE), tried + part)
        for at in range(len(table.headers))
        if at != fired
    )
    return not (part > tried).any() and not any(is_sum)


def _moved(assigned: Assigned, old: str, position: int, match: Match) -> Assigned:
    return {name: found for name, found in assigned.items() if name != old} | {
        match.column: [(position, match)]
    }
