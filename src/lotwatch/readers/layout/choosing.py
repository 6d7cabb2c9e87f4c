"""Settle which header each column is read from, where more than one could serve."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lotwatch.readers.layout.headers import Assigned, Headers, Match, Rank, assign
from lotwatch.readers.layout.table import IGNORED, Table
from lotwatch.readers.problems import Findings
from lotwatch.readers.values.units import is_unit, unit_name
from lotwatch.readers.vocabulary import mentions, spaced, squeezed
from lotwatch.schemas.records.kind import Column

LIMIT = "limit"
Chosen = dict[str, tuple[int, Match]]


def with_answers(table: Table, ignored: Sequence[str], known: Headers, findings: Findings) -> Table:
    """The table, told what lotwatch.toml says of its columns. A column of limits holds no results."""
    skipped, given = set(map(squeezed, ignored)), {}
    letters = {header: at for at, header in enumerate(table.headers)}
    if letters.keys() >= {"X", "Y", "COUNT"} and not any(map(known.knows, ("X", "Y"))):
        # As sensitivity-test programs export them.
        given = {letters["X"]: "stimulus", letters["Y"]: "outcome"}
    for at, header in enumerate(table.headers):
        matches = known.matches(header)
        if answer := findings.answer(table.layout, table.topic(at)):
            given[at] = answer
        elif squeezed(header) in skipped:
            given[at] = IGNORED
        elif matches and matches[0].rank < Rank.CHOSEN and _is_qualified_as_limit(header):
            given[at] = LIMIT
    return table.giving(given)


def _is_qualified_as_limit(header: str) -> bool:
    """As in Failures (allowed). "Spec no." is a specimen."""
    return mentions(" ".join(spaced(header).split()[1:]), "limit")


def without_line_numbers(assigned: Assigned, table: Table, known: Headers) -> Assigned:
    """In a stock system's list, "Item" numbers the lines, and another column names the item."""
    if len(assigned.get("item", ())) != 1 or assigned["item"][0][1].rank == Rank.CHOSEN:
        return assigned
    position = assigned["item"][0][0]
    lines = table.numbers(position, slice(50))
    lines = lines[~np.isnan(lines)]
    if not len(lines) or lines[0] > 100 or (np.diff(lines) <= 0).any():
        return assigned
    others = assign(table.headers, known, {**table.given, position: IGNORED})
    return others if "item" in others else assigned


def choose(
    assigned: Assigned, table: Table, columns: Mapping[str, Column]
) -> tuple[Chosen, dict[str, list[int]]]:
    """One header for each column, and the columns for which several headers are equally good."""
    chosen: Chosen = {}
    clashes: dict[str, list[int]] = {}
    for name, rivals in assigned.items():
        for narrowed in _preferences(rivals, table, columns[name]) if len(rivals) > 1 else ():
            if len(narrowed) == 1:
                rivals = narrowed
                break
        chosen[name] = rivals[0]
        if len(rivals) > 1:
            clashes[name] = [position for position, _ in rivals]
    return chosen, clashes


def _preferences(
    rivals: list[tuple[int, Match]], table: Table, column: Column
) -> Iterator[list[tuple[int, Match]]]:
    filled = [rival for rival in rivals if not table.is_blank(rival[0])] or rivals[:1]
    yield filled
    if column.type == "number":
        yield [rival for rival in filled if table.grid.figures(table.codes[:, rival[0]]).any()]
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
