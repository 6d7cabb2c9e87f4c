"""Each table of a file: its kind, and its records as fields."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from lotwatch.readers.layout.choosing import choose, with_answers
from lotwatch.readers.layout.finding import Page, likely_headers
from lotwatch.readers.layout.gather import gather
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.headers import Assigned, Rank
from lotwatch.readers.layout.kinds import MEASURES, Kinds, columns_of, missing_columns
from lotwatch.readers.layout.label_fields import labels_for
from lotwatch.readers.layout.labels import Label, heading
from lotwatch.readers.layout.table import Table
from lotwatch.readers.layout.wide import widened
from lotwatch.readers.meaning import accounted_for
from lotwatch.readers.meaning.conditions import sheet_temperatures
from lotwatch.readers.meaning.detection import with_limits_read
from lotwatch.readers.meaning.missing import answers_for, completed
from lotwatch.readers.meaning.rivals import ask_which
from lotwatch.readers.problems import Findings, Problem, listed, quoted
from lotwatch.readers.values.identifiers import are_mil_std_1168
from lotwatch.schemas.records import KINDS, Column, Kind
from lotwatch.schemas.settings.workspace import Settings

_NAME_HEADERS = "name your own headers in lotwatch.toml under [reading.headers]"


class Tables:
    """Each table's kind, with its fields if it has all that the kind needs."""

    def __init__(
        self, pages: Sequence[Page], kinds: Kinds, settings: Settings, findings: Findings, correcting: bool
    ) -> None:
        self._correcting = correcting
        # Each table that has been read, even one whose results were all set aside.
        self.gathered: list[tuple[Kind, Gathered]] = []
        self._pages, self._kinds, self._findings = pages, kinds, findings
        self._settings, self._reading = settings, settings.reading

    def __iter__(self) -> Iterator[tuple[Kind, Gathered | None]]:
        cover = self._cover_labels()
        temperatures = sheet_temperatures([page.grid.sheet or "" for page in self._pages if page.tables])
        for page in self._pages:
            sheet = page.grid.sheet
            if not page.tables and len(self._pages) > 1 and page.grid.codes.any():
                self._findings.note("Not read: it has no table with known headers.", sheet)
            named = heading(sheet or "", self._kinds.any)
            labels: Sequence[Label] = [*cover, *([Label(*named, sheet, 0)] if named else [])]
            labels = [*labels, *filter(None, [temperatures.get(sheet or "")])]
            for found, following in zip(page.tables, [*page.tables[1:], None], strict=False):
                table = with_answers(found, self._reading.ignore_columns, self._kinds.any, self._findings)
                table = widened(table, self._kinds.any)
                kind, assigned = self._kinds.tell(table)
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
                    self.gathered.append((kind, gathered))
                    if len(gathered.table.rows):
                        yield kind, gathered if complete else None

    def _is_summary_of_other_tables(self, kind: Kind | None, assigned: Assigned) -> bool:
        if kind is not KINDS["firing_summary"] or {"rounds", "test_date"} <= set(assigned):
            return False
        tables = (table for page in self._pages for table in page.tables)
        return any(self._kinds.tell(t)[0] is KINDS["firing"] for t in tables)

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
        if table.spread:
            assigned.pop(table.spread.by, None)
        chosen, clashes = choose(assigned, table, columns)
        known, before = self._kinds.headers[kind.name], len(findings.set_aside)
        gathered = completed(gather(table, chosen, columns, known, labels, findings), findings)
        gathered = with_limits_read(
            accounted_for(gathered, chosen, known, findings), self._settings, findings
        )
        findings.set_aside[before:] = [
            dataclasses.replace(row, kind=kind.name) for row in findings.set_aside[before:]
        ]
        if not len(gathered.table.rows):
            findings.note(f"The table at row {table.header_row} has no records.", table.sheet)
            return gathered, False
        is_coded = self._reading.lot_numbers == "mil-std-1168" or are_mil_std_1168(gathered.fields.get("lot"))
        missing = list(missing_columns(kind, [*gathered.fields, *["manufactured"] * is_coded]))
        if self._correcting and not (kind.repeats or gathered.unread()):
            # An unread column could be the missing one, under a header that is not known.
            missing = [name for name in missing if not _can_be_kept(kind, columns.get(name))]
        for name, positions in clashes.items():
            ask_which(table, name, positions, findings)
        for name in missing:
            self._refuse_missing(kind, gathered, name)
        return gathered, not (clashes or missing)

    def _refuse_missing(self, kind: Kind, gathered: Gathered, name: str) -> None:
        table, column = gathered.table, gathered.columns.get(name)
        above = f', or a line "{name}: ..." above the table' if column and column.shared else ""
        cause = f"{kind.name} records need {name}; add the column{above}"
        if answers := answers_for(gathered, name, self._settings):
            self._findings.ask(
                table.layout, table.header_problem(None, f"{cause}{self._or_skip(table)}."), answers
            )
        else:
            self._findings.fault(
                table.header_problem(None, f"{cause}, or {_NAME_HEADERS}{self._or_skip(table)}")
            )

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


def _can_be_kept(kind: Kind, column: Column | None) -> bool:
    """Whether a correction may leave a needed column to the stored record."""
    if column is None or column.name in kind.key:
        return False
    return column.type in ("date", "number") and not column.nullable


def _unknown_kind(headers: Sequence[str]) -> str:
    return (
        f"the kind of record cannot be told from the headers {listed(list(map(quoted, headers)), 12)}; "
        f"see the usual ones with `lotwatch template KIND`, or {_NAME_HEADERS}"
    )


def nothing_to_read(pages: Sequence[Page], findings: Findings) -> Problem:
    for first in (row for row in findings.set_aside if row.is_result):
        return Problem(
            first.sheet, first.row, None, None, f"every result is set aside; this one is {first.reason}"
        )
    for page in pages:
        for table in page.tables:
            return table.header_problem(None, "there is a header but no records; fill in the rows below it")
    for page in sorted(pages, key=lambda page: -np.count_nonzero(page.grid.codes)):
        row, headers = likely_headers(page.grid)
        if row is not None:
            return Problem(page.grid.sheet, row, None, None, _unknown_kind(headers))
    filled = any(page.grid.codes.any() for page in pages)
    return Problem(None, None, None, None, "there is no header row" if filled else "the file is empty")
