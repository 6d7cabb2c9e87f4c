"""Dates in the usual spellings. Day and month are never guessed."""

import datetime
import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from lotwatch.readers.answers import layout_answer, setting
from lotwatch.readers.grid import Cell, cell_text
from lotwatch.readers.problems import Findings
from lotwatch.readers.values.date_codes import CENTURY_PIVOT, CODES, coded_date, codes_possible, full_year
from lotwatch.readers.values.fields import BadCell, Field, is_missing

FIRST_YEAR, LAST_YEAR = 1900, 2100

MONTH_NAMES = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_MONTHS = {name[:size]: at for at, name in enumerate(MONTH_NAMES, 1) for size in (3, 4, 9)}
_ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_TIME = re.compile(
    r"(?:[\s,]+|(?<=\d)t|(?<=[a-z]{3}\d{4}):)(?:오[전후]\s*)?\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?"
    r"\s*(?:z|utc|[a-z]{1,3}t)?\s*(?:[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|\(.\)|.요일")
_FILLERS = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\bof\b|\(\)")
_PARTS = re.compile(r"\d+|[a-z]+", re.ASCII)
_ONLY_PARTS = re.compile(r"[\da-z\s.,/\-–'’년월일年月日]+", re.ASCII)
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?", re.ASCII)
_NOT_A_DATE = f"is not a date from {FIRST_YEAR} to {LAST_YEAR}; write it as 2024-05-14"
_ANY_ORDER = ""

TWO_DIGIT_YEARS = f"two-digit years were read as 19{CENTURY_PIVOT} to 20{CENTURY_PIVOT - 1}."


@dataclass(frozen=True)
class Spelt:
    """`dates` has an entry for each order under which the text is a date. Like spellings share a `shape`."""

    dates: dict[str, datetime.date]
    shape: str = ""
    whole: bool = True
    short_year: bool = False


def _date(year: str, month: str | int, day: str | int = 1) -> datetime.date | None:
    if len(year) in (2, 4) and len(str(month)) <= 2 and len(str(day)) <= 2:
        try:
            if FIRST_YEAR <= full_year(year) <= LAST_YEAR:
                return datetime.date(full_year(year), int(month), int(day))
        except ValueError:
            pass
    return None


def _spelt(dates: dict[str, datetime.date | None], shape: str = "", **traits: bool) -> Spelt | None:
    real = {order: date for order, date in dates.items() if date}
    return Spelt(real, shape, **traits) if real else None


@functools.lru_cache(maxsize=65536)
def spelt(text: str) -> Spelt | None:
    if len(text) > 60:
        return None
    text = _FILLERS.sub(" ", _WEEKDAY.sub(" ", _TIME.sub("", text.casefold()))).strip(" ,")
    if not _ONLY_PARTS.fullmatch(text):
        return None
    parts = _PARTS.findall(text)
    numbers = [part for part in parts if part.isdigit()]
    short_year = all(len(number) <= 2 for number in numbers)
    if len(numbers) < len(parts):
        month = _MONTHS.get(next(part for part in parts if not part.isdigit()))
        one_name = month and len(numbers) == len(parts) - 1
        return _with_month_name(month, numbers, short_year) if month and one_name else None
    if len(numbers) == 1:
        return _run_of_digits(numbers[0]) if text.rstrip(".년年 ") == numbers[0] else None
    year_first = bool(numbers) and (len(numbers[0]) == 4 or bool(re.search("[년年]|^['’]", text)))
    if len(numbers) == 2 and (year_first or len(numbers[1]) == 4):
        year, month_number = numbers if year_first else numbers[::-1]
        return _spelt({_ANY_ORDER: _date(year, month_number)}, whole=False, short_year=short_year)
    if len(numbers) == 2 and len(numbers[0]) == 2 and int(numbers[0]) >= CENTURY_PIVOT:
        return _spelt({_ANY_ORDER: _date(*numbers)}, whole=False, short_year=True)
    if len(numbers) != 3:
        return None
    if year_first:
        return _spelt({_ANY_ORDER: _date(*numbers)}, short_year=short_year)
    separator = re.sub(r"[\d\s]", "", text)[:1]
    return _in_any_order(*numbers, shape=f"{separator}{'yy' if short_year else 'yyyy'}")


def _in_any_order(a: str, b: str, c: str, *, shape: str) -> Spelt | None:
    dates = {"dmy": _date(c, b, a), "mdy": _date(c, a, b), "ymd": _date(a, b, c)}
    return _spelt(dates, shape, short_year=len(c) <= 2)


def _with_month_name(month: int, numbers: list[str], short_year: bool) -> Spelt | None:
    if len(numbers) == 1:
        return _spelt({_ANY_ORDER: _date(numbers[0], month)}, whole=False, short_year=short_year)
    if len(numbers) != 2:
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _spelt({_ANY_ORDER: _date(year, month, day)}, short_year=short_year)


