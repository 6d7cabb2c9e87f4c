"""Read text or bytes as a record file, for the tests of the readers."""

import io
import textwrap
from pathlib import Path

import openpyxl

from lotwatch.readers import problems_text, read_records
from lotwatch.schemas.records import KINDS, records_as_json
from lotwatch.schemas.settings.workspace import Settings

INPUTS = Path(__file__).parent / "readers" / "inputs"
ABOVE = "Item: X\nLot: A1\nTest date: 2024-05-14\n"


def read(content, items=None, **reading):
    if isinstance(content, str):
        content = textwrap.dedent(content).removeprefix("\n").encode()
    return read_records(content, "file", Settings(reading=reading, items=items or {}))


def records(content, *columns, kind=None, **reading):
    """The records of a file that must be taken: whole, or as tuples of `columns`, or as one column."""
    found = read(content, **reading)
    assert found.ok, problems_text(found.problems)
    (kind,) = [kind] if kind else found.tables
    rows = records_as_json(found.tables[kind][list(columns or KINDS[kind].columns)])
    if len(columns) == 1:
        return [row[columns[0]] for row in rows]
    return [tuple(row.values()) for row in rows] if columns else rows


def faults(content, **reading):
    found = read(content, **reading)
    assert found.problems and not found.tables, found.tables
    return problems_text(found.problems)


def notes(content, **reading):
    return "\n".join(read(content, **reading).notes)


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
