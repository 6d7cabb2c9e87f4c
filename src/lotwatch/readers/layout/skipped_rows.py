"""Rows among the records that are not records: summaries, labels and remarks."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lotwatch.readers.grid import BLANK, Cell, cell_text, column_letters, is_figure
from lotwatch.readers.layout.headers import Headers, Rank
from lotwatch.readers.layout.label_fields import label_topic
from lotwatch.readers.layout.labels import Label, heading, labels_in
from lotwatch.readers.layout.odd_rows import REMARK, STATISTIC, odd_rows
from lotwatch.readers.layout.summary_rows import ends_in_unnamed_summary, result_columns, summary_rows
from lotwatch.readers.layout.table import IGNORED, Table
from lotwatch.readers.problems import Findings, Problem, counted, listed, quoted
from lotwatch.readers.vocabulary import is_word
from lotwatch.schemas.records.kind import Column

_COMMENT = re.compile(r"#+ |#[^\W\d][^!?/]*$|[*※]|//|```")
_RULED_LINE = re.compile(r"[-–—=_*:+ ]+")
_DIGIT = re.compile(r"\d")
# Past so many, rows of words are faults of the table, and are reported as such.
_MOST_ASIDES = 50_000


class _Asides:
    """Sorts out the rows that hold words and no record. `shared` are the columns that a label may give."""

    def __init__(
        self, table: Table, columns: Mapping[int, Column], known: Headers, shared: frozenset[str]
    ) -> None:
        self._table, self._columns, self._known, self._shared = table, columns, known, shared
        self._results = result_columns(table, columns)
        self.labels: list[Label] = []
        self.remarks: list[int] = []
        self.rows = np.zeros(len(table.codes), dtype=bool)
        if table.across is None and len(table.codes):
            filled = table.codes != BLANK
            first = table.codes[np.arange(len(filled)), filled.argmax(axis=1)]
            has_figure = table.grid.figures(table.codes).any(axis=1)
            suspects = ~has_figure | (filled.sum(axis=1) == 1) & ~table.grid.figures(first)
            suspects |= table.grid.words_where(self._opens_a_label, first)
            for at in np.flatnonzero(suspects)[:_MOST_ASIDES].tolist():
                self.rows[at] = self._is_aside(at)

    def _names_shared(self, text: str) -> bool:
        matches = self._known.matches(text)
        return any(match.column in self._shared and match.rank > Rank.UNKNOWN_SUFFIX for match in matches)

    def _opens_a_label(self, cell: Cell) -> bool:
        if not isinstance(cell, str) or is_figure(cell):
            return False
        if ":" in cell or _COMMENT.match(cell):
            return True
        return (
            len(cell) < 30
            and not _DIGIT.search(cell)
            and (self._names_shared(cell) or is_word(cell, "signature"))
        )

    def _is_aside(self, at: int) -> bool:
        cells = self._table.record(at)
        texts = {position: cell_text(cell) for position, cell in enumerate(cells) if cell != ""}
        if all(map(_RULED_LINE.fullmatch, texts.values())) and (at == 0 or len(min(texts.values())) > 2):
            return True
        if not (self._is_label(texts) or self._is_remark(texts)):
            return False
        found = list(labels_in(cells, self._known, self._table.sheet, int(self._table.rows[at])))
        self.labels += found
        if not any(self._names_shared(label.name) for label in found):
            self.remarks.append(at)
        return True

    def _has_results(self, texts: Mapping[int, str]) -> bool:
        return any(
            self._results[at] and (is_figure(text) or is_word(text, "go") or is_word(text, "no_go"))
            for at, text in texts.items()
        )

    def _is_label(self, texts: Mapping[int, str]) -> bool:
        position, first = next(iter(texts.items()))
        column = self._columns.get(position)
        if first.endswith(":"):
            return True
        if ":" in first and not is_figure(first):
            is_whole_row = len(texts) > max(2, len(self._columns) - 1)
            return not self._has_results(texts) or (
                self._names_shared(first.partition(":")[0]) and not is_whole_row
            )
        if len(texts) == 1:
            return heading(first, self._known) is not None
        # With no colon, "Lot" could be a name: but not among numbers, nor in so short a row.
        out_of_place = column is not None and column.type != "text"
        return self._names_shared(first) and (out_of_place or len(texts) == 2 < len(self._columns))

    def _is_remark(self, texts: Mapping[int, str]) -> bool:
        position, first = next(iter(texts.items()))
        if is_word(first, "signature") or (_COMMENT.match(first) and not self._has_results(texts)):
            return True
        column = self._columns.get(position)
        if len(texts) > 2 or any(map(is_figure, texts.values())) or self._has_results(texts):
            return False
        if first.count(" ") > 1:
            return not is_word(first, "misfire")
        if column is None:
            # In a column that the records fill, it is the name of one that has no result.
            others = self._table.codes[:50, position] != BLANK
            return bool(others.sum() - 1 < len(others) / 2)
        # A name alone on its row heads the rows below, or is a record cut short; a lone result is a fault.
        is_name = column.type == "text" and first in self._table.grid.texts(
            self._table.codes[:50, position][1:-1]
        )
        is_result = self._results[position] and (len(self._columns) == 1 or position > min(self._columns))
        return not (is_name or is_result or _DIGIT.search(first) or len(first) < 3)


@dataclass(frozen=True)
class Sorted:
    """A table without its other rows. `unclear` are headings among the records that were not understood."""

    table: Table
    labels: list[Label]
    remarks: list[Problem]
    unclear: list[Problem]


def records_only(
    table: Table, columns: Mapping[int, Column], known: Headers, shared: frozenset[str], findings: Findings
) -> Sorted:
    summaries = summary_rows(table, columns)
    if not summaries.any() and ends_in_unnamed_summary(table, columns):
        summaries[-1] = True
    others = np.flatnonzero(~summaries)
    asides = _Asides(table.taken(~summaries), columns, known, shared)
    kept = np.ones(len(summaries), dtype=bool)
    kept[others[asides.rows]] = False
    remarks = []
    answered = {
        label.row
        for label in asides.labels
        if findings.answer(table.layout, label_topic(label)) not in (None, IGNORED)
    }
    for at in (at for at in others[asides.remarks].tolist() if table.rows[at] not in answered):
        row, text = int(table.rows[at]), " ".join(table.texts(at).values())
        findings.note(f"Skipped row {row}, a remark: {quoted(text)}.", table.sheet)
        findings.set_aside.append(table.set_aside(at, REMARK))
        remarks.append(Problem(table.sheet, row, None, text, ""))
    table, summaries = table.taken(kept), summaries[kept]
    reasons = odd_rows(table, columns, summaries, findings)
    reasons[STATISTIC] = reasons.get(STATISTIC, False) | summaries
    for reason, rows in reasons.items():
        findings.set_aside += [table.set_aside(at, reason) for at in np.flatnonzero(rows).tolist()]
    if (gone := np.logical_or.reduce(list(reasons.values()))).any():
        if table.across is None:
            places = f"{counted(int(gone.sum()), 'summary row')}: {listed(table.rows[gone].tolist())}"
        else:
            places = f"summary column {listed(list(map(column_letters, table.across[gone].tolist())))}"
        findings.note(f"Skipped {places}.", table.sheet)
    table = table.taken(~gone)
    cause = 'may head another lot or condition; write it as "Lot: A1", or start a remark with #'
    unclear = [
        replace(remark, cause=cause)
        for remark in remarks
        if (remark.row or 0) < table.rows.max(initial=0)
        and not _COMMENT.match(text := remark.value or "")
        and ":" not in text
    ]
    above = np.r_[0, table.rows][np.searchsorted(table.rows, [label.row for label in asides.labels])]
    labels = [replace(label, after=int(row)) for label, row in zip(asides.labels, above, strict=True)]
    return Sorted(table, labels, remarks, unclear)
