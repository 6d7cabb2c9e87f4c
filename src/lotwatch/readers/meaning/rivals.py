"""A second column that suits the same role as one that was read."""

from collections.abc import Sequence

import numpy as np

from lotwatch.readers.answers import layout_answer
from lotwatch.readers.layout.choosing import Chosen
from lotwatch.readers.layout.counts import COUNTS, STIMULI, is_opposite_of_fired
from lotwatch.readers.layout.gathered import RESULTS, Gathered
from lotwatch.readers.layout.headers import Headers, Match, Rank, stated_unit
from lotwatch.readers.layout.table import IGNORED, Table
from lotwatch.readers.problems import Findings, listed, quoted
from lotwatch.readers.values.units import is_unit, unit_key
from lotwatch.readers.vocabulary import is_word, mentions, spaced, squeezed

_SAMPLE = slice(500)
# Two columns may be the same quantity if they differ by less than this share.
_ALIKE = 0.25


def ask_which(table: Table, name: str, positions: Sequence[int], findings: Findings) -> None:
    headers = [quoted(table.name(at)) for at in positions]
    cause = f"{listed(headers)} could each be the {name}"
    if len(set(map(squeezed, headers))) < len(headers):
        findings.fault(table.header_problem(None, f"{cause}; keep one, or give them different headers"))
        return
    answers = [
        layout_answer(table.layout, table.topic(at), name, f"Read {header}")
        for at, header in zip(positions, headers, strict=True)
    ]
    findings.ask(table.layout, table.header_problem(None, f"{cause}."), answers)


def ask_about_rivals(gathered: Gathered, chosen: Chosen, known: Headers, findings: Findings) -> None:
    table = gathered.table
    unread = [at for at in gathered.unread() if at not in table.given]
    for name, (position, match) in chosen.items():
        if match.rank == Rank.CHOSEN or name not in gathered.positions:
            continue
        rivals = [at for at in unread if _is_rival(table, at, position, match, known)]
        if rivals:
            ask_which(table, name, [position, *rivals], findings)
        elif name in COUNTS and _is_qualified(match.remark, known):
            labels = {
                name: f"It is the {name} of this test",
                IGNORED: "It is something else, such as a limit",
            }
            doubt = table.header_problem(table.headers[position], f"may not be the {name} that were seen.")
            findings.settled(table.layout, table.topic(position), doubt, labels)
        elif name in COUNTS:
            _ask_about_a_count(gathered, name, findings)


def _is_qualified(remark: str, known: Headers) -> bool:
    """As in Failures (max). A unit or a symbol, such as (ea) or (n), changes nothing."""
    if is_word(remark, "count_unit") or known.knows(remark) or mentions(remark, "running_total"):
        return False
    return len(remark) > 2 or (len(remark) == 2 and not remark.isascii())


def _names(header: str, column: str, known: Headers) -> bool:
    """Whether some of the header's words name the column: Corrected MV."""
    words = spaced(header).split()[:8]
    runs = (" ".join(words[start : start + size]) for size in (1, 2) for start in range(len(words)))
    return any(len(run) > 1 and known.names(run, column) for run in runs) or any(
        match.column == column for match in known.matches(header)
    )


def _is_rival(table: Table, at: int, position: int, match: Match, known: Headers) -> bool:
    name, header = match.column, table.headers[at]
    if (
        name not in (*RESULTS, *STIMULI, *COUNTS, "lot")
        or (table.codes[:, at] == table.codes[:, position]).all()
    ):
        return False
    if any(mentions(header, words) for words in ("limit", "bystander", "running_total")):
        return False
    if name == "lot":
        is_plain = match.rank >= Rank.USUAL and not match.remark
        return (
            not is_plain
            and _names(header, name, known)
            and not {"size", "qty", "quantity"} & set(spaced(header).split())
        )
    own, other = table.numbers(position, _SAMPLE), table.numbers(at, _SAMPLE)
    both = ~np.isnan(own) & ~np.isnan(other)
    own, other = own[both], other[both]
    if not both.any() or (own == other).all():
        return False
    if name in COUNTS:
        is_count = (
            (other % 1 == 0).all()
            and not is_unit(stated_unit(header))
            and not {"rate", "no"} & set(spaced(header).split()[-1:])
        )
        is_part = (
            match.rank < Rank.USUAL and name == "trials" and (other <= own).all() and not known.knows(header)
        )
        return bool(
            is_count and (is_part or (_names(header, name, known) and not is_word(header, "summary")))
        )
    is_constant = len(own) > 1 and np.ptp(other) == 0 < np.ptp(own)
    if is_constant or mentions(header, "statistic") or {"next", "previous"} & set(spaced(header).split()):
        return False
    same_unit = name != "value" and match.remark and unit_key(stated_unit(header)) == unit_key(match.remark)
    # A column that never changes, beside one that does, may be the value that was aimed at.
    reach = 1 if len(own) > 1 and np.ptp(own) == 0 and name in RESULTS else _ALIKE
    is_alike = np.median(np.abs(other - own) - reach * np.abs(own)) < 0
    return bool(is_alike and (same_unit or _names(header, name, known)))


def _ask_about_a_count(gathered: Gathered, name: str, findings: Findings) -> None:
    """Beside "Failed", "Fired" counts all that were tried. In a sensitivity test it may count the goes."""
    table, positions = gathered.table, gathered.positions
    header = table.headers[positions[name]]
    if (
        name != "trials"
        or "fired" not in squeezed(header)
        or "failures" not in positions
        or "successes" in positions
    ):
        return
    other = table.headers[positions["failures"]]
    is_bare = squeezed(header) == "fired"
    if is_opposite_of_fired(other) or (
        is_bare and ("fire" in squeezed(other) or positions.keys() & set(STIMULI))
    ):
        labels = {"trials": "All that were tried", "successes": "Only those that functioned"}
        doubt = table.header_problem(header, f"may or may not include those under {quoted(other)}.")
        findings.settled(table.layout, table.topic(positions[name]), doubt, labels)
