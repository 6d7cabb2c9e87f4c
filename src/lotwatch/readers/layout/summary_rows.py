"""Rows such as Mean and Total, which would otherwise count as one more record."""

import re
from collections.abc import Mapping

import numpy as np

from lotwatch.readers.grid import BLANK, Cell, cell_text
from lotwatch.readers.layout.table import ROW_NAMES, Table
from lotwatch.readers.values.numbers import written
from lotwatch.readers.vocabulary import is_word
from lotwatch.schemas.records.kind import Column, Mask

_WORD = re.compile(r"[^\W\d_]{2,}")


def _is_summary_word(cell: Cell) -> bool:
    return isinstance(cell, str) and is_word(cell.partition("(")[0], "summary")


def _has_summary_word(cell: Cell) -> bool:
    if not isinstance(cell, str) or len(cell) > 40 or not _WORD.search(cell):
        return False
    return _is_summary_word(cell) or (" " in cell and any(is_word(w, "summary") for w in _WORD.findall(cell)))


def _may_be_summary_word(cell: Cell) -> bool:
    name = cell_text(cell).partition("(")[0]
    return name == "x̄" or (not name[-1:].isdigit() and is_word(name, "maybe_summary"))


def result_columns(table: Table, columns: Mapping[int, Column]) -> Mask:
    results = [at for at, column in columns.items() if column.type != "text" and not column.shared]
    return np.isin(np.arange(len(table.headers)), results)


def summary_rows(table: Table, columns: Mapping[int, Column]) -> Mask:
    """The rows that have a word such as Mean, and nothing that marks them as one record."""
    sure, maybe = (
        table.grid.words_where(test, table.codes) for test in (_has_summary_word, _may_be_summary_word)
    )
    maybe[:, [at for at, column in columns.items() if column.type in ("outcome", "flag")]] = False
    for at in (at for at, column in columns.items() if column.name == "characteristic"):
        sure[:, at] &= table.grid.words_where(_is_summary_word, table.codes[:, at])  # Not "Total stabiliser".
    worded = sure | maybe
    if not worded.any():
        return np.zeros(len(table.codes), dtype=bool)
    names = [at for at, column in columns.items() if column.name in ROW_NAMES and not column.shared]
    if names:
        return _lack_a_name(table, columns, sure, maybe, names) | _open_with_the_word(table, columns)
    return _before_the_results(table, columns, sure, maybe)


def _lack_a_name(
    table: Table, columns: Mapping[int, Column], sure: Mask, maybe: Mask, names: list[int]
) -> Mask:
    worded = sure | maybe
    named = ((table.codes[:, names] != BLANK) & ~worded[:, names]).any(axis=1)
    # A word that named records have too, such as condition "max" or operator "SD", is no sign.
    for at in np.flatnonzero(worded.any(axis=0)).tolist():
        worded[:, at] &= ~named & ~np.isin(table.codes[:, at], table.codes[named, at])
    could_be_a_name = np.zeros_like(worded)
    texts = [at for at in names if columns[at].type == "text"]
    could_be_a_name[:, texts] = (worded & ~sure)[:, texts]
    return _with_doubtful(table, np.asarray((worded & ~could_be_a_name).any(axis=1)), could_be_a_name)


def _open_with_the_word(table: Table, columns: Mapping[int, Column]) -> Mask:
    """A totals row may sum the round numbers too, but it leaves the lot or the date out."""
    filled = table.codes != BLANK
    place = filled.argmax(axis=1)
    opens = table.grid.words_where(_is_summary_word, table.codes[np.arange(len(place)), place])
    results = np.flatnonzero(result_columns(table, columns)).tolist()
    kept = [at for at, column in columns.items() if column.name == "characteristic"]
    identifiers = [at for at, column in columns.items() if column.name in ("item", "lot", "test_date")]
    incomplete = ~filled[:, identifiers].all(axis=1) | (not identifiers)
    return np.asarray(opens & incomplete & ~np.isin(place, kept) & (place <= min(results, default=0)))


def _before_the_results(table: Table, columns: Mapping[int, Column], sure: Mask, maybe: Mask) -> Mask:
    """For a table whose rows have no names."""
    worded = sure | maybe
    numeric = [at for at, column in columns.items() if column.type in ("number", "whole", "date")]
    results = (table.codes != BLANK) & ~worded & result_columns(table, columns)
    repeated = np.zeros_like(worded)
    repeated[1:] = table.codes[1:] == table.codes[:-1]
    repeated[:-1] |= repeated[1:]
    leading = worded & ~repeated & (np.cumsum(results, axis=1) == 0)
    # A row that has its lot and its date is a record, whatever its lot is called and its remarks say.
    identifiers = [at for at, column in columns.items() if column.name in ("item", "lot", "test_date")]
    if any(columns[at].name == "test_date" for at in identifiers):
        counts = table.grid.words_where(_is_summary_word, table.codes) | maybe
        counts[:, identifiers] = False
        leading &= counts | (table.codes[:, identifiers] == BLANK).any(axis=1, keepdims=True)
    return _with_doubtful(table, worded[:, numeric].any(axis=1) | (leading & sure).any(axis=1), leading)


def _with_doubtful(table: Table, found: Mask, words: Mask) -> Mask:
    """A word such as max may be a name. It marks a summary only beside one, or once, at the very end."""
    doubtful = np.flatnonzero(words.any(axis=1) & ~found).tolist()
    word = table.codes[np.arange(len(found)), words.argmax(axis=1)]
    times = np.bincount(word[doubtful], minlength=1)
    for at in doubtful:
        found[at] = at > 0 and found[at - 1]
    for at in reversed(doubtful):
        # One letter is too little to go on: specimen N follows specimen M.
        if len(cell_text(table.grid.cells[word[at]])) > 1:
            found[at] |= found[at + 1] if at + 1 < len(found) else at > 1 and times[word[at]] == 1
    return found


def ends_in_unnamed_summary(table: Table, columns: Mapping[int, Column]) -> bool:
    """Whether the last row is bare but for the mean or the sum of the rows above."""
    filled = table.codes != BLANK
    results = result_columns(table, columns)
    if len(filled) < 4 or filled[-1, ~results].any() or not (filled[:-1].all(axis=0) & ~filled[-1]).any():
        return False
    for at in np.flatnonzero(filled[-1]).tolist():
        texts = [cell_text(table.grid.cells[code]) for code in table.codes[-10_000:, at].tolist()]
        values = [min(number.values.values()) for text in texts if (number := written(text))]
        if len(values) < len(texts):
            return False
        decimals = len(re.split("[.,]", texts[-1])[-1]) if re.search("[.,]", texts[-1]) else 0
        errors = np.abs(np.array([np.mean(values[:-1]), sum(values[:-1])]) - values[-1])
        if errors.min() > 0.501 * 10.0 ** -min(decimals, 9):
            return False
    return True
