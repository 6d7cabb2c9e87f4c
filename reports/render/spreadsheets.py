"""CSV and xlsx files for spreadsheets. Text stays text, and the same rows give the same bytes."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from lotwatch.files.held import write_when_free

Value = str | int | float | bool | datetime.date | None

MAX_XLSX_ROWS = 1_048_576

# A spreadsheet would run these as formulas. The reader takes the guarding apostrophe off again.
_FORMULA = re.compile(r"'*[\t\r ]*[=+\-@]")
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\]")
_DATE_FORMAT = "yyyy-mm-dd"


def _is_blank(value: Value) -> bool:
    return value is None or value != value or (isinstance(value, float) and math.isinf(value))


def _csv_cell(value: Value) -> str:
    if _is_blank(value):
        return ""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value).lower()


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Value]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Value]]) -> bytes:
    """With the byte-order mark, without which Excel garbles Korean."""
    return csv_text(header, rows).encode("utf-8-sig")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Value]]) -> None:
    write_when_free(path, csv_bytes(header, rows))


def xlsx_bytes(
    sheet_name: str,
    header: Sequence[str],
    rows: Iterable[Sequence[Value]],
    *,
    text_columns: Sequence[str] = (),
    date_columns: Sequence[str] = (),
) -> bytes:
    """`text_columns` and `date_columns` format what is typed in later, so that lot 007 stays 007."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        sheet = book.add_worksheet(_NOT_IN_A_SHEET_NAME.sub("_", sheet_name)[:31].strip("'") or "Sheet1")
        bold, text, date = map(
            book.add_format, ({"bold": True}, {"num_format": "@"}, {"num_format": _DATE_FORMAT})
        )
        for column, name in enumerate(header):
            style = text if name in text_columns else date if name in date_columns else None
            sheet.set_column(column, column, max(12, len(name) + 2), style)
            sheet.write_string(0, column, name, bold)
        sheet.freeze_panes(1, 0)
        for row, values in enumerate(rows, 1):
            if row == MAX_XLSX_ROWS:
                raise ValueError(f"an xlsx sheet holds at most {MAX_XLSX_ROWS:,} rows")
            for column, value in enumerate(values):
                _write_cell(sheet, row, column, value, text, date)
    return content.getvalue()


def _write_cell(sheet: Any, row: int, column: int, value: Value, text: Any, date: Any) -> None:
    if _is_blank(value):
        return
    if isinstance(value, str):
        sheet.write_string(row, column, value, text)
    elif isinstance(value, datetime.date):
        sheet.write_datetime(row, column, value, date)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    else:
        sheet.write_number(row, column, value)
