"""A sheet as a grid of codes into its distinct cells, so that each distinct cell is parsed only once."""

import datetime
import functools
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotwatch.readers.limits import MAX_CELL_CHARACTERS, MAX_DISTINCT_CELLS, Unreadable, check_extent

Cell = str | int | float | datetime.date
Codes = NDArray[np.int32]
Positions = NDArray[np.intp]

BLANK = 0

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\u202a\u202c"))
_PLAIN_FORMS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" ")
)
_TIDY = _INVISIBLE | _PLAIN_FORMS
_FIGURE = re.compile(r"[-+−]?[.,]?\d")
# The two ways to keep text from a spreadsheet's formula parser: '=1+1 and ="007".
_GUARDED = re.compile(r"""'('*[=+\-@].*)|="([^"]*)\"""", re.DOTALL)


@dataclass
class Markup:
    """What a sheet shows beside its values. Places are (row, column), counted from 0."""

    struck: set[tuple[int, int]] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)


@dataclass(frozen=True)
class Grid:
    """Row r of the sheet is `codes[r - 1]`. `delimiter` and `widths` (fields a row) are for text files.

    `trimmed` are the texts that were typed with spaces round them.
    `merged` marks the lower rows of merged cells.
    """

    sheet: str | None
    cells: Sequence[Cell]
    codes: Codes
    delimiter: str | None = None
    widths: Codes | None = None
    dates_from_1904: bool = False
    trimmed: Set[str] = frozenset()
    merged: NDArray[np.bool_] | None = None
    markup: Markup = field(default_factory=Markup)
    ends_mid_line: bool = False

    @functools.cached_property
    def _figures(self) -> NDArray[np.bool_]:
        return np.fromiter(map(is_figure, self.cells), dtype=bool, count=len(self.cells))

    @functools.cached_property
    def _bare_numbers(self) -> NDArray[np.bool_]:
        bare = (not isinstance(cell, str) or not cell.strip("0123456789.,-/") for cell in self.cells)
        return np.fromiter(bare, dtype=bool, count=len(self.cells))

    def figures(self, codes: Codes) -> NDArray[np.bool_]:
        return self._figures[codes]

    def words_where(self, test: Callable[[Cell], bool], codes: Codes) -> NDArray[np.bool_]:
        """As `where`, for a test that no blank and no bare number can pass."""
        return self.where(test, np.where(self._bare_numbers[codes], BLANK, codes))

    def where(self, test: Callable[[Cell], bool], codes: Codes) -> NDArray[np.bool_]:
        """The test's verdict on each of `codes`. Each distinct cell is tested once."""
        if codes.size < len(self.cells) / 8:
            used, which = np.unique(codes, return_inverse=True)
            return np.array([test(self.cells[code]) for code in used.tolist()], dtype=bool)[which]
        verdicts = np.zeros(len(self.cells), dtype=bool)
        verdicts[codes] = True
        present = np.flatnonzero(verdicts)
        verdicts[present] = [test(self.cells[code]) for code in present.tolist()]
        return verdicts[codes]

    def texts(self, codes: Codes) -> list[str]:
        return [cell_text(self.cells[code]) for code in codes.tolist()]


class CellCodes(dict[Any, int]):
    """Gives each distinct cell a code, after trimming it. True equals 1, so pass booleans as text."""

    def __init__(self, sheet: str | None) -> None:
        super().__init__({"": BLANK})
        self.sheet = sheet
        self.cells: list[Cell] = [""]
        self.trimmed: set[str] = set()

    def __missing__(self, raw: Any) -> int:
        if type(raw) is str and len(raw) < 40 and raw.isascii() and raw[0].isalnum() and raw[-1].isalnum():
            return self._add(raw)
        cell = _tidy_text(raw, self.sheet) if isinstance(raw, str) else _tidy_value(raw)
        code = self[cell] if cell in self else self._add(cell)
        if isinstance(cell, str) and isinstance(raw, str) and raw != raw.strip():
            self.trimmed.add(cell)
        if raw == raw:
            self[raw] = code
        return code

    def _add(self, cell: Cell) -> int:
        code = self[cell] = len(self.cells)
        self.cells.append(cell)
        if code > MAX_DISTINCT_CELLS:
            cause = f"there are more than {MAX_DISTINCT_CELLS:,} different values; split the file"
            raise Unreadable(cause, self.sheet)
        return code

    def of(self, cells: Iterable[Any]) -> Codes:
        return np.fromiter(map(self.__getitem__, cells), dtype=np.int32)

    def of_rows(self, rows: Iterable[Sequence[Any]]) -> tuple[Codes, Codes]:
        """The grid of codes, and the length of each row."""
        flat, lengths, remaining = [self.of(())], [self.of(())], iter(rows)
        height = width = 0
        while batch := list(itertools.islice(remaining, 500)):
            lengths.append(np.fromiter(map(len, batch), dtype=np.int32))
            height, width = height + len(batch), max(width, int(lengths[-1].max()))
            check_extent(height, width, self.sheet)
            flat.append(self.of(itertools.chain.from_iterable(batch)))
        widths = np.concatenate(lengths)
        codes = np.zeros((height, width), dtype=np.int32)
        codes[np.arange(width) < widths[:, None]] = np.concatenate(flat)
        return codes, widths


def _tidy_text(text: str, sheet: str | None) -> str:
    if len(text) > MAX_CELL_CHARACTERS:
        raise Unreadable(long_cell_cause(text), sheet)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_TIDY)
    text = text.strip()
    if text.startswith(("'", "=")) and (guarded := _GUARDED.fullmatch(text)):
        return guarded[1] or guarded[2].strip()
    return text


def long_cell_cause(text: str = "") -> str:
    start = f" (it starts {text[:20]!r})" if text else ""
    return (
        f"a cell is longer than {MAX_CELL_CHARACTERS:,} characters{start}; "
        "shorten it, or close its quotation mark"
    )


def _tidy_value(value: Any) -> Cell:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, datetime.datetime):
        return value.date()
    return value if isinstance(value, int | float | datetime.date) else str(value)


def is_figure(cell: Cell) -> bool:
    """Whether the cell is, or starts like, a number or a date."""
    return not isinstance(cell, str) or _FIGURE.match(cell) is not None


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.15g}"
    return str(cell)


def column_letters(index: int) -> str:
    """A spreadsheet's name for a column; 0 is A."""
    above, letter = divmod(index, 26)
    return (column_letters(above - 1) if above else "") + chr(ord("A") + letter)
