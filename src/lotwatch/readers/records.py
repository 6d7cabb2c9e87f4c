"""Read a file of test records, whole or not at all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotwatch.readers import cross_checks
from lotwatch.readers.cross_checks import Part, Records
from lotwatch.readers.formats import open_grids
from lotwatch.readers.layout.choosing import choose
from lotwatch.readers.layout.finding import Page, find_tables, likely_headers
from lotwatch.readers.layout.gather import Gathered, gather
from lotwatch.readers.layout.headers import Assigned, Rank
from lotwatch.readers.layout.kinds import MEASURES, Kinds, columns_of, kinds_for, missing_columns
from lotwatch.readers.layout.label_fields import labels_for
from lotwatch.readers.layout.labels import Label, heading
from lotwatch.readers.layout.table import Table
from lotwatch.readers.limits import Unreadable
from lotwatch.readers.problems import Findings, Problem, SetAside, counted, listed, quoted
from lotwatch.readers.typed import typed_part
from lotwatch.readers.values.parsing import Parsing
from lotwatch.schemas.records import KINDS, Kind
from lotwatch.schemas.records.kind import Mask
from lotwatch.schemas.settings.reading import ReadingSettings
from lotwatch.schemas.settings.workspace import Settings

_NAME_HEADERS = "name your own headers in lotwatch.toml under [reading.headers]"


@dataclass(frozen=True)
class Reading:
    """What `read_records` found in a file.

    Attributes
    ----------
    tables : dict of str to DataFrame
        The records of each kind, in the kind's own columns and units. Empty if there are problems.
    problems : list of Problem
        Why the file is refused.
    notes : list of str
        All that was assumed.
    kinds : tuple of str
        The kinds of record that were found, even in a refused file.
    set_aside : tuple of SetAside
        The rows that give no record, each with its reason.
    ok : bool
        Whether there are no problems.

    Examples
    --------
    >>> from lotwatch.readers import read_records
    >>> content = b"item,lot,test_date,round,velocity_m_s\\nKM4A2,09-A,2024-05-14,1,fast\\n"
    >>> reading = read_records(content, "march.csv")
    >>> reading.ok, reading.kinds, reading.tables
    (False, ('firing',), {})
    >>> reading.problems[0].row, reading.problems[0].value
    (2, 'fast')
    """

    tables: dict[str, pd.DataFrame]
    problems: list[Problem]
    notes: list[str]
    kinds: tuple[str, ...] = ()
    set_aside: tuple[SetAside, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.problems

    def __repr__(self) -> str:
        parts = [counted(len(table), f"{kind} record") for kind, table in self.tables.items()]
        if self.problems:
            parts.append(f"refused with {counted(len(self.problems), 'problem')}")
        return f"<Reading: {', '.join([*parts, counted(len(self.notes), 'note')])}>"


def read_records(content: bytes, name: str, settings: Settings | None = None) -> Reading:
    """Read and validate a lab's file, as the inbox does, but store nothing.

    Parameters
    ----------
    content : bytes
        A CSV or similar text file, a workbook or a Parquet file.
    name : str
        The file's name. It decides nothing: the content gives the format, and the headers the kind.
    settings : Settings, optional
        A workspace's settings, with its own headers, conventions and plausible values.

    Returns
    -------
    Reading
        All the records, or none and the problems. A bad file raises no exception.

    Examples
    --------
    A velocity in feet per second comes back in metres per second.

    >>> from lotwatch.readers import read_records
    >>> content = b"Item,Lot,Test date,Round,Velocity (ft/s)\\nKM4A2,09-A,2024-05-14,1,1850\\n"
    >>> reading = read_records(content, "march.csv")
    >>> reading
    <Reading: 1 firing record, ... notes>
    >>> reading.tables["firing"]["velocity_m_s"].round(2).tolist()
    [563.88]
    """
    settings = settings or Settings()
    findings, reading = Findings(settings.reading.answers), settings.reading
    kinds = kinds_for(reading)
    try:
        grids = open_grids(content, reading, kinds.any.knows, findings)
        pages = [find_tables(grid, kinds.any, MEASURES) for grid in grids]
    except Unreadable as fault:
        return Reading({}, [Problem(fault.sheet, fault.row, None, None, fault.cause)], findings.notes())
    found = list(_Tables(pages, kinds, reading, findings))
    names = tuple(name for name in KINDS if any(kind.name == name for kind, _ in found))
    complete = [(kind, gathered) for kind, gathered in found if gathered is not None]
    tables = _checked_tables(complete, settings, findings) if complete else {}
    if not tables and not findings.refused:
        findings.fault(_nothing_to_read(pages))
    return Reading(tables, findings.problems(), findings.notes(), names, tuple(findings.set_aside))


class _Tables:
    """Each table's kind, with its fields if it has all that the kind needs."""

    def __init__(
        self, pages: Sequence[Page], kinds: Kinds, reading: ReadingSettings, findings: Findings
    ) -> None:
        self._pages, self._kinds, self._reading, self._findings = pages, kinds, reading, findings

    def __iter__(self) -> Iterator[tuple[Kind, Gathered | None]]:
        cover = self._cover_labels()
        for page in self._pages:
            sheet = page.grid.sheet
            if not page.tables and len(self._pages) > 1 and page.grid.codes.any():
                self._findings.note("Not read: it has no table with known headers.", sheet)
            named = heading(sheet or "", self._kinds.any)
            labels: Sequence[Label] = [*cover, *([Label(*named, sheet, 0)] if named else [])]
            for table, following in zip(page.tables, [*page.tables[1:], None], strict=False):
                kind, assigned = self._kinds.tell(table, self._reading.ignore_columns)
                if following and (block := self._as_labels(table, kind, following)):
                    labels = [*labels, *table.labels, *block]
                elif self._is_summary_of_other_tables(kind, assigned):
                    note = f"The table at row {table.header_row} was not read: it only sums up results."
                    self._findings.note(note, sheet)
                elif kind is None:
                    self._refuse_unknown(table)
                else:
                    gathered, complete = self._gather(table, kind, assigned, labels)
                    labels = gathered.labels
                    if len(gathered.table.rows):
                        yield kind, gathered if complete else None

    def _is_summary_of_other_tables(self, kind: Kind | None, assigned: Assigned) -> bool:
        if kind is not KINDS["firing_summary"] or {"rounds", "test_date"} <= set(assigned):
            return False
        tables = (table for page in self._pages for table in page.tables)
        return any(self._kinds.tell(t, self._reading.ignore_columns)[0] is KINDS["firing"] for t in tables)

    def _cover_labels(self) -> list[Label]:
        """What a cover sheet says of the item, lot and dates, if it says it plainly and once."""
        said = [label for page in self._pages for label in page.labels]
        names = ["item", "test_date"]
        # Several sheets of records may well be of several lots.
        if sum(bool(page.tables) for page in self._pages) == 1:
            names += ["lot", "manufactured"]
        found = [labels_for(name, said, self._kinds.any) for name in names]
        return [one[0][0] for one in found if len(one) == 1 and one[0][1].rank >= Rank.USUAL]

    def _as_labels(self, table: Table, kind: Kind | None, following: Table) -> list[Label]:
        """Headers over one row of values, such as Item, Lot and Date, that head the next table."""
        if not 0 < len(table.rows) < 10 or table.across is not None:
            return []
        known = self._kinds.any
        named = [
            {match.column for h in t.headers for match in known.matches(h)[:1]} for t in (table, following)
        ]
        if (
            named[0] & MEASURES
            or named[0] & named[1] & {"lot"}
            or np.count_nonzero(table.codes[1:]) > len(table.rows)
        ):
            return []
        pairs = zip(table.headers, table.record(0), strict=True)
        return [Label(header, cell, table.sheet, int(table.rows[0])) for header, cell in pairs if header]

    def _gather(
        self, table: Table, kind: Kind, assigned: Assigned, labels: Sequence[Label]
    ) -> tuple[Gathered, bool]:
        columns, findings = columns_of(kind), self._findings
        sure = {name: found for name, found in assigned.items() if found[0][1].rank > Rank.UNKNOWN_SUFFIX}
        still_needed = " ".join(missing_columns(kind, sure)).replace(",", "").split()
        assigned = {name: found for name, found in assigned.items() if name in sure or name in still_needed}
        chosen, clashes = choose(assigned, table, columns)
        gathered = gather(table, chosen, columns, self._kinds.headers[kind.name], labels, findings)
        if not len(gathered.table.rows):
            findings.note(f"The table at row {table.header_row} has no records.", table.sheet)
            return gathered, False
        coded = ["manufactured"] if self._reading.lot_numbers == "mil-std-1168" else []
        missing = list(missing_columns(kind, [*gathered.fields, *coded]))
        for name, headers in clashes.items():
            cause = (
                f"{listed(list(map(quoted, headers)))} could each be the {name}; keep one, "
                "or list the others in lotwatch.toml under [reading] ignore_columns"
            )
            findings.fault(table.header_problem(None, cause))
        for name in missing:
            above = (
                f', or a line "{name}: ..." above the table'
                if name in columns and columns[name].shared
                else ""
            )
            cause = f"{kind.name} records need {name}; add the column{above}, or {_NAME_HEADERS}"
            findings.fault(table.header_problem(None, cause + self._or_skip(table)))
        return gathered, not (clashes or missing)

    def _refuse_unknown(self, table: Table) -> None:
        if len(self._pages) > 1 and not any(
            self._kinds.headers["firing"].names(h, "test_date") for h in table.headers
        ):
            self._findings.note(
                f"The table at row {table.header_row} was not read: it has no results.", table.sheet
            )
        else:
            cause = _unknown_kind([header for header in table.headers if header]) + self._or_skip(table)
            self._findings.fault(table.header_problem(None, cause))

    def _or_skip(self, table: Table) -> str:
        return "; to pass over this sheet, list it in [reading] ignore_sheets" if len(self._pages) > 1 else ""


