"""Find the tables on a sheet: their header rows, and what stands above them."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lotwatch.readers.grid import BLANK, Cell, Grid, Positions, cell_text, is_figure
from lotwatch.readers.layout.across import across_table, unfolded_chart
from lotwatch.readers.layout.header_rows import merged_headers
from lotwatch.readers.layout.headers import Headers, Rank
from lotwatch.readers.layout.labels import Label, labels_in
from lotwatch.readers.layout.table import Table
from lotwatch.readers.layout.wide import has_wide_headers, widened
from lotwatch.readers.limits import MAX_TABLES, Unreadable

# A table's header is looked for in so many filled rows.
_SEARCHED_ROWS = 300


@dataclass(frozen=True)
class Page:
    """The tables of a sheet. For a sheet with none, `labels` holds what it says."""

    grid: Grid
    tables: list[Table]
    labels: list[Label]


class _Finder:
    """`measures` are the columns that hold results: a row that names one is no mere label."""

    def __init__(self, grid: Grid, known: Headers, measures: frozenset[str]) -> None:
        self.grid, self.known, self.measures = grid, known, measures
        self.filled: Positions = np.flatnonzero((grid.codes != BLANK).any(axis=1))
        self.figures = grid.figures(grid.codes)
        top = self.filled[:_SEARCHED_ROWS]
        self.figures[top] &= ~grid.where(lambda cell: known.is_chosen(cell_text(cell)), grid.codes[top])

    def cells(self, row: int) -> list[Cell]:
        return [self.grid.cells[code] for code in self.grid.codes[row].tolist()]

    def names(self, cell: Cell) -> bool:
        text = cell_text(cell)
        return self.known.is_chosen(text) if is_figure(cell) else self.known.knows(text)

    def names_a_measure(self, cell: Cell, least: Rank = Rank.UNKNOWN_SUFFIX) -> bool:
        matches = self.known.matches(cell_text(cell))
        return any(match.column in self.measures and match.rank >= least for match in matches)

    def is_header(self, row: int) -> bool:
        cells = [cell for cell in self.cells(row) if cell != ""]
        named = [self.names(cell) for cell in cells]
        if sum(named) < 2 or sum(map(is_figure, cells)) > sum(named) + 20:
            return False
        if is_figure(cells[1]) and not named[1] and sum(map(is_figure, cells)) >= sum(named):
            return False  # A row of levels, as in: Height, 40, 41, Total.
        followers = [(cells[at], cells[at + 1]) for at in range(len(cells) - 1) if named[at] > named[at + 1]]
        if named[-1] or len(followers) < sum(named):
            with_colons = [cell for cell in cells if str(cell).endswith(":")]
            return not with_colons or (len(with_colons) == len(cells) and self.has_data_below(row))
        # Names and other cells alternate, as in a row of labels.
        return any(self.names_a_measure(name) and not re.search(r"\d", str(cell)) for name, cell in followers)

    def has_data_below(self, row: int) -> bool:
        below = self.filled[np.searchsorted(self.filled, row, "right") :][:2]
        return bool(self.figures[below].any())

    def is_lone_header(self, row: int) -> bool:
        """A header with only one name that is known, told from a title by the numbers under that name."""
        below = self.filled[np.searchsorted(self.filled, row, "right") :][:3]
        if self.figures[row].any() or not len(below):
            return False
        if not self.figures[below[0]].any() and self.has_more_cells(int(below[0]), row):
            return False
        named = [
            at for at, cell in enumerate(self.cells(row)) if self.names_a_measure(cell) or self.names(cell)
        ]
        return bool(self.figures[below][:, named].any())

    def has_more_cells(self, row: int, than: int) -> bool:
        return bool(np.count_nonzero(self.grid.codes[row]) > np.count_nonzero(self.grid.codes[than]))

    def header_rows(self) -> list[int]:
        top = self.filled[:_SEARCHED_ROWS].tolist()
        first = next((row for row in top if self.is_header(row)), None)
        if first is None:
            return []
        codes = self.grid.codes
        later = self.filled[self.filled > first]
        same = (codes == codes[first]).all(axis=1)[later]
        wordy = ~self.figures[later].any(axis=1) & (np.count_nonzero(codes, axis=1)[later] > 1)
        verdicts: dict[bytes, bool] = {codes[first].tobytes(): True}
        rows = [first]
        for row in later[same | wordy][: 20 * MAX_TABLES].tolist():
            key = codes[row].tobytes()
            if key not in verdicts:
                verdicts[key] = self.is_header(row)
            if verdicts[key]:
                rows.append(row)
        return rows

    def labels(self, rows: Sequence[int]) -> list[Label]:
        sheet = self.grid.sheet
        return [label for row in rows for label in labels_in(self.cells(row), self.known, sheet, row + 1)]

    def between(self, start: int, stop: int) -> Positions:
        return self.filled[np.searchsorted(self.filled, start) : np.searchsorted(self.filled, stop)]

    def down_tables(self, header_rows: list[int]) -> list[Table]:
        grid = self.grid
        spans: list[tuple[list[str], int, int]] = []
        for row in header_rows:
            if not spans or row > spans[-1][2]:
                spans.append(merged_headers(grid, row, self.known))
        if len(spans) > MAX_TABLES:
            raise Unreadable(f"there are more than {MAX_TABLES:,} tables on one sheet; split it", grid.sheet)
        above = self.between(0, spans[0][1]).tolist()
        tables = []
        for (headers, first, last), stop in zip(
            spans, [*(s[1] for s in spans[1:]), len(grid.codes)], strict=True
        ):
            rows = self.between(last + 1, stop)
            tables.append(
                unfolded_chart(Table(grid, headers, first + 1, grid.codes[rows], rows + 1), self.known)
            )
        self.refuse_records_above(above, tables[0])
        titles = [str(cell) for row in above for cell in self.cells(row) if cell != ""]
        tables[0] = dataclasses.replace(tables[0], labels=self.labels(above))
        return [dataclasses.replace(table, titles=titles) for table in tables]

    def refuse_records_above(self, above: list[int], table: Table) -> None:
        """Sorting a sheet can move its header in among the records."""
        if not len(table.rows) or not self.figures[record := table.rows[0] - 1].any():
            return
        filled = self.grid.codes[record] != BLANK
        for row in above if filled.sum() > 2 or (self.figures[record] == filled).all() else ():
            alike = ((self.grid.codes[row] != BLANK) == filled) & (self.figures[row] == self.figures[record])
            if alike.all() and filled.sum() > 1 and not self.labels([row]):
                cause = f"looks like a record, but stands above the header in row {table.header_row}; move it"
                raise Unreadable(cause, self.grid.sheet, row + 1)

    def across_tables(self) -> list[Table]:
        tables: list[Table] = []
        rows, above = self.filled[:_SEARCHED_ROWS].tolist(), []
        while rows:
            found = across_table(self.grid, rows, self.known, self.measures)
            if found is None:
                above.append(rows.pop(0))
                continue
            table, used = found
            titles = [str(cell) for row in above for cell in self.cells(row) if cell != ""]
            tables.append(dataclasses.replace(table, labels=self.labels(above), titles=titles))
            rows, above = rows[used:], []
        if tables and len(self.filled) > _SEARCHED_ROWS:
            cause = f"tables that run across the page may fill {_SEARCHED_ROWS} rows at most; split the sheet"
            raise Unreadable(cause, self.grid.sheet)
        if tables:
            tables[-1] = dataclasses.replace(tables[-1], left_below=[row + 1 for row in above])
        return tables


def find_tables(grid: Grid, known: Headers, measures: frozenset[str]) -> Page:
    finder = _Finder(grid, known, measures)
    header_rows = finder.header_rows()
    top = finder.filled[:_SEARCHED_ROWS].tolist()
    has_measure = any(finder.names_a_measure(cell) for row in header_rows[:20] for cell in finder.cells(row))
    if not has_measure:
        for row in top:
            if has_wide_headers(grid.texts(grid.codes[row]), known) and finder.has_data_below(row):
                tables = finder.down_tables([row])
                if widened(tables[0], known).spread:
                    return Page(grid, tables, [])
        if tables := finder.across_tables():
            return Page(grid, tables, [])
        for row in top:
            if {"1", "2", "3"} <= set(grid.texts(grid.codes[row])) and any(
                map(finder.names_a_measure, finder.cells(row))
            ):
                (chart,) = finder.down_tables([row])
                if chart.is_chart:
                    return Page(grid, [chart], [])
        lone = [row for row in top if finder.is_lone_header(row)]
        lone = [row for row in lone if any(map(finder.names_a_measure, finder.cells(row)))]
        header_rows = header_rows or lone
    if header_rows:
        return Page(grid, finder.down_tables(header_rows), [])
    return Page(grid, [], finder.labels(top))


def likely_headers(grid: Grid) -> tuple[int | None, list[str]]:
    """For a message about a sheet with no known header: the row that looks most like one, and its cells."""
    top = grid.codes[:_SEARCHED_ROWS]
    wordy = [[text for text in grid.texts(codes) if text and not is_figure(text)] for codes in top]
    best = max(range(len(wordy)), key=lambda row: len(wordy[row]), default=None)
    return (None, []) if best is None or not wordy[best] else (best + 1, wordy[best])
