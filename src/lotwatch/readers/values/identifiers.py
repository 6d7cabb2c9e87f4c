"""Names of items, lots and specimens, which stay text."""

import datetime
import re
from collections.abc import Iterable

from lotwatch.readers.answers import setting
from lotwatch.readers.grid import Cell, cell_text
from lotwatch.readers.values.date_codes import full_year
from lotwatch.readers.values.dates import MONTH_NAMES
from lotwatch.readers.values.fields import BadCell, Field

_MONTH = "(?:" + "|".join(name[:3].title() for name in MONTH_NAMES) + ")"
# How spreadsheets write out what they took for a date, or for a long number.
_ONCE_A_DATE = re.compile(
    rf"\d\d?[-. ]+{_MONTH}(?:-\d\d|-\d{{4}})?|{_MONTH}[-. ]\d\d|\d\d?월 ?\d\d?일|\d\d?/\d\d?/(?:19|20)\d\d"
    r"|(?:19|20)\d\d-(?:0[1-9]|1[0-2])-[0-3]\d(?:[ T]00:00(?::00)?)?"
)
_ONCE_A_NUMBER = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#{2,})")
_RETYPE = "format the column as text and type it again"
_AS_WRITTEN = setting("lot_numbers", "as-written", "The lots are right as they stand")
# Maker, year, month, interfix, any letter for a special kind of lot, sequence, any suffix.
# A lot of propellant has a serial number after the month.
_MIL_STD_1168 = re.compile(r"[A-Z][A-Z0-9-]{0,2}?(\d\d)([A-HJ-M])(?:\d{3}[-A-Z]\d{3}[A-Z]{0,2}|-\d{5,6})")
_MONTH_LETTERS = "ABCDEFGHJKLM"


def parse_name(cell: Cell, suspect_text: bool = False) -> str:
    """`suspect_text`: the cell is a lot from a text file, which a spreadsheet may have changed."""
    if isinstance(cell, datetime.date):
        raise BadCell(f"is a date, which the spreadsheet may have made of what was typed; {_RETYPE}")
    if not isinstance(cell, str):
        if isinstance(cell, float) and abs(cell) >= 1e15:
            raise BadCell(f"is a number too long for the spreadsheet to keep all its digits; {_RETYPE}")
        return cell_text(cell)
    if cell.startswith("#") and _SPREADSHEET_ERROR.fullmatch(cell):
        raise BadCell("is a spreadsheet error; mend it and save again")
    if "\ufffd" in cell:
        raise BadCell(
            "has a character that was lost when the file was saved; type it again, and save as UTF-8"
        )
    if suspect_text:
        for pattern, what in ((_ONCE_A_DATE, "date"), (_ONCE_A_NUMBER, "number")):
            if pattern.fullmatch(cell):
                raise BadCell(
                    f"looks like a name that a spreadsheet turned into a {what}; if so, {_RETYPE}.",
                    _AS_WRITTEN,
                )
    return cell if cell.isprintable() else " ".join(cell.split())


def similar_names(names: Iterable[str]) -> list[list[str]]:
    """Find names that are probably spellings of one item or lot.

    Parameters
    ----------
    names : iterable of str
        Exact repeats count once.

    Returns
    -------
    list of list of str
        The groups of names that differ only by case or spaces, or by a full stop at the end.

    Examples
    --------
    >>> from lotwatch.readers import similar_names
    >>> similar_names(["KM4A2", "M2", "km4 a2", "M2"])
    [['KM4A2', 'km4 a2']]
    """
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        groups.setdefault("".join(name.split()).casefold().rstrip("."), []).append(name)
    return [group for group in groups.values() if len(group) > 1]


def are_mil_std_1168(lots: Field | None) -> bool:
    return lots is not None and all(month_of_manufacture(cell_text(cell)) for cell in lots.cells)


def month_of_manufacture(lot: str, tested_in: int | None = None) -> datetime.date | None:
    """The month in a MIL-STD-1168 lot number, or None. Its century is one that does not follow the test."""
    found = _MIL_STD_1168.fullmatch("".join(lot.upper().split()))
    if found is None:
        return None
    year = full_year(found[1])
    if year > (tested_in + 10 if tested_in else datetime.date.today().year):
        year -= 100
    return datetime.date(year, _MONTH_LETTERS.index(found[2]) + 1, 1)