def _unknown_kind(headers: Sequence[str]) -> str:
    return (
        f"the kind of record cannot be told from the headers {listed(list(map(quoted, headers)), 12)}; "
        f"see the usual ones with `lotwatch template KIND`, or {_NAME_HEADERS}"
    )


def _nothing_to_read(pages: Sequence[Page]) -> Problem:
    for page in pages:
        for table in page.tables:
            return table.header_problem(None, "there is a header but no records; fill in the rows below it")
    for page in sorted(pages, key=lambda page: -np.count_nonzero(page.grid.codes)):
        row, headers = likely_headers(page.grid)
        if row is not None:
            return Problem(page.grid.sheet, row, None, None, _unknown_kind(headers))
    filled = any(page.grid.codes.any() for page in pages)
    return Problem(None, None, None, None, "there is no header row" if filled else "the file is empty")


def _checked_tables(
    found: Sequence[tuple[Kind, Gathered]], settings: Settings, findings: Findings
) -> dict[str, pd.DataFrame]:
    fields = [(field, columns_of(kind)[name]) for kind, g in found for name, field in g.fields.items()]
    parsing = Parsing(fields, found[0][1].table.grid, settings.reading, findings)
    parts: dict[str, list[Part]] = {name: [] for name in KINDS}
    for kind, gathered in found:
        parts[kind.name].append(typed_part(kind, gathered, parsing, settings.reading, findings))
    every = [Records(of_kind, findings) for of_kind in parts.values() if of_kind]
    kept = [cross_checks.without_repeats(records, findings) for records in every]
    for records in every:
        cross_checks.refuse_falling(records)
        if "velocity_m_s" in records.values:
            cross_checks.refuse_unlikely_velocities(records, settings)
    cross_checks.refuse_other_manufacture_dates(every)
    cross_checks.point_out_similar_names(every, settings.reading.similar_names == "refuse", findings)
    if findings.refused:
        return {}
    return {records.kind.name: _frame(records, rows) for records, rows in zip(every, kept, strict=True)}


def _frame(records: Records, kept: Mask) -> pd.DataFrame:
    rows = slice(None) if kept.all() else kept
    sheets = np.array([part.table.sheet for part in records.parts], dtype=object)[records.part_of[rows]]
    frame = records.kind.frame(
        {name: values[rows] for name, values in records.values.items()},
        source_sheet=pd.array(sheets, dtype="str"),
        source_row=records.rows[rows].astype(np.int64),
    )
    # Every fault has been named by now, with its row: a failure here is a fault of the reader's own.
    return records.kind.schema.validate(frame, inplace=True)
