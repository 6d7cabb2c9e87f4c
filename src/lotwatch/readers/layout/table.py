"""A table found on a sheet: headers, and a row of cells for each record."""

import dataclasses
import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotwatch.readers.grid import BLANK, Cell, Codes, Grid, Positions, cell_text, column_letters
from lotwatch.readers.layout.labels import Label
from lotwatch.readers.problems import Problem
from lotwatch.readers.set_aside import SetAside
from lotwatch.readers.values.fields import Field
from lotwatch.readers.values.numbers import marks_shown, rough_number
from lotwatch.readers.vocabulary import squeezed
from lotwatch.schemas.records.kind import Mask

IGNORED = "ignore"
ROW_NAMES = ("round", "shot", "serial", "specimen", "sample")


@dataclass(frozen=True)
class Spread:
    """One quantity, `measure`, in several columns. Their headers give the `names` of another column, `by`."""

    measure: str
    by: str
    positions: Sequence[int]
    names: Sequence[str]
    units: Sequence[str]


@dataclass(frozen=True)
class Table:
    """`codes[i]` is record i, from row `rows[i]` of the sheet. `titles` and `labels` stand above it.

    A table that runs across the page is held turned. Then `across` has each record's column, `header_rows`
    the row of each header, and `left_below` the rows that follow the last table.
    `given` says what some columns are, whatever their headers. `layout` is the name that answers go under.
    """

    grid: Grid
    headers: Sequence[str]
    header_row: int
    codes: Codes
    rows: Positions
    labels: Sequence[Label] = ()
    titles: Sequence[str] = ()
    across: Positions | None = None
    header_rows: Sequence[int] = ()
    left_below: Sequence[int] = ()
    is_chart: bool = False
    layout: str = ""
    given: Mapping[int, str] = dataclasses.field(default_factory=dict)
    spread: Spread | None = None

    def __post_init__(self) -> None:
        if not self.layout:
            object.__setattr__(self, "layout", _layout_name(self.headers))

    @property
    def sheet(self) -> str | None:
        return self.grid.sheet

    def field(self, position: int, remark: str = "") -> Field:
        which, used = pd.factorize(self.codes[:, position], sort=True)
        cells = [self.grid.cells[code] for code in used.tolist()]
        rows = np.full(len(which), self.header_rows[position]) if self.header_rows else self.rows
        return Field(self.sheet, self.headers[position], remark, cells, which, rows, self.across, self.layout)

    def record(self, at: int) -> list[Cell]:
        return [self.grid.cells[code] for code in self.codes[at].tolist()]

    def is_blank(self, position: int) -> bool:
        return not (self.codes[:, position] != BLANK).any()

    def taken(self, kept: Mask | Positions) -> "Table":
        if kept.dtype == bool and kept.all():
            return self
        across = None if self.across is None else self.across[kept]
        return dataclasses.replace(self, codes=self.codes[kept], rows=self.rows[kept], across=across)

    def numbers(self, position: int, rows: slice | Positions = slice(None)) -> NDArray[np.float64]:
        """A column's numbers, roughly: enough for arithmetic on the layout. NaN for any other cell."""
        which, used = pd.factorize(self.codes[rows, position])
        cells = [self.grid.cells[code] for code in used.tolist()]
        mark = "," if marks_shown(cells) == {","} else "."
        return np.array([rough_number(cell, mark) for cell in cells], dtype=float)[which]

    def name(self, position: int) -> str:
        return self.headers[position] or column_letters(position)

    def topic(self, position: int) -> str:
        """The key of an answer that says what this column is."""
        return f"column {self.name(position)}"

    def giving(self, given: Mapping[int, str]) -> "Table":
        return dataclasses.replace(self, given={**self.given, **given})

    def field_of(self, header: str, cells: Sequence[Cell], which: Positions | Mask | None = None) -> Field:
        """A column that the table implies. With no `which`, every record has the first cell."""
        codes = np.zeros(len(self.rows), dtype=np.intp) if which is None else which.astype(np.intp)
        field = Field(self.sheet, header, "", cells, codes, self.rows, self.across, self.layout)
        return field.taken(np.arange(len(codes)))

    def texts(self, at: int) -> dict[str, str]:
        """What a record's filled cells hold, by header."""
        cells = enumerate(zip(self.headers, self.record(at), strict=True))
        return {header or column_letters(i): cell_text(cell) for i, (header, cell) in cells if cell != ""}

    def set_aside(self, at: int, reason: str) -> SetAside:
        return SetAside(self.sheet, int(self.rows[at]), reason, cells=self.texts(at))

    def header_problem(self, header: str | None, cause: str) -> Problem:
        return Problem(self.sheet, self.header_row, header, None, cause)


def _layout_name(headers: Sequence[str]) -> str:
    """The same for tables with the same headers, in any order, and for any number of years or rounds."""
    names = sorted({re.sub(r"\d+", "", squeezed(header)) for header in headers} - {""})
    return "layout-" + hashlib.sha256("|".join(names).encode()).hexdigest()[:6]
