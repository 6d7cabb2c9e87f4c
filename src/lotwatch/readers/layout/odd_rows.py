"""Rows that are no specimen, told by their place, their name and their arithmetic."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from lotwatch.readers.grid import BLANK, Cell, Positions, cell_text
from lotwatch.readers.layout.table import ROW_NAMES, Table
from lotwatch.readers.problems import Findings, Problem
from lotwatch.readers.vocabulary import is_word, mentions
from lotwatch.schemas.records.kind import Column, Mask

STATISTIC, LIMIT, REMARK = "a statistic", "a limit", "a remark"

_DIGIT = re.compile(r"\d")
_MOST_NAMES = 300
_MOST_ABOVE = 10_000
_FOOT_ROWS = 20
_ANSWERS = {"result": "It is a result, and counts", "no result": "It is a statistic or a limit"}


def _shape(name: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))


def _may_be_odd(cell: Cell) -> bool:
    if not isinstance(cell, str) or not cell or is_word(cell, "ditto"):
        return False
    if _DIGIT.search(cell):
        return (" " in cell or "σ" in cell) and (
            mentions(cell, "statistic") or mentions(cell, "limit") or "σ" in cell
        )
    return len(cell) > 1 or not cell.isalpha()


def odd_rows(
    table: Table, columns: Mapping[int, Column], summaries: Mask, findings: Findings
) -> dict[str, Mask]:
    """The rows to set aside, by reason, beyond the `summaries`. Asks about those that it cannot tell."""
    if len(table.rows) < 2 or table.is_chart:
        return {}
    return _Rows(table, columns, summaries, findings).odd()


class _Rows:
    def __init__(
        self, table: Table, columns: Mapping[int, Column], summaries: Mask, findings: Findings
    ) -> None:
        self._table, self._findings, self._gone = table, findings, summaries.copy()
        own = {at: column for at, column in columns.items() if not column.shared}
        names = [at for at, column in own.items() if column.name in ROW_NAMES]
        self._results = [at for at, c in own.items() if c.type in ("number", "whole") and at not in names]
        self._measured = [at for at in self._results if own[at].type == "number"]
        self._shared = [at for at, column in columns.items() if column.shared]
        lots = [at for at, column in columns.items() if column.name in ("lot", "group")]
        self._named_by_lot = not names and bool(lots)
        # A row's label is its name, or for want of one the first thing in it.
        self._places = (table.codes != BLANK).argmax(axis=1)
        for at in (names or lots)[:1]:
            self._places[table.codes[:, at] != BLANK] = at
        self._labels = table.codes[np.arange(len(table.rows)), self._places]
        others = [
            at for at, c in columns.items() if c.name == "characteristic" or c.type in ("outcome", "flag")
        ]
        self._candidates = table.grid.words_where(_may_be_odd, self._labels) & ~np.isin(
            self._places, others + self._results
        )
        # Where rows have no names, their first cell may be a condition or an operator, and breaks no pattern.
        self._is_name = np.isin(self._places, names) | (bool(names) & ~np.isin(self._places, self._shared))

    def _text(self, at: int) -> str:
        return cell_text(self._table.grid.cells[self._labels[at]])

    def odd(self) -> dict[str, Mask]:
        found: dict[str, Mask] = {}
        if not self._results:
            return found
        self._add_new_shapes_at_the_foot()
        self._add_new_series_at_the_foot()
        rows = np.flatnonzero(self._candidates & ~self._gone)
        firsts = np.sort(rows[np.unique(self._labels[rows], return_index=True)[1]]).tolist()
        for at in firsts if len(firsts) <= _MOST_NAMES else firsts[-_FOOT_ROWS:]:
            if reason := self._reason(at):
                alike = (self._labels == self._labels[at]) & ~self._gone
                found[reason] = found.get(reason, False) | alike
                self._gone |= alike
        last = int(np.flatnonzero(~self._gone).max(initial=0))
        if not self._candidates[last] and self._equals_a_statistic(last, self._above(last), only_far=True):
            doubt = "equals the spread or the sum of the rows above, so it may be no result."
            if self._ask(last, "last row", doubt):
                found[STATISTIC] = found.get(STATISTIC, False) | (np.arange(len(self._gone)) == last)
        return found

    def _add_new_shapes_at_the_foot(self) -> None:
        start = max(0, len(self._gone) - _FOOT_ROWS)
        if (summaries := start + np.flatnonzero(self._gone[start:])).any():
            first = int(summaries[0])
            while first > start and not self._table.codes[first - 1, self._results].any():
                first -= 1
            usual = {_shape(self._text(at)) for at in range(max(0, start - 100), first)}
            for at in range(first, len(self._gone)):
                self._candidates[at] |= self._is_name[at] and _shape(self._text(at)) not in usual

    def _add_new_series_at_the_foot(self) -> None:
        """After V1, V2 and V3, V3-R is one more vessel. MIL-1522 may not be."""
        rows = np.flatnonzero(~self._gone & ~self._candidates & self._is_name)[-_FOOT_ROWS:].tolist()
        *above, last = [self._text(at) for at in rows] or [""]
        if len(above) > 2 and len(set(map(_shape, above))) == 1 and _shape(last) != _shape(above[0]):
            self._candidates[rows[-1]] = bool(re.match(r"[^\W\d]{2}", last)) and last[0] not in {
                name[:1] for name in above
            }

    def _reason(self, at: int) -> str | None:
        name, above = self._text(at), self._above(at)
        if not self._is_name[at] and (
            (~self._gone[:at]).sum() < 2 or self._labels[at] in self._labels[at + 1 : at + 2]
        ):
            return None
        if any(mentions(name, marks) for marks in ("void", "quality_control", "control")) and not mentions(
            name, "statistic"
        ):
            return None
        rest = np.flatnonzero(~self._gone & ~self._candidates)
        breaks = len(rest) > 0 and not self._candidates[above].any()
        has_result = self._table.grid.figures(self._table.codes[at, self._results]).any()
        if not has_result:
            is_beside_summary = self._gone[max(0, at - _FOOT_ROWS) : at + _FOOT_ROWS].any()
            return REMARK if is_beside_summary and self._is_at_foot(at) and self._lacks_words(at) else None
        is_worded = mentions(name, "limit") or mentions(name, "statistic")
        # Spec 3 follows Spec 1. And a row that has its lot and date is a record, whatever its lot is called.
        is_in_series = _DIGIT.search(name) and _shape(self._text(0)) == _shape(name)
        is_complete = not self._is_name[at] and self._shared and self._table.codes[at, self._shared].all()
        if is_worded and (breaks or self._is_at_foot(at)) and not (is_in_series or is_complete):
            return STATISTIC if mentions(name, "statistic") else LIMIT
        everything = np.flatnonzero(~self._gone[:at])[-_MOST_ABOVE:]
        if any(
            self._equals_a_statistic(
                at, rows, only_far=not breaks, only_sums=not (self._is_name[at] or is_worded)
            )
            for rows in (above, everything)
        ):
            if breaks:
                return STATISTIC
            return (
                STATISTIC if self._ask(at, f"row {name}", "equals a statistic of the rows above.") else None
            )
        if (
            breaks
            and self._is_at_foot(at)
            and ((self._is_name[at] and len(above) > 1) or (is_worded and len(name) > 3))
        ):
            doubt = "is not named like the rows above, so it may be no result."
            return STATISTIC if self._ask(at, f"row {name}", doubt) else None
        return None

    def _lacks_words(self, at: int) -> bool:
        cells = self._table.record(at)
        return not any(is_word(cells[position], "misfire") for position in self._results)

    def _ask(self, at: int, topic: str, doubt: str) -> bool:
        """True unless the row is said to be a result. An open question raises no other fault."""
        table = self._table
        place = Problem(table.sheet, int(table.rows[at]), table.name(self._places[at]), self._text(at), doubt)
        return self._findings.settled(table.layout, topic, place, _ANSWERS) != "result"

    def _above(self, at: int) -> Positions:
        """The records above a row, back to the start of their test."""
        rows = np.flatnonzero(~self._gone[:at])[-_MOST_ABOVE:]
        shared = [
            position for position in self._shared if not (self._named_by_lot and position == self._places[at])
        ]
        own = self._table.codes[at]
        for position in shared if len(rows) else ():
            codes = self._table.codes[rows, position]
            filled = np.flatnonzero(codes != BLANK)
            if len(filled):
                same = (
                    own[position]
                    if own[position] != BLANK and position != self._places[at]
                    else codes[filled[-1]]
                )
                others = filled[codes[filled] != same]
                if len(others):
                    rows = rows[filled[filled > others[-1]].min(initial=len(rows)) :]
        return rows

    def _is_at_foot(self, at: int) -> bool:
        """Whether no more of the same test follows."""
        later = at + np.flatnonzero(~(self._gone | self._candidates)[at:])
        if not len(later):
            return True
        own, following = self._table.codes[at], self._table.codes[later[0]]
        differs = (following[self._shared] != BLANK) & (following[self._shared] != own[self._shared])
        return bool(
            differs.any() or self._labels[later[0]] == self._labels[0] or not following[self._results].any()
        )

    def _equals_a_statistic(
        self, at: int, above: Positions, *, only_far: bool, only_sums: bool = False
    ) -> bool:
        """In every column of results that the row fills. `only_far`: unlike any one result."""
        verdicts = []
        for position in self._results if len(above) > 1 else ():
            (value,) = self._table.numbers(position, np.array([at]))
            values = self._table.numbers(position, above)
            values = values[np.isfinite(values)]
            if np.isfinite(value) and len(values) > 1:
                text = cell_text(self._table.record(at)[position])
                decimals = len(found[1]) if (found := re.search(r"[.,](\d+)\D*$", text)) else 0
                if position not in self._measured:
                    verdicts.append(value == values.sum() and not only_far)
                else:
                    statistics = _statistics(values, only_far or only_sums)
                    is_unlike = len(values) > 2 and abs(value - values.mean()) > 5 * values.std(ddof=1) > 0
                    equals = np.abs(statistics - value).min() <= 0.501 * 10.0 ** -min(decimals, 9)
                    verdicts.append(equals and ((is_unlike and value != 0) or not (only_far or only_sums)))
        return bool(verdicts) and all(verdicts)


def _statistics(values: NDArray[np.float64], only_far: bool) -> NDArray[np.float64]:
    with np.errstate(all="ignore"):
        mean, sd = values.mean(), values.std(ddof=1)
        spreads = [
            sd,
            values.std(),
            sd**2,
            sd / len(values) ** 0.5,
            sd / mean,
            100 * sd / mean,
            np.ptp(values),
        ]
        far = [*spreads, values.sum()]
        near = [
            mean,
            np.median(values),
            values.min(),
            values.max(),
            len(values),
            mean - 3 * sd,
            mean + 3 * sd,
        ]
    return np.nan_to_num(far if only_far else far + near, nan=np.inf)
