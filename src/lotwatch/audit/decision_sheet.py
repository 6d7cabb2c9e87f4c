"""Read the sheet that a board filled in: that of `status --xlsx`, or any table with the same headers."""

import datetime
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from lotwatch.errors import LotwatchError
from lotwatch.readers.formats import open_grids
from lotwatch.readers.grid import Grid
from lotwatch.readers.limits import Unreadable
from lotwatch.readers.problems import Findings
from lotwatch.readers.values.dates import spelt
from lotwatch.schemas.settings.reading import ReadingSettings
from lotwatch.wording import name_key

_NEEDED = ("Item", "Lot", "Report version", "Outcome")
_KNOWN = {name_key(name): name for name in (*_NEEDED, "Until", "Reason", "By")}
_MOST_ROWS_ABOVE_HEADER = 20


@dataclass(frozen=True)
class SheetRow:
    """`cells` are texts, by header. A property raises if its cell cannot be read."""

    place: str
    cells: Mapping[str, str]

    @property
    def item(self) -> str:
        return self._needed("Item")

    @property
    def lot(self) -> str:
        return self._needed("Lot")

    @property
    def outcome(self) -> str:
        return self._needed("Outcome").casefold()

    @property
    def reason(self) -> str:
        return self.cells.get("Reason", "")

    @property
    def report_version(self) -> int:
        if not (text := self._needed("Report version")).isdecimal():
            raise LotwatchError(f"The report version, {text!r}, is not a whole number.")
        return int(text)

    @property
    def until(self) -> datetime.date | None:
        if not (text := self.cells.get("Until")):
            return None
        found = spelt(text)
        dates = set(found.dates.values()) if found and found.whole and not found.short_year else set()
        if len(dates) != 1:
            raise LotwatchError(f"Until, {text!r}, is not one clear date. Write it as 2031-05-14.")
        return dates.pop()

    def check_name(self, by: str) -> None:
        if name_key(named := self.cells.get("By") or by) != name_key(by):
            raise LotwatchError(f"It is by {named!r}, but one person records a sitting, here {by!r}.")

    def _needed(self, header: str) -> str:
        if not self.cells[header]:
            raise LotwatchError(f"{header} is blank.")
        return self.cells[header]


def sheet_rows(name: str, content: bytes, reading: ReadingSettings) -> list[SheetRow]:
    """The rows in which anything was filled in."""
    findings = Findings()
    try:
        grids = open_grids(content, reading, lambda text: name_key(text) in _KNOWN, findings)
    except Unreadable as error:
        raise LotwatchError(f"Nothing was decided. {name}: {error.cause}.") from None
    if findings.refused:
        raise LotwatchError(f"Nothing was decided. {name} is damaged; save it again.")
    rows = [row for grid in grids for row in _rows(name, grid, names_sheet=len(grids) > 1)]
    if not rows:
        raise LotwatchError(
            f"Nothing was decided. {name} has no row filled in under the headers {', '.join(_NEEDED)}. "
            "lotwatch status --xlsx FILE writes such a sheet."
        )
    return rows


def _rows(name: str, grid: Grid, names_sheet: bool) -> Iterator[SheetRow]:
    sheet = f"sheet {grid.sheet!r}, " * names_sheet
    lines = enumerate(map(grid.texts, grid.codes), 1)
    for number, texts in itertools.islice(lines, _MOST_ROWS_ABOVE_HEADER):
        header = [_KNOWN.get(name_key(text)) for text in texts]
        if {"Lot", "Outcome"} <= set(header):
            _check_header(header, f"{name}, {sheet}row {number}")
            break
    else:
        return
    for number, texts in lines:
        cells = {column: text for column, text in zip(header, texts, strict=True) if column}
        if any(map(cells.get, ("Outcome", "Until", "Reason"))):
            yield SheetRow(f"{sheet}row {number}", cells)


def _check_header(header: list[str | None], place: str) -> None:
    for column in _KNOWN.values():
        if (count := header.count(column)) > 1 or (count == 0 and column in _NEEDED):
            fault = "appears more than once" if count else "is missing"
            raise LotwatchError(f"Nothing was decided. {place}: the column {column!r} {fault}.")
