"""Read a file of test records, whole or not at all."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lotwatch.readers import cross_checks
from lotwatch.readers.ages import Made, date_by_age
from lotwatch.readers.cross_checks import Part, Records
from lotwatch.readers.formats import open_grids
from lotwatch.readers.layout.finding import find_tables
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.kinds import MEASURES, columns_of, kinds_for
from lotwatch.readers.limits import Unreadable
from lotwatch.readers.problems import Findings, Problem, counted
from lotwatch.readers.set_aside import SetAside
from lotwatch.readers.sums import summed
from lotwatch.readers.tables import Tables, nothing_to_read
from lotwatch.readers.typed import apply_rules, typed_part
from lotwatch.readers.uncounted import Uncounted, uncounted_results
from lotwatch.readers.values.parsing import Parsing
from lotwatch.schemas.records import KINDS, Column, Kind
from lotwatch.schemas.records.kind import Mask, given
from lotwatch.schemas.settings.workspace import Settings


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
    omitted : dict of str to dict of str to array of bool
        By kind and column, the records that came without that column, and not merely with a blank in it.
    uncounted : tuple
        The results among `set_aside` that name an item and a lot, each read as far as it can be.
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
    omitted: dict[str, dict[str, Mask]] = field(default_factory=dict)
    uncounted: tuple[Uncounted, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.problems

    def __repr__(self) -> str:
        parts = [counted(len(table), f"{kind} record") for kind, table in self.tables.items()]
        if self.problems:
            parts.append(f"refused with {counted(len(self.problems), 'problem')}")
        return f"<Reading: {', '.join([*parts, counted(len(self.notes), 'note')])}>"


def read_records(
    content: bytes, name: str, settings: Settings | None = None, made: Made | None = None
) -> Reading:
    """Read and validate a lab's file, as the inbox does, but store nothing.

    Parameters
    ----------
    content : bytes
        A CSV or similar text file, a workbook or a Parquet file.
    name : str
        The file's name. It decides nothing: the content gives the format, and the headers the kind.
    settings : Settings, optional
        A workspace's settings, with its own headers, conventions and plausible values.
    made : callable, optional
        Gives the date of manufacture of an item's lot, or None. Used where a file has an age and no dates.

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
    reading = unvalidated_reading(content, settings or Settings(), made)
    validate_readings([reading])
    return reading


def read_correction(content: bytes, settings: Settings, made: Made | None) -> Reading:
    """A correction may lack a column that its stored records have. It is validated once that is filled in."""
    return unvalidated_reading(content, settings, made, correcting=True)


def validate_readings(readings: Collection[Reading]) -> None:
    """Every fault has been named by now, with its row: a failure here is a fault of the reader's own."""
    for name, kind in KINDS.items():
        kind.validate_each([reading.tables[name] for reading in readings if name in reading.tables])


def unvalidated_reading(
    content: bytes, settings: Settings, made: Made | None, correcting: bool = False
) -> Reading:
    """Pass it to `validate_readings` before its records are used."""
    findings, reading = Findings(settings.reading.answers), settings.reading
    kinds = kinds_for(reading)
    try:
        grids = open_grids(content, reading, kinds.any.knows, findings)
        pages = [find_tables(grid, kinds.any, MEASURES) for grid in grids]
    except Unreadable as fault:
        return Reading({}, [Problem(fault.sheet, fault.row, None, None, fault.cause)], findings.notes())
    every = Tables(pages, kinds, settings, findings, correcting)
    found = list(every)
    names = tuple(name for name in KINDS if any(kind.name == name for kind, _ in found))
    complete = [(kind, gathered) for kind, gathered in found if gathered is not None]
    tables, omitted = (
        _checked_tables(complete, settings, made, findings, correcting) if complete else ({}, {})
    )
    uncounted = () if findings.refused else tuple(uncounted_results(every.gathered, reading, made))
    names = names or tuple(dict.fromkeys(result.kind for result in uncounted))
    if not (tables or uncounted or findings.refused):
        findings.fault(nothing_to_read(pages, findings))
    return Reading(
        tables,
        findings.problems(),
        findings.notes(),
        names,
        tuple(_in_file_order(findings.set_aside)),
        omitted,
        uncounted,
    )


def _in_file_order(rows: Sequence[SetAside]) -> list[SetAside]:
    sheets = {sheet: at for at, sheet in enumerate(dict.fromkeys(row.sheet for row in rows))}
    return sorted(rows, key=lambda row: (sheets[row.sheet], row.row))


def _checked_tables(
    found: Sequence[tuple[Kind, Gathered]],
    settings: Settings,
    made: Made | None,
    findings: Findings,
    correcting: bool,
) -> tuple[dict[str, pd.DataFrame], dict[str, dict[str, Mask]]]:
    fields = [(field, columns_of(kind)[name]) for kind, g in found for name, field in g.fields.items()]
    parsing = Parsing(fields, found[0][1].table.grid, settings.reading, findings)
    parts: dict[str, list[Part]] = {name: [] for name in KINDS}
    for kind, gathered in found:
        parts[kind.name].append(typed_part(kind, gathered, parsing, settings.reading, findings))
    date_by_age([part for of_kind in parts.values() for part in of_kind], made, findings)
    for of_kind in parts.values():
        for part in of_kind:
            lacking = [c.name for c in part.kind.fields if correcting and _lacks(part, c)]
            apply_rules(part, findings, lacking)
    every = [Records(of_kind, findings) for of_kind in parts.values() if of_kind]
    kept = [summed(records, findings) & cross_checks.without_repeats(records, findings) for records in every]
    for records in every:
        cross_checks.refuse_falling(records)
        cross_checks.refuse_mixed_stimulus_units(records, findings)
        for name in records.values.keys() & {"velocity_m_s", "mean_velocity_m_s"}:
            cross_checks.refuse_unlikely_velocities(records, name, settings)
    cross_checks.refuse_other_manufacture_dates(every)
    cross_checks.point_out_similar_names(every, settings.reading.similar_names == "refuse", findings)
    if findings.refused:
        return {}, {}
    pairs = list(zip(every, kept, strict=True))
    return (
        {records.kind.name: _frame(records, rows) for records, rows in pairs},
        {records.kind.name: _omitted(records, rows) for records, rows in pairs},
    )


def _omitted(records: Records, kept: Mask) -> dict[str, Mask]:
    found = {}
    for column in records.kind.fields:
        lacking = np.array([_lacks(part, column) for part in records.parts])
        if lacking.all():
            found[column.name] = np.broadcast_to(True, int(kept.sum()))
        elif lacking.any():
            found[column.name] = lacking[records.part_of[kept]]
    return found


def _lacks(part: Part, column: Column) -> bool:
    """A qualifier is written with its value. What follows from other columns counts as given."""
    name, values = column.name, part.values[column.name]
    if name in part.fields or (name == "qualifier" and "value" in part.fields):
        return False
    if name == "manufactured" or (part.kind.name, name) == ("firing", "outcome"):
        return True
    return not (values.any() if column.type == "flag" else given(values).any())


def _frame(records: Records, kept: Mask) -> pd.DataFrame:
    rows = slice(None) if kept.all() else kept
    sheets = np.array([part.table.sheet for part in records.parts], dtype=object)[records.part_of[rows]]
    return records.kind.frame(
        {name: values[rows] for name, values in records.values.items()},
        source_sheet=pd.array(sheets, dtype="str"),
        source_row=records.rows[rows].astype(np.int64),
    )
