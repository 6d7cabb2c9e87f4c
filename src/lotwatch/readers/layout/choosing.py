"""Settle which header each column is read from, where more than one could serve."""

from collections.abc import Iterator, Mapping

from lotwatch.readers.grid import cell_text
from lotwatch.readers.layout.gather import Chosen
from lotwatch.readers.layout.headers import Assigned, Headers, Match, Rank
from lotwatch.readers.layout.table import Table
from lotwatch.readers.values.units import is_unit, unit_name
from lotwatch.readers.vocabulary import squeezed
from lotwatch.schemas.records.kind import Column


def with_counts_settled(assigned: Assigned, table: Table, known: Headers) -> Assigned:
    """ "Fired" counts successes beside a number of trials. "Success" with no counts is one shot's outcome."""
    counts = {"trials", "successes", "failures"} & set(assigned)
    if counts in ({"trials"}, {"failures"}) and len(assigned.get("outcome", ())) == 1:
        position, _ = assigned["outcome"][0]
        for match in known.matches(table.headers[position]):
            if match.column == "successes" and assigned["outcome"][0][1].rank < Rank.CHOSEN:
                return _moved(assigned, "outcome", position, match)
    if counts == {"successes"} and "outcome" not in assigned and len(assigned["successes"]) == 1:
        position, match = assigned["successes"][0]
        texts = [cell_text(cell) for cell in table.field(position).cells]
        if known.has("outcome") and not any(text.isdigit() and text not in ("0", "1") for text in texts):
            return _moved(assigned, "successes", position, Match("outcome", match.remark, match.rank))
    return assigned


def _moved(assigned: Assigned, old: str, position: int, match: Match) -> Assigned:
    return {name: found for name, found in assigned.items() if name != old} | {
        match.column: [(position, match)]
    }


def choose(
    assigned: Assigned, table: Table, columns: Mapping[str, Column]
) -> tuple[Chosen, dict[str, list[str]]]:
    """One header for each column, and the columns for which several headers are equally good."""
    chosen: Chosen = {}
    clashes: dict[str, list[str]] = {}
    for name, rivals in assigned.items():
        for narrowed in _preferences(rivals, table, columns[name]) if len(rivals) > 1 else ():
            if len(narrowed) == 1:
                rivals = narrowed
                break
        chosen[name] = rivals[0]
        if len(rivals) > 1:
            clashes[name] = [table.headers[position] for position, _ in rivals]
    return chosen, clashes


def _preferences(
    rivals: list[tuple[int, Match]], table: Table, column: Column
) -> Iterator[list[tuple[int, Match]]]:
    filled = [rival for rival in rivals if not table.is_blank(rival[0])] or rivals[:1]
    yield filled
    if all((table.codes[:, at] == table.codes[:, filled[0][0]]).all() for at, _ in filled):
        yield filled[:1] if len({match.remark for _, match in filled}) == 1 else []
    if len({squeezed(table.headers[at]) for at, _ in filled}) < len(filled):
        return
    names = {squeezed(table.headers[at]).removesuffix(squeezed(match.remark)) for at, match in filled}
    if column.unit and len(names) == 1 and all(is_unit(match.remark, column.unit) for _, match in filled):
        # One quantity, given in two units.
        yield [
            rival
            for rival in filled
            if unit_name(rival[1].remark, column.unit) == unit_name(column.unit, column.unit)
        ]
    if column.type != "number":
        yield [rival for rival in filled if table.headers[rival[0]].casefold() == column.name]
