"""Tables that run across the page: a column for each level or shot."""

import dataclasses

import numpy as np

from lotwatch.readers.grid import BLANK, Grid, is_figure
from lotwatch.readers.layout.headers import Headers
from lotwatch.readers.layout.table import Table
from lotwatch.readers.values.units import is_unit
from lotwatch.readers.vocabulary import is_word


def across_table(
    grid: Grid, rows: list[int], known: Headers, measures: frozenset[str]
) -> tuple[Table, int] | None:
    """The table that starts at the first of `rows`, turned, and how many of the rows it takes."""
    filled = np.flatnonzero(grid.codes[rows[0]] != BLANK)
    start = int(filled[0])
    run: list[int] = []
    headers: list[str] = []
    for row in rows:
        name, *values = grid.texts(grid.codes[row, start:])
        is_label = not run and (name.endswith(":") or any(text.endswith(":") for text in values))
        names_more = any(known.knows(text) and not is_word(text, "summary") for text in values) and any(
            map(is_figure, values)
        )
        if (
            not name
            or is_figure(name)
            or name in headers
            or (is_label and not all(map(is_figure, values[:2])))
        ):
            break
        if not run and (sum(map(bool, values)) < 2 or not known.knows(name) or names_more):
            return None
        # A row of nothing but headers heads an ordinary table, whatever its first column holds.
        if not run and all(known.knows(text) and not is_word(text, "summary") for text in values if text):
            return None
        if run and sum(map(bool, values)) < 2 and _is_label(name, known, measures):
            break
        run.append(row)
        headers.append(name)
    named = [known.matches(header)[0].column for header in headers if known.knows(header)]
    if len(named) < 2 or measures.isdisjoint(named):
        return None
    block = grid.codes[run, start + 1 :]
    columns = np.flatnonzero((block != BLANK).any(axis=0))
    units = grid.texts(block[:, columns[0]])
    if any(map(is_unit, units)) and not any(map(is_figure, units)):
        headers = [
            f"{name} ({unit})" if is_unit(unit) else name for name, unit in zip(headers, units, strict=True)
        ]
        columns = columns[1:]
    table = Table(
        grid,
        headers,
        run[0] + 1,
        block[:, columns].T,
        np.full(len(columns), run[0] + 1),
        across=columns + start + 1,
        header_rows=[row + 1 for row in run],
    )
    return table, len(run)


def _is_label(name: str, known: Headers, measures: frozenset[str]) -> bool:
    return measures.isdisjoint(match.column for match in known.matches(name))


def unfolded_chart(table: Table, known: Headers) -> Table:
    """An up-and-down chart, as one row a shot. Any other table is returned as it is.

    Levels run down a chart, and shots 1, 2, 3 across it, with a mark where they meet.
    """
    shots = [at for at, header in enumerate(table.headers) if header.isdigit()]
    if (
        len(shots) < 3
        or not shots[0]
        or any(table.headers[at] != str(number) for number, at in enumerate(shots, 1))
    ):
        return table
    level = table.headers[shots[0] - 1]
    is_level = table.grid.figures(table.codes[:, shots[0] - 1])
    marks = table.codes[is_level][:, shots]
    columns, rows = np.nonzero(marks.T != BLANK)
    if table.across is not None or not known.knows(level) or len(set(columns.tolist())) < len(columns):
        return table
    numbers = table.grid.codes[table.header_row - 1, shots]
    codes = np.column_stack([table.codes[is_level][rows, : shots[0]], numbers[columns], marks[rows, columns]])
    headers = [*table.headers[: shots[0]], "shot", "outcome"]
    return dataclasses.replace(
        table, headers=headers, codes=codes, rows=table.rows[is_level][rows], is_chart=True
    )
