"""xlsx, xls and ods workbooks, to grids."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from lotwatch.readers.formats import number_formats
from lotwatch.readers.formats.shown import Shown, ShownSheet
from lotwatch.readers.formats.workbook_xml import inspected
from lotwatch.readers.grid import BLANK, CellCodes, Codes, Grid
from lotwatch.readers.limits import MAX_WORKBOOK_CELLS, Unreadable, check_extent
from lotwatch.readers.problems import Findings
from lotwatch.readers.vocabulary import squeezed
from lotwatch.schemas.records.kind import Mask

_HAS_PASSWORD = "the workbook has a password; save a copy without it"
# The stream in which Office keeps an xlsx file that has a password.
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def workbook_grids(content: bytes, ignored: frozenset[str], findings: Findings) -> list[Grid]:
    """`ignored` holds squeezed sheet names."""
    try:
        return list(_grids(content, ignored, findings))
    except PasswordError:
        raise Unreadable(_HAS_PASSWORD) from None
    except (Unreadable, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:
        # Damage shows as any of a dozen errors from zip, XML and calamine, whose panics are no Exception.
        raise Unreadable("the workbook is damaged or cut short, or is no workbook; save it again") from None


def _grids(content: bytes, ignored: frozenset[str], findings: Findings) -> Iterator[Grid]:
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            shown = inspected(archive)
    elif _ENCRYPTED in content:
        raise Unreadable(_HAS_PASSWORD)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if not content.startswith(b"PK"):
        from lotwatch.readers.formats.xls import shown_in_xls

        shown = shown_in_xls(content)
    findings.note(f"Read as a workbook{', with the 1904 date system' * shown.dates_from_1904}.")
    cells = 0
    for about in book.sheets_metadata:
        if squeezed(about.name) in ignored:
            findings.note("Not read, as ignore_sheets asks.", about.name)
        elif about.visible != SheetVisibleEnum.Visible:
            findings.note("Not read: it is hidden.", about.name)
        elif about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            rows, columns = (last + 1 for last in sheet.end or (-1, -1))
            cells += rows * columns
            check_extent(rows, columns, about.name, cells=cells, most_cells=MAX_WORKBOOK_CELLS)
            yield _grid(sheet, shown, findings)


def _grid(sheet: CalamineSheet, shown: Shown, findings: Findings) -> Grid:
    coder = CellCodes(sheet.name)
    if sheet.end is None:
        return Grid(sheet.name, coder.cells, np.zeros((0, 0), dtype=np.int32))
    read, _ = coder.of_rows(
        [str(cell) if type(cell) is bool else cell for cell in row] for row in sheet.iter_rows()
    )
    # Rows come without the empty columns on their left.
    codes = np.zeros((sheet.end[0] + 1, sheet.end[1] + 1), dtype=np.int32)
    codes[len(codes) - len(read) :, codes.shape[1] - read.shape[1] :] = read
    look = shown.sheets.get(sheet.name, ShownSheet())
    codes = _as_shown(codes, look, coder)
    merged = _fill_merged(codes, sheet.merged_cell_ranges or look.merged)
    if merged.any():
        findings.note("A cell that is merged over several rows was read in each of them.", sheet.name)
    return Grid(
        sheet.name,
        coder.cells,
        codes,
        dates_from_1904=shown.dates_from_1904,
        trimmed=coder.trimmed,
        merged=merged,
        markup=look.markup,
    )


def _as_shown(codes: Codes, look: ShownSheet, coder: CellCodes) -> Codes:
    # An error in the last row or column lies outside what calamine read.
    height, width = np.max([codes.shape, *((row + 1, column + 1) for row, column in look.texts)], axis=0)
    check_extent(height, width, coder.sheet, most_cells=MAX_WORKBOOK_CELLS)
    codes = np.pad(codes, ((0, height - codes.shape[0]), (0, width - codes.shape[1])))
    done: dict[tuple[int, str], int] = {}
    for (row, column), code in look.formats.items():
        if 0 <= row < height and column < width:
            key = int(codes[row, column]), code
            if key not in done:
                cell = coder.cells[key[0]]
                done[key] = (
                    coder[number_formats.shown(cell, code)] if isinstance(cell, int | float) else key[0]
                )
            codes[row, column] = done[key]
    for place, text in look.texts.items():
        codes[place] = coder[text]
    return codes


def _fill_merged(codes: Codes, ranges: Any) -> Mask:
    """Copies each merged cell down its first column, into the rows that hold something of their own."""
    merged = np.zeros(codes.shape, dtype=bool)
    has_content = (codes != BLANK).any(axis=1)
    for (top, left), (bottom, _) in ranges:
        if top < min(bottom, len(codes)) and left < codes.shape[1] and codes[top, left] != BLANK:
            rows = top + 1 + np.flatnonzero(has_content[top + 1 : bottom + 1])
            codes[rows, left], merged[rows, left] = codes[top, left], True
    return merged
