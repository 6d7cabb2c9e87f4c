"""Tell a file's format from its content, and open it."""

import re
from collections.abc import Callable
from pathlib import Path

from lotwatch.readers.formats.delimited import delimited_grid
from lotwatch.readers.grid import Grid
from lotwatch.readers.limits import MAX_FILE_BYTES, MEGABYTE, Unreadable
from lotwatch.readers.problems import Findings
from lotwatch.readers.vocabulary import squeezed
from lotwatch.schemas.settings.reading import ReadingSettings

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"<?xml": "XML",
    b"{\\rtf": "an RTF document",
}
_WEB_PAGE = re.compile(
    rb"mime-version:|<(?:!doctype|!--|(?:html|head|meta|body|table|div|style|p|span)[\s>])"
)


def file_content(path: Path) -> bytes:
    """The file's bytes, or just enough of them to show that it is over the limit."""
    with path.open("rb") as file:
        return file.read(min(path.stat().st_size or MAX_FILE_BYTES, MAX_FILE_BYTES) + 1)


def open_grids(
    content: bytes, reading: ReadingSettings, is_header: Callable[[str], bool], findings: Findings
) -> list[Grid]:
    if len(content) > MAX_FILE_BYTES:
        raise Unreadable(f"the file is larger than {MAX_FILE_BYTES // MEGABYTE} MB, the limit; split it")
    if not content or content.isspace():
        raise Unreadable("the file is empty")
    if content.startswith(_WORKBOOK_MARKS):
        from lotwatch.readers.formats.workbooks import workbook_grids

        return workbook_grids(content, frozenset(map(squeezed, reading.ignore_sheets)), findings)
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:200]):
        from lotwatch.readers.formats.parquet import parquet_grid

        return [parquet_grid(content, findings)]
    start = content[:400].lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\0", b"").lstrip().lower()
    if _WEB_PAGE.match(start):
        raise Unreadable("this is a web page; save the table as CSV, xlsx, xls, ods or Parquet")
    for mark, name in _OTHER_FORMATS.items():
        if start.startswith(mark.lower()):
            raise Unreadable(f"this is {name}; save the table as CSV, xlsx, xls, ods or Parquet")
    return [delimited_grid(content, reading.encoding, is_header, findings)]
