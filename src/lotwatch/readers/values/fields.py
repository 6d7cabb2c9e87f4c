"""One column of a table, ready to parse: its distinct cells, and where each row's cell stands."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotwatch.readers.answers import Answer
from lotwatch.readers.grid import Cell, Positions, cell_text, column_letters
from lotwatch.readers.problems import Findings, Problem, quoted
from lotwatch.readers.vocabulary import is_word
from lotwatch.schemas.records.kind import Mask


class BadCell(Exception):
    """A cell cannot be read. The message is the cause, and is the same for every cell that has this fault."""

    def __init__(self, cause: str, *answers: Answer) -> None:
        super().__init__(cause)
        self.answers = answers


@dataclass(frozen=True)
class Field:
    """Record i has `cells[which[i]]`, from row `rows[i]`.

    In a table that runs across the page, it is in column `across[i]`.
    `remark` is what follows the name in the header.
    """

    sheet: str | None
    header: str
    remark: str
    cells: Sequence[Cell]
    which: Positions
    rows: Positions
    across: Positions | None = None
    layout: str = ""

    def where(self, test: Callable[[Cell], bool]) -> Mask:
        return np.fromiter(map(test, self.cells), dtype=bool, count=len(self.cells))[self.which]

    def blank(self) -> Mask:
        if "" not in self.cells:
            return np.zeros(len(self.which), dtype=bool)
        return self.where(lambda cell: cell == "")

    def taken(self, positions: Positions | Mask) -> "Field":
        kept = self.which[positions]
        used = np.bincount(kept, minlength=len(self.cells)) > 0
        return dataclasses.replace(
            self,
            cells=[self.cells[at] for at in np.flatnonzero(used).tolist()],
            which=(np.cumsum(used) - 1)[kept],
            rows=self.rows[positions],
            across=None if self.across is None else self.across[positions],
        )

    def problem(self, position: int, cause: str) -> Problem:
        column = self.header if self.across is None else column_letters(int(self.across[position]))
        value = cell_text(self.cells[self.which[position]])
        return Problem(self.sheet, int(self.rows[position]), column, value, cause)

    def problem_with(self, cell: Cell, cause: str) -> Problem:
        """At the first record that has this cell."""
        return self.problem(int((self.which == self.cells.index(cell)).argmax()), cause)

    def refuse(self, where: Mask, cause: str, findings: Findings) -> None:
        """A cell that serves many rows is reported once."""
        if where.any():
            places = self.rows if self.across is None else self.across
            again = np.r_[False, where[:-1] & (places[1:] == places[:-1])]
            findings.faults(where & ~again, self.header, cause, lambda at: self.problem(at, cause))

    def note(self, text: str, findings: Findings) -> None:
        findings.note(f"Column {quoted(self.header)}: {text}", self.sheet)

    def parsed(
        self, parse: Callable[[Cell], Any], blanks: NDArray[Any], findings: Findings
    ) -> tuple[NDArray[Any], Mask]:
        """Each record's value, and which were refused. `blanks` has an entry for each distinct cell."""
        causes: dict[tuple[str, tuple[Answer, ...]], list[int]] = {}
        for at, cell in enumerate(self.cells):
            try:
                if cell != "" and (value := parse(cell)) is not None:
                    blanks[at] = value
            except BadCell as fault:
                causes.setdefault((str(fault), fault.answers), []).append(at)
        refused = np.zeros(len(self.which), dtype=bool)
        for (cause, answers), positions in causes.items():
            where = np.isin(self.which, positions)
            if not answers:
                self.refuse(where, cause, findings)
            elif where.any():
                findings.ask(self.layout, self.problem(int(where.argmax()), cause), answers)
            refused |= where
        return blanks[self.which], refused


def is_missing(cell: Cell) -> bool:
    return cell == "" or is_word(cell, "missing")
