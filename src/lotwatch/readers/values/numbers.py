"""Numbers, with a decimal point or comma, thousands separators, and perhaps a unit."""

import datetime
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from lotwatch.readers.answers import setting
from lotwatch.readers.grid import Cell
from lotwatch.readers.values.fields import BadCell, Field, is_missing

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_PLAIN_WITH_COMMA = re.compile(r"-?\d+,\d+", re.ASCII)
_COMMA_IS_DECIMAL = "the comma was read as the decimal mark."
_NUMBER = re.compile(r"([+-]?) ?([.,]?\d(?:[\d.,'’ ]*\d)?\.?)([eE][+-]?\d+)? ?(\D.{0,20})?", re.ASCII)
MEAN_WITH_SD = re.compile(r"([\d.,]+) *(?:±|\+/-|\+-|\((?:[sS][dD]?[ =]*)?) *([\d.,]+)\)?")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}([,'’ ])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}([.'’ ])\d{3}(?:\1\d{3})*)(?:,\d+)?"),
}
_LETTER_FOR_DIGIT = re.compile(r"[+-]?(?=.*\d)(?=.*[OolI])[\d.,OolI]+")
# What follows a number is no unit if it starts with a mark, or looks like more of the number.
_NO_UNIT = re.compile(r"^[^\w%°\"℃℉㎀-㏟]|^[OolI][\d.,]*$|\d\d|[.,]\d")
_MINUS = str.maketrans("−–", "--")
_MARK_NAMES = {".": "point", ",": "comma"}
_MARK_ANSWERS = [
    setting("decimal", mark, f"The {name} is the decimal mark") for mark, name in _MARK_NAMES.items()
]


@dataclass(frozen=True)
class Written:
    """A number as typed. `values` has one entry for each decimal mark under which it makes sense."""

    values: dict[str, float]
    unit: str = ""
    either: str = ""  # The mark in 1,234 or 1.234, which may be of either kind.


def written(text: str) -> Written | None:
    if text[:1].isalpha():
        return None
    found = _NUMBER.fullmatch(text if text.isascii() else text.translate(_MINUS))
    if found is None:
        return None
    sign, digits, exponent, unit = found.groups("")
    values = {
        mark: float(sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent)
        for mark, form in _FORMS.items()
        if form.fullmatch(digits)
    }
    either = _EITHER.fullmatch(digits)
    if either and exponent:
        return Written({either[1]: values[either[1]]}, unit)
    return Written(values, unit.strip(), either[1] if either else "") if values else None


def rough_number(cell: Cell, mark: str = ".") -> float:
    """With this decimal mark where that is possible. NaN for a cell that is no number."""
    if not isinstance(cell, str):
        return math.nan if isinstance(cell, datetime.date) else float(cell)
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    number = written(cell)
    if number is None or _NO_UNIT.search(number.unit):
        return math.nan
    return number.values.get(mark, next(iter(number.values.values())))


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells leave no doubt about."""
    marks: set[str] = set()
    for cell in cells:
        if not isinstance(cell, str) or ("," not in cell and ("." in marks or "." not in cell)):
            continue
        if ("," not in marks or "." in cell) and (number := written(cell)) and len(number.values) == 1:
            marks.update(number.values)
    return marks


@dataclass(frozen=True)
class DecimalMarks:
    """What is known of the decimal mark beyond one column: the setting, and the rest of the file."""

    setting: str | None
    in_file: frozenset[str]
    semicolons: bool


class NumberParser:
    """Reads the cells of one column. `never_small`: 1,841 cannot mean 1.841 here, as in a count."""

    def __init__(self, field: Field, marks: DecimalMarks, never_small: bool = False) -> None:
        self._cells, self._never_small = field.cells, never_small
        own = marks_shown(field.cells)
        known = {marks.setting} if marks.setting else own or set(marks.in_file)
        self._mark = next(iter(known)) if len(known) == 1 else None
        self._point_is_decimal = self._mark == "." or not ("," in known or (marks.semicolons and not known))
        self._is_set = marks.setting is not None
        self._largest_clear: float | None = None
        self.notes: dict[str, None] = {}

    def __call__(self, cell: Cell) -> tuple[float, str] | None:
        """The value and the unit that follows it, or None for a mark such as n/a."""
        if isinstance(cell, datetime.date):
            raise BadCell("is a date, not a number; set the cell's format to General and type it again")
        if not isinstance(cell, str) or (self._point_is_decimal and _PLAIN.fullmatch(cell)):
            return _finite(float(cell)), ""
        if self._mark == "," and _PLAIN_WITH_COMMA.fullmatch(cell):
            self.notes[_COMMA_IS_DECIMAL] = None
            return _finite(float(cell.replace(",", "."))), ""
        number = written(cell)
        if number is None:
            if is_missing(cell):
                return None
            raise BadCell(_why_not_a_number(cell))
        if _NO_UNIT.search(number.unit):
            raise BadCell(_why_not_a_number(cell))
        mark = self._decide(number) if number.either else next(iter(number.values))
        if mark == ",":
            self.notes[_COMMA_IS_DECIMAL] = None
        elif "," in cell:
            self.notes["the comma was read as a thousands separator."] = None
        return _finite(number.values[mark]), number.unit

    def _decide(self, number: Written) -> str:
        as_thousands = "," if number.either == "." else "."
        if number.either == "." and self._point_is_decimal:
            return "."
        if self._mark is None and self._never_small:
            small = number.values[number.either]
            if small < 10 or number.either == ",":
                return as_thousands
        if self._mark == number.either:
            return number.either
        if self._mark is not None and (self._is_set or not self._stands_out(number.values[as_thousands])):
            return as_thousands
        name = _MARK_NAMES[number.either]
        raise BadCell(f"the {name} may be a decimal mark or a thousands separator.", *_MARK_ANSWERS)

    def _stands_out(self, value: float) -> bool:
        """Among 2.64 and 2.51, the cell 2,247 is more likely a slip than two thousand."""
        if self._largest_clear is None:
            sizes = [abs(cell) for cell in self._cells if isinstance(cell, int | float)]
            numbers = (written(cell) for cell in self._cells if isinstance(cell, str))
            sizes += [abs(max(number.values.values())) for number in numbers if number and not number.either]
            self._largest_clear = max(sizes, default=0.0)
        return not self._never_small and 0 < 100 * self._largest_clear < abs(value)


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise BadCell("is not a finite number")
    return value + 0.0


def _why_not_a_number(text: str) -> str:
    if text.lstrip("+-−").casefold() in ("inf", "infinity", "∞"):
        return "is not a finite number"
    if text.startswith("#"):
        return "is a spreadsheet error, or a cell too narrow to show its number; mend it and save again"
    if text.startswith(("<", ">", "≤", "≥", "~")):
        return "is a limit or an estimate, not a measured number"
    if _LETTER_FOR_DIGIT.fullmatch(text):
        return "is not a number: it has a letter (O, l or I) in place of a digit"
    return "is not a number"
