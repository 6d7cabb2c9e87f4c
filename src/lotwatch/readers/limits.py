"""The sizes past which a file is refused. All are well above real use."""

MEGABYTE = 2**20

MAX_FILE_BYTES = 128 * MEGABYTE
MAX_UNPACKED_BYTES = 512 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 25_000_000
MAX_WORKBOOK_CELLS = 10_000_000
MAX_DISTINCT_CELLS = 2_500_000
MAX_CELL_CHARACTERS = 10_000
MAX_TABLES = 2_000


class Unreadable(Exception):
    """The file cannot be read any further. The message says why, and what to do."""

    def __init__(self, cause: str, sheet: str | None = None, row: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.sheet, self.row = cause, sheet, row


def check_extent(
    rows: int,
    columns: int,
    sheet: str | None = None,
    *,
    cells: int | None = None,
    most_cells: int = MAX_CELLS,
) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns if cells is None else cells, most_cells, "cells"),
    ):
        if count > limit:
            raise Unreadable(
                f"there are more than {limit:,} {what}, which is the limit; "
                "split the file, or clear any stray cells far from the table",
                sheet,
            )


def check_unpacked(size_bytes: int) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        raise Unreadable(f"the file unpacks to more than {MAX_UNPACKED_BYTES // MEGABYTE} MB; split it")
