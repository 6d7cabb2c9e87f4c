"""CSV, TSV and their kin, to a grid."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator

import numpy as np

from lotwatch.readers.formats.encodings import as_utf8
from lotwatch.readers.grid import CellCodes, Grid, long_cell_cause
from lotwatch.readers.limits import MAX_COLUMNS, MEGABYTE, Unreadable, check_extent
from lotwatch.readers.problems import Findings

_DELIMITERS = {",": "commas", "\t": "tabs", ";": "semicolons", "|": "bars", " ": "spaces"}
_DECLARED = re.compile(rb'"?sep=([,;\t|])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_LINES = 120


def delimited_grid(
    content: bytes, encoding: str | None, is_header: Callable[[str], bool], findings: Findings
) -> Grid:
    content, encoding = as_utf8(content, encoding)
    content = content.replace(b"\r\r\n", b"\n")
    check_extent(max(content.count(b"\n"), content.count(b"\r")), 1)
    if declared := _DECLARED.match(content):
        content, delimiter = content[declared.end() :], declared[1].decode()
    else:
        sample = list(itertools.islice(_lines(content), _SAMPLE_LINES))
        delimiter = _best_delimiter(sample, is_header)
        if delimiter == "\0" and _is_aligned(sample, is_header):
            content, delimiter = re.sub(rb"(?m)^ +| +(?=\r?$)", b"", content), "\t"
            content = re.sub(rb"  +", b"\t", content)
    content = _with_lone_quotes_as_dittos(content, delimiter)
    coder = CellCodes(None)
    reader = csv.reader(_lines(content, delimiter), delimiter=delimiter, skipinitialspace=True)
    try:
        codes, widths = coder.of_rows(reader)
    except csv.Error:
        raise Unreadable(long_cell_cause(), row=reader.line_num) from None
    grid = Grid(
        None,
        coder.cells,
        codes,
        delimiter,
        widths,
        trimmed=coder.trimmed,
        ends_mid_line=content[-1:] not in b"\r\n",
    )
    if b'"' in content:
        _refuse_swallowed_rows(grid, coder, delimiter)
    separated = f", separated by {_DELIMITERS[delimiter]}" if delimiter in _DELIMITERS else ""
    findings.note(f"Read as {encoding} text{separated}.", routine=encoding == "UTF-8" and delimiter in ",\0")
    return grid


def _lines(content: bytes, delimiter: str = "\0") -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8")
    for number, line in enumerate(iter(lambda: stream.readline(MEGABYTE), ""), 1):
        if len(line) > MAX_COLUMNS:
            if len(line) == MEGABYTE:
                raise Unreadable(f"a line is longer than {MEGABYTE:,} characters", row=number)
            if '"' not in line or line.count(delimiter) > 10 * MAX_COLUMNS:
                check_extent(1, line.count(delimiter))
        yield line


def _best_delimiter(sample: list[str], is_header: Callable[[str], bool]) -> str:
    present = [mark for mark in ",\t;|" if any(mark in line for line in sample)]
    # A lone column has no delimiter, and its commas are decimal marks.
    best = max([*present, "\0"], key=lambda mark: _fit(sample, mark, is_header))
    if not present:
        known, share_as_wide, _ = _fit([line.strip() for line in sample], " ", is_header)
        return " " if known > 1 and share_as_wide == 1 else best
    if best == "\0":
        # A title may be the only known name, above a table with a column for each lot.
        for mark in present:
            for upper, lower in itertools.pairwise(line.split(mark) for line in sample):
                if len(upper) == len(lower) > 2 and is_header(upper[0]):
                    return mark
    return best


def _fit(sample: list[str], delimiter: str, is_header: Callable[[str], bool]) -> tuple[int, float, int]:
    """How well a delimiter suits: headers that it reveals, then rows as wide as the header."""
    try:
        rows = [row for row in csv.reader(sample, delimiter=delimiter, skipinitialspace=True) if row]
    except csv.Error:
        return -1, 0, 0
    if not rows:
        return 0, 0, 0
    others = set("\t;|" + "," * (delimiter == "\0")) - {delimiter}
    cells = {cell for row in rows[:60] for cell in row[:50]}
    headers = {cell for cell in cells if others.isdisjoint(cell) and is_header(cell)}
    known = [sum(map(headers.__contains__, row[:50])) for row in rows[:60]]
    top = known.index(max(known)) if any(known) else max(range(len(known)), key=lambda at: len(rows[at]))
    width = len(rows[top])
    if width == 1 and not any(known):
        return 0, 0, 0
    return known[top], float(np.mean([len(row) == width for row in rows[top:]])), width


def _is_aligned(sample: list[str], is_header: Callable[[str], bool]) -> bool:
    """Whether runs of spaces part the columns. A blank cell would not show, so every row must be full."""
    rows = [re.split("  +", line.strip()) for line in sample]
    top = next((at for at, row in enumerate(rows) if sum(map(is_header, row)) > 1), None)
    return top is not None and {len(row) for row in rows[top:] if len(row) > 2} <= {len(rows[top])}


def _with_lone_quotes_as_dittos(content: bytes, delimiter: str) -> bytes:
    """Where a file's only quotation marks each fill a cell, they quote nothing."""
    if b'"' not in content:
        return content
    edge = re.escape(delimiter.encode()) + b"\r\n"
    if re.search(rb'"(?:(?! *(?:[%b]|\Z))|(?<=[^%b ]"))' % (edge, edge), content):
        return content
    return content.replace(b'"', "〃".encode())


def _refuse_swallowed_rows(grid: Grid, coder: CellCodes, delimiter: str) -> None:
    """An unclosed quotation mark takes the rows below it into its cell."""
    assert grid.widths is not None
    least = max(1, int(np.median(grid.widths)) - 2)
    for cell, code in coder.items():
        if isinstance(cell, str) and "\n" in cell:
            for line in cell.split("\n")[1:]:
                if line.count(delimiter) >= least and re.search(r"\d", line):
                    row = int(np.argmax((grid.codes == code).any(axis=1))) + 1
                    raise Unreadable("a quotation mark is not closed, and hides the rows below it", row=row)
