"""What a column that is not read says about some of the rows."""

import functools
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from lotwatch.readers.answers import layout_answer
from lotwatch.readers.grid import Cell, cell_text, is_figure
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.meaning.wording import hints_at, says
from lotwatch.readers.problems import Findings
from lotwatch.readers.values.fields import Field, is_missing
from lotwatch.readers.vocabulary import is_word, mentions, words
from lotwatch.schemas.records.kind import Mask

ANSWERS = {"counts": "Such a result counts", "set aside": "Such a result does not count"}

MARKS = ("void", "quality_control", "control")

_INITIALS = re.compile(r"(?:[A-Z]\.? ?){2,3}")
_MOST_QUESTIONS = 5
_MANY_CELLS = 5000
_MOST_LEVELS = 4
# How many SDs from the others a result must lie to stand apart, by the number of those others.
_SDS_APART = np.array([np.inf, np.inf, 6, 5, 4])
_LEAST_SHARE_APART = 0.01
# Nothing stands apart from results whose own SD is above this share: for velocities, and for the rest.
_MOST_SCATTER = {True: 0.02, False: 0.25}


def marks_in_column(
    gathered: Gathered, field: Field, position: int | None, settled: Mask, findings: Findings, *, asking: bool
) -> Iterator[tuple[str, Mask]]:
    """Each mark and the rows that it sets aside: those that are sure, or with `asking` those in doubt."""
    column = _Column(gathered, field, settled)
    if not asking:
        for code in column.sure():
            yield cell_text(field.cells[code]), column.rows_to_set_aside(code)
        return
    table, asked = gathered.table, 0
    only_remarks = table.given.get(-1 if position is None else position) == "remarks"
    for code, doubt in column.doubted():
        cell = cell_text(field.cells[code])
        topic = f"{field.header or table.name(position or 0)}: {cell or 'blank'}"
        answer = findings.answer(table.layout, topic)
        if answer == "set aside":
            yield cell, field.which == code
        elif answer not in ("counts", "failed") and not only_remarks and asked < _MOST_QUESTIONS:
            asked += 1
            answers = [layout_answer(table.layout, topic, *option) for option in ANSWERS.items()]
            if "censored" in gathered.columns and position is not None:
                answers.append(layout_answer(table.layout, topic, "held", "It did not fail at this value"))
            if position is not None:
                label = "The column holds only remarks, so do not ask about it again"
                answers.append(layout_answer(table.layout, table.topic(position), "remarks", label))
            findings.ask(table.layout, field.problem_with(field.cells[code], doubt), answers)


