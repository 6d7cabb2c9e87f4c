"""Tables that would read without a fault, and wrongly."""

from collections.abc import Mapping

import numpy as np

from lotwatch.readers.layout.headers import stated_unit
from lotwatch.readers.layout.table import Table
from lotwatch.readers.problems import Findings, Problem
from lotwatch.readers.values.units import is_unit
from lotwatch.schemas.records.kind import Column

_RESULTS = (
    "velocity_m_s",
    "burst_pressure_mpa",
    "strength_mpa",
    "strength",
    "value",
    "successes",
    "failures",
)


def refuse_merged_results(table: Table, columns: Mapping[int, Column], findings: Findings) -> None:
    if table.grid.merged is not None and table.across is None and not table.is_chart:
        for at, column in columns.items():
            if column.name in _RESULTS and (merged := table.grid.merged[table.rows - 1, at]).any():
                cause = "is merged with the cell above; each record needs its own result"
                table.field(at).refuse(merged, cause, findings)


def refuse_spilled_cells(table: Table, columns: Mapping[int, Column], findings: Findings) -> None:
    """A delimiter inside a cell with no quotes, such as a decimal comma, pushes the rest of its row aside."""
    grid = table.grid
    if grid.widths is None or table.across is not None or table.is_chart:
        return
    named = max(at for at, header in enumerate(table.headers) if header) + 1
    width = max(named, int(grid.widths[table.header_row - 1]))
    longer = grid.widths[table.rows - 1] > width
    spilled = grid.where(lambda cell: cell != "" and not is_unit(str(cell)), table.codes[:, width:]).any(
        axis=1
    )
    for at, column in columns.items() if grid.delimiter == "," else ():
        if column.type != "number" or at + 1 == len(table.headers) or at + 1 in columns:
            continue
        # No number belongs under no header, or under the second half of "Strength, MPa".
        after = table.headers[at + 1]
        unnamed = at + 1 == named or (
            len(after) > 1 and is_unit(after) and not stated_unit(table.headers[at])
        )
        if unnamed or longer.any():
            digits = grid.where(lambda cell: str(cell).lstrip("-").isdigit(), table.codes[:, at : at + 2])
            spilled |= digits.all(axis=1) & (longer | unnamed)
    cause = (
        "has more cells than the header; a cell that holds the separator, such as a number with a "
        "decimal comma, needs quotation marks"
    )

    def describe(at: int) -> Problem:
        text = (grid.delimiter or "").join(grid.texts(table.codes[at, named - 1 :])).rstrip(grid.delimiter)
        return Problem(table.sheet, int(table.rows[at]), None, text, cause)

    findings.faults(np.asarray(spilled), None, cause, describe)
