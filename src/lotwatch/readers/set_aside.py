"""Rows that give no record, and why."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class SetAside:
    """A row that holds something, and gives no record.

    Attributes
    ----------
    sheet : str or None
        The sheet of a workbook.
    row : int
        The row, numbered as a spreadsheet shows it.
    reason : str
        Why it gives no record.
    is_result : bool
        True for a result that does not count, such as a void round. False for a statistic or a remark.
    kind, item, lot : str or None
        Of the record that it would have been, where known.
    cells : mapping of str to str
        What it holds, by header.

    Examples
    --------
    >>> from lotwatch.readers import read_records
    >>> content = b"Item: M1\\nLot: A\\nTest date: 2024-05-14\\nRound,MV (m/s)\\n1,561\\n2,563\\nMean,562\\n"
    >>> (mean,) = read_records(content, "march.csv").set_aside
    >>> mean.row, mean.is_result, mean.cells
    (7, False, {'Round': 'Mean', 'MV (m/s)': '562'})
    """

    sheet: str | None
    row: int
    reason: str
    is_result: bool = False
    kind: str | None = None
    item: str | None = None
    lot: str | None = None
    cells: Mapping[str, str] = dataclasses.field(default_factory=dict)