def _run_of_digits(digits: str) -> Spelt | None:
    if len(digits) == 4:
        return _spelt({_ANY_ORDER: _date(digits, 1)}, whole=False)
    if len(digits) == 8:
        if date := _date(digits[:4], digits[4:6], digits[6:]):
            return Spelt({_ANY_ORDER: date})
        return _in_any_order(digits[:2], digits[2:4], digits[4:], shape="8 digits")
    if len(digits) == 6:
        days = _in_any_order(digits[:2], digits[2:4], digits[4:], shape="6 digits")
        if month := _date(digits[:4], digits[4:]):
            # 200704 is a month, or the 4th of July 2020.
            return None if days else Spelt({_ANY_ORDER: month}, whole=False)
        return days
    return None


def orders_shown(cells: Iterable[Cell]) -> dict[str, set[str]]:
    """For each shape of date, the orders under which every one of these cells is a date."""
    orders: dict[str, set[str]] = {}
    for cell in cells:
        if not isinstance(cell, datetime.date) and (found := spelt(cell_text(cell))) and found.shape:
            orders[found.shape] = orders.get(found.shape, set(found.dates)) & set(found.dates)
    return orders


def _order_in_header(remark: str) -> str | None:
    letters = remark.casefold().translate(str.maketrans("년연월일", "yymd"))
    order = re.sub(r"(.)\1+", r"\1", re.sub(r"[\W_]", "", letters))
    return order if order in _ORDER_NAMES else None


class DateParser:
    """Reads the cells of one column. `in_file` is `orders_shown` of every date in the file."""

    def __init__(
        self,
        field: Field,
        order: str | None,
        in_file: dict[str, set[str]],
        findings: Findings,
        *,
        is_manufacture: bool,
        from_1904: bool,
    ) -> None:
        self._stated = _order_in_header(field.remark) or order
        self._orders = {shape: in_file.get(shape) or own for shape, own in orders_shown(field.cells).items()}
        self._is_manufacture, self._from_1904 = is_manufacture, from_1904
        self.notes: dict[str, None] = {}
        topic = f"dates in {field.header}"
        stated = re.sub(r"[\W_]", "", field.remark.casefold())
        possible = [stated] if stated in CODES else codes_possible(field.cells)
        if len(possible) > 1 and (answer := findings.answer(field.layout, topic)) in possible:
            possible = [answer]
        self._code = possible[0] if len(possible) == 1 else None
        self._code_answers = [
            layout_answer(field.layout, topic, code, CODES[code]) for code in possible if len(possible) > 1
        ]

    def __call__(self, cell: Cell) -> datetime.date | None:
        date = self._date(cell)
        if date == datetime.date(1900, 1, 1):
            raise BadCell("is what systems write for an unknown date; give the real one, or leave it blank")
        if date == datetime.date(1970, 1, 1) and cell_text(cell) != "1970":
            self.notes[
                "1970-01-01 was taken as it stands, but some systems write it for an unknown date."
            ] = None
        return date

    def _date(self, cell: Cell) -> datetime.date | None:
        if isinstance(cell, datetime.date):
            # A year typed into a cell that has a date format shows as a day of 1905.
            if not 1910 <= cell.year <= LAST_YEAR:
                raise BadCell("is not a likely date; check the cell's format")
            return cell
        text = cell_text(cell)
        if text.isdigit() and self._code_answers:
            raise BadCell("the digits can be read as a date in more than one way.", *self._code_answers)
        if self._code and (coded := coded_date(text, self._code)):
            self.notes[f"dates were read as {self._code.upper()}."] = None
            return coded
        if (serial := _SERIAL.fullmatch(text)) and int(serial[1]) < 70_000:
            system = 1904 if self._from_1904 else 1900
            self.notes[f"numbers were read as spreadsheet dates, in the {system} system."] = None
            start = datetime.date(1904, 1, 1) if self._from_1904 else datetime.date(1899, 12, 30)
            return start + datetime.timedelta(int(serial[1]))
        if isinstance(cell, float) and re.fullmatch(r"(?:\d\d){1,2}\.1", text):
            raise BadCell("may be January or October, since the cell holds a number; write it as 1988-10")
        found = spelt(text)
        if found is None:
            if is_missing(cell):
                return None
            raise BadCell(_NOT_A_DATE)
        if not found.whole:
            # 14-May may be a day that has lost its year.
            if found.short_year and not self._is_manufacture:
                raise BadCell("is not a whole date; give the day, month and year, as in 2024-05-14")
            self.notes["a year or month alone was read as its first day."] = None
        date = self._in_order(found) if found.shape else found.dates[_ANY_ORDER]
        if found.short_year:
            self.notes[TWO_DIGIT_YEARS] = None
        return date

    def _in_order(self, found: Spelt) -> datetime.date:
        if self._stated and (self._stated != "ymd" or found.short_year):
            if self._stated not in found.dates:
                raise BadCell(f"is not a date in the stated order ({_ORDER_NAMES[self._stated]})")
            orders = [self._stated]
        else:
            orders = sorted(self._orders[found.shape] or found.dates)
        if len({found.dates[order] for order in orders}) > 1:
            what = "day, month and year" if "ymd" in orders else "day and month"
            raise BadCell(
                f"{what} cannot be told apart.",
                *(setting("date_order", order, _ORDER_NAMES[order].capitalize()) for order in orders),
            )
        if len(orders) == 1:
            self.notes[f"dates were read as {_ORDER_NAMES[orders[0]]}."] = None
        return found.dates[orders[0]]
