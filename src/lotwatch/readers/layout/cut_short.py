"""A copy that stopped part way through its last line."""

import re

import numpy as np

from lotwatch.readers.grid import is_figure
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.table import Table
from lotwatch.readers.problems import Findings, Problem

CUT_SHORT = "cut short"
_ANSWERS = {"whole": "The line is whole, and counts", "cut short": "Set it aside, and read the rest"}
_COMPARED = 200


def without_a_cut_row(gathered: Gathered, findings: Findings) -> Gathered:
    table, grid = gathered.table, gathered.table.grid
    if not grid.ends_mid_line or grid.widths is None or table.across is not None or table.is_chart:
        return gathered
    if len(table.rows) < 2 or table.rows[-1] != len(grid.codes):
        return gathered
    read = {*gathered.positions.values(), *(table.spread.positions if table.spread else ())}
    last = int(grid.widths[-1]) - 1
    lacks_cells = grid.widths[-1] < grid.widths[table.rows[-_COMPARED:-1] - 1].min() and max(read) >= last
    is_name = gathered.positions.get(gathered.row_name or "") == last
    if not (lacks_cells or (last in read and not is_name and _is_shorter(table, last))):
        return gathered
    texts = grid.texts(table.codes[-1, : last + 1])
    doubt = (
        "the file ends here with no line end, and this row is shorter than those above, so the copy may "
        "have stopped part way. If so, copy the file again."
    )
    place = Problem(table.sheet, int(table.rows[-1]), table.name(last), texts[-1], doubt)
    if findings.settled(table.layout, f"last line {' '.join(texts)}", place, _ANSWERS) == "whole":
        return gathered
    return gathered.without({CUT_SHORT: table.rows == table.rows[-1]}, findings)


def _is_shorter(table: Table, position: int) -> bool:
    *others, own = table.grid.texts(table.codes[-_COMPARED:, position])
    if own in others:
        return False
    if not own:
        return bool(table.codes[-1, position - 1])
    if not is_figure(own):
        return any(other.startswith(own) for other in others)
    figures = [other for other in others if is_figure(other)]
    # 9.8 is shorter than 10.2 and 10.4, but has as many decimals.
    decimals = np.array(
        [len(found[1]) if (found := re.search(r"[.,](\d*)$", text)) else 0 for text in (own, *figures)]
    )
    if len(figures) and decimals[0] and decimals[0] >= decimals[1:].min():
        return False
    return bool(figures) and (len(own) < min(map(len, figures)) or decimals[0] < decimals[1:].min())
