"""What storing a file would do, row by row, beside the sheet's own cells."""

import dataclasses
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from lotwatch.pipeline.ingest.clashes import HOW_TO_CORRECT
from lotwatch.pipeline.ingest.intake import examine
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.plain import fingerprint, sha256_of
from lotwatch.readers import Problem, Reading, SetAside
from lotwatch.readers.formats import file_content, open_grids
from lotwatch.readers.grid import Grid
from lotwatch.readers.layout.kinds import kinds_for
from lotwatch.readers.limits import Unreadable
from lotwatch.readers.problems import Findings, listed, shortened
from lotwatch.schemas.ledger import SET_ASIDE, RecordChange
from lotwatch.schemas.records import KINDS, records_as_json
from lotwatch.schemas.records.kind import Column
from lotwatch.store.catalogue import records_words

# The most that a page shows.
_FIRST_ROWS, _LAST_ROWS, _MARKED_ROWS = 60, 5, 300
_COLUMNS, _SHEETS, _RECORDS_A_ROW, _CHANGES = 40, 20, 4, 12

Fate = Literal["record", "aside", "fault", "other"]
Outlook = Literal["ready", "correction", "question", "refused", "nothing_new"]


@dataclass(frozen=True)
class Row:
    """`fate` is a CSS class, and `lines` say what becomes of the row. `doubted` are its cells at fault."""

    number: int
    cells: list[str]
    fate: Fate
    lines: list[str]
    doubted: set[str]


@dataclass(frozen=True)
class Sheet:
    name: str | None
    letters: list[str]
    rows: list[Row]
    row_count: int
    column_count: int


@dataclass(frozen=True)
class Preview:
    """`basis` changes with the settings and the stored records. A correction's `problems` are its clashes."""

    basis: str
    outlook: Outlook
    changes: Sequence[RecordChange]
    problems: Sequence[Problem]
    set_aside: Sequence[SetAside]
    notes: Sequence[str]
    sheets: Sequence[Sheet]
    sheets_left_out: int

    @property
    def summary(self) -> str:
        """Such as "10 firing records of KM4A2 lots 09-A, 09-B"."""
        parts = [
            f"{records_words(one['stored'], one['kind'])} of {one['item']} "
            f"lot{'s' * (len(one['lots']) > 1)} {listed(one['lots'])}"
            + (f", in place of {one['removed']:,}" if one["removed"] else "")
            for one in [one for one in self.changes if one["kind"] != SET_ASIDE] or self.changes
        ]
        more = [f"and {len(parts) - _CHANGES:,} more such"] * (len(parts) > _CHANGES)
        return "; ".join(parts[:_CHANGES] + more)


def basis_of(store: OpenStore) -> str:
    return fingerprint([dict(store.settings.texts), store.catalogue.version])[:16]


def preview_of(store: OpenStore, name: str, path: Path) -> Preview:
    found = examine(store, name, file_content(path))
    changes, problems = found.revision.changes, found.problems
    outlook: Outlook = "ready" if changes else "nothing_new"
    # A file that is stored already, and now reads differently, may change records only as a correction.
    if problems or (changes and sha256_of(found.content) in store.catalogue.sources):
        outlook, changes = "question" if any(one.answers for one in problems) else "refused", []
        mended = examine(store, found.name, found.content, correcting=True) if found.reading.kinds else found
        if not mended.problems:
            # A correction may leave out columns that new records need, which is then no fault.
            found, changes, problems = mended, mended.revision.changes, problems if found.reading.ok else []
            outlook = "correction" if changes else "nothing_new"
    reading = store.settings.settings.reading
    try:
        grids = open_grids(found.content, reading, kinds_for(reading).any.knows, Findings(reading.answers))
    except Unreadable:
        grids = []
    sheets = [_sheet(grid, found.reading, problems) for grid in grids[:_SHEETS] if grid.codes.any()]
    aside = found.reading.set_aside
    return Preview(
        basis_of(store), outlook, changes, problems, aside, found.notes, sheets, len(grids[_SHEETS:])
    )


def _sheet(grid: Grid, reading: Reading, problems: Sequence[Problem]) -> Sheet:
    """A long sheet shows its start, its end, and the rows that were set aside or are at fault."""
    row_count, column_count = grid.codes.shape
    aside = {one.row: one.reason for one in reading.set_aside if one.sheet == grid.sheet}
    faults: dict[int, list[Problem]] = defaultdict(list)
    for problem in problems:
        if problem.row and problem.sheet == grid.sheet:
            faults[problem.row].append(problem)
    ends = (*range(1, _FIRST_ROWS + 1), *range(row_count - _LAST_ROWS + 1, row_count + 1))
    shown = sorted(n for n in {*ends, *faults, *itertools.islice(aside, _MARKED_ROWS)} if 0 < n <= row_count)
    records: dict[int, list[str]] = defaultdict(list)
    for kind, frame in reading.tables.items():
        here = frame["source_sheet"].isna() if grid.sheet is None else frame["source_sheet"] == grid.sheet
        for number, text in _record_words(kind, frame[here & frame["source_row"].isin(shown)]):
            records[number].append(text)
    rows = []
    for number in shown:
        cells = [shortened(text) for text in grid.texts(grid.codes[number - 1, :_COLUMNS])]
        read = records.get(number, [])
        lines = read[:_RECORDS_A_ROW] + ["and more"] * (len(read) > _RECORDS_A_ROW)
        lines += [f"Set aside: {aside[number]}"] if number in aside else []
        own = faults.get(number, [])
        lines += [_problem_words(one) for one in own]
        doubted = {shortened(text) for one in own for text in (one.value, one.column) if text}
        fate: Fate = "fault" if own else "aside" if number in aside else "record" if read else "other"
        rows.append(Row(number, cells, fate, lines, doubted))
    return Sheet(
        grid.sheet, list(itertools.islice(_letters(), min(column_count, _COLUMNS))), rows, *grid.codes.shape
    )


def _record_words(kind: str, frame: pd.DataFrame) -> Iterator[tuple[int, str]]:
    frame = frame.groupby("source_row").head(_RECORDS_A_ROW + 1)
    for number, record in zip(
        frame["source_row"], records_as_json(frame[list(KINDS[kind].columns)]), strict=True
    ):
        words = [f"{record.pop('item')} lot {record.pop('lot')}"]
        for field in KINDS[kind].fields:
            value = record.get(field.name)
            if value is not None and (field.type != "flag" or value):
                words.append(_field_words(field, value))
        yield int(number), " · ".join(words)


def _field_words(field: Column, value: object) -> str:
    if field.type == "outcome" and field.name == "outcome":
        return "go" if value else "no-go"
    name = field.name.removesuffix("_" + re.sub(r"\W+", "_", field.unit.lower()).strip("_"))
    return f"{name.replace('_', ' ')} {cell_words(value)} {field.unit}".rstrip()


def cell_words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _problem_words(problem: Problem) -> str:
    return (f"{problem.column}: " if problem.column else "") + cause_words(problem)


def cause_words(problem: Problem) -> str:
    """Without its advice on what to type, since the page has controls for that."""
    return (problem.doubt or problem.cause).removesuffix(HOW_TO_CORRECT)


def place_words(problem: Problem) -> str:
    place = dataclasses.replace(problem, cause="").text.removesuffix(": ")
    return place[:1].upper() + place[1:]


def _letters() -> Iterator[str]:
    for length in itertools.count(1):
        yield from map("".join, itertools.product("ABCDEFGHIJKLMNOPQRSTUVWXYZ", repeat=length))
