"""Dates written as a bare run of digits, such as 199503 or 08105."""

import datetime
from collections.abc import Sequence

from lotwatch.readers.grid import Cell, cell_text

# A two-digit year from this one up is of the 1900s. A fixed pivot keeps reading free of the clock.
CENTURY_PIVOT = 50
CODES = {
    "yymm": "Year and month: 1904 is April 2019",
    "yyyymm": "Year and month: 200804 is April 2008",
    "yymmdd": "Year, month and day: 200804 is 4 August 2020",
    "yyddd": "Year and day of the year: 19200 is 19 July 2019",
    "yyyyddd": "Year and day of the year: 2019200 is 19 July 2019",
    "serial": "A spreadsheet's count of days: 19200 is 25 July 1952",
    "yyyy": "A year",
}


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= CENTURY_PIVOT else 2000)


def coded_date(digits: str, code: str) -> datetime.date | None:
    """None for a text that does not fit the code. A count of days is not read here."""
    # A spreadsheet drops the zero of 08105.
    if not (digits.isascii() and digits.isdigit() and 0 <= len(code) - len(digits) <= 1 and code[0] == "y"):
        return None
    digits, size = digits.zfill(len(code)), code.count("y")
    year, rest = full_year(digits[:size]), digits[size:]
    try:
        if code.endswith("ddd"):
            date = datetime.date(year, 1, 1) + datetime.timedelta(int(rest) - 1)
        else:
            date = datetime.date(year, int(rest[:2] or 1), int(rest[2:] or 1))
    except (ValueError, OverflowError):
        return None
    return date if date.year == year and 1900 <= year <= 2100 else None


def codes_possible(cells: Sequence[Cell]) -> list[str]:
    """The codes that a whole column may be in. Empty if the usual reading of each cell will do."""
    texts = [cell_text(cell) for cell in cells[:5000] if cell != ""]
    if not texts or not all(text.isascii() and text.isdigit() and len(text) < 8 for text in texts):
        return []

    def fit(code: str) -> bool:
        return all(len(text) == len(code) and coded_date(text, code) for text in texts)

    # As a count of days, these would be before 1980 or after 2091.
    if fit("yyddd") and not all(29_221 <= int(text) < 70_000 for text in texts):
        return ["yyddd", "serial"]
    if fit("yymm") and min(map(int, texts)) < 1913:
        return ["yymm", "yyyy"]
    if fit("yyyymm"):
        return ["yyyymm", "yymmdd"] if fit("yymmdd") else ["yyyymm"]
    return ["yyyyddd"] if fit("yyyyddd") else []