class _Column:
    def __init__(self, gathered: Gathered, field: Field, settled: Mask) -> None:
        self._gathered, self._field, self._open = gathered, field, ~settled
        header = field.header
        self._is_remarks = mentions(header, "remarks") or not header
        self._is_status = mentions(header, "status")
        self._is_bystander = mentions(header, "bystander") and not self._is_status
        self._has_results = bool(gathered.result or gathered.fields.keys() & {"outcome", "trials", "failed"})
        is_flag = len(field.cells) < 4 and set(map(cell_text, field.cells)) <= {"", "0", "1"}
        cells: Iterable[tuple[int, Cell]] = enumerate(field.cells)
        if len(field.cells) > _MANY_CELLS and 2 * field.blank().sum() < len(field.which):
            # Where nearly every row differs, only a known word can mark one apart.
            cells = [(code, cell) for code, cell in cells if _any_mark().search(str(cell).casefold())]
        self._texts = {
            code: cell_text(cell) for code, cell in cells if cell != "" and (is_flag or not _is_number(cell))
        }

    def sure(self) -> Iterator[int]:
        field, header = self._field, self._field.header
        means_valid, means_void = (
            is_word(header, "valid"),
            says(header.rstrip("?").removesuffix("여부"), "void"),
        )
        has_ordinary = any(is_word(text, "ordinary") for text in self._texts.values())
        names_types = len(field.cells) > 1 and (self._is_status or self._is_remarks or has_ordinary)
        for code, text in self._texts.items():
            is_ticked = is_word(text, "yes") or is_word(text, "mark_x") or text in "*✓✔"
            if (means_valid and is_word(text, "no")) or (means_void and is_ticked):
                yield code
            elif (
                self._is_bystander
                or mentions(header, "failed")
                or not any(mentions(text, name) for name in MARKS)
            ):
                continue
            elif (says(text, "void") and (len(field.cells) > 1 or not mentions(text, "control"))) or (
                names_types and self._has_results and (says(text, "quality_control") or says(text, "control"))
            ):
                yield code

    def rows_to_set_aside(self, code: int) -> Mask:
        rows, fields = self._field.which == code, self._gathered.fields
        if "velocity_m_s" in fields and "lot" in fields and says(self._texts[code], "control"):
            # A control that is fired under its own lot number is a record of that lot.
            lots = fields["lot"].which
            rows &= np.isin(lots, lots[~rows & self._open])
        return np.asarray(rows)

    def doubted(self) -> Iterator[tuple[int, str]]:
        if self._is_bystander or not self._has_results or not self._open.any():
            return
        field, sure = self._field, set(self.sure())
        counts = np.bincount(field.which[self._open], minlength=len(field.cells))
        texts = {
            c: text for c, text in self._texts.items() if counts[c] and c not in sure and not is_missing(text)
        }
        texts = {code: text for code, text in texts.items() if not mentions(text, "weather")}
        if (
            is_word(field.header, "valid")
            and "" in field.cells
            and counts[blank := field.cells.index("")]
            and texts
        ):
            yield blank, "is blank, where other rows are marked as valid."
        for code, text in list(texts.items()):
            if hints_at(text, "void") or hints_at(text, "doubtful"):
                del texts[code]
                yield code, "may mark a result that does not count."
        usual = (
            int(counts.argmax())
            if "" not in field.cells or 2 * counts[field.cells.index("")] < counts.sum()
            else field.cells.index("")
        )
        texts = {
            c: text
            for c, text in texts.items()
            if c != usual and not (is_word(text, "verdict") or is_word(text, "ordinary"))
        }
        if not texts or (field.cells[usual] != "" and 2 * counts[usual] <= counts.sum()):
            return
        few = np.isin(field.which, list(texts)) & self._open
        is_apart = self._stand_apart(~few & self._open)
        # A remark that ordinary results have too is no mark.
        marked = np.bincount(field.which[few & is_apart], minlength=len(counts))
        apart = set(np.flatnonzero(2 * marked > counts).tolist())
        by_place = self._marks_by_its_place(few, usual, int((counts > 0).sum()))
        for code, text in texts.items():
            if code in apart and not (self._is_remarks and _INITIALS.fullmatch(text)):
                yield (
                    code,
                    "marks a result that is unlike the others, and may say that it does not count.",
                )
            elif by_place and (self._is_status or not _INITIALS.fullmatch(text)):
                yield (
                    code,
                    "marks a few rows apart, and may say that they do not count.",
                )

    def _marks_by_its_place(self, few: Mask, usual: int, levels: int) -> bool:
        cell = self._field.cells[usual]
        if self._is_remarks or levels > _MOST_LEVELS:
            return False
        if self._is_status or is_word(cell, "ordinary") or is_word(cell, "yes") or is_word(cell, "no"):
            return True
        tests = self._gathered.tests()
        same_test = tests[1:] == tests[:-1]
        if cell == "":
            # What is written once, in the first row of a test, holds for all of it.
            return bool((few[1:] & same_test).any())
        interrupts = ~few[:-2] & few[1:-1] & ~few[2:] & same_test[1:] & same_test[:-1]
        return bool(interrupts.any() and 3 * few.sum() <= len(few))

    def _stand_apart(self, others: Mask) -> Mask:
        """The results that lie far from the `others` of their test."""
        gathered = self._gathered
        if gathered.result is None:
            return np.zeros_like(others)
        values = gathered.table.numbers(gathered.positions[gathered.result])
        groups = gathered.tests()
        tests = pd.Series(np.where(others, values, np.nan)).groupby(groups)
        centre, sd, count = (tests.transform(how).to_numpy() for how in ("median", "std", "count"))
        with np.errstate(invalid="ignore"):
            most = _MOST_SCATTER["velocity" in gathered.result] * np.abs(centre)
            are_most = 2 * count > pd.Series(self._open).groupby(groups).transform("sum").to_numpy()
            sd = np.where((sd <= most) & are_most, sd, np.nan)
            reach = _SDS_APART[np.minimum(count, len(_SDS_APART) - 1)] * sd
            return np.asarray(
                np.abs(values - centre) > np.maximum(reach, _LEAST_SHARE_APART * np.abs(centre))
            )


@functools.cache
def _any_mark() -> re.Pattern[str]:
    """A quick first test: the start of any word that marks a result."""
    starts = {
        word[:2] if word[:2] in ("no", "do") else word[:4]
        for name in (*MARKS, "doubtful")
        for word in words(name)
    }
    return re.compile("|".join(map(re.escape, sorted(starts))))


def _is_number(cell: Cell) -> bool:
    return is_figure(cell) and not re.search(r"[^\W\d]{2}", str(cell))
