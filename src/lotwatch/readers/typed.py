"""From a table's fields to the values of one kind of record, checked row by row."""

import datetime
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from lotwatch.readers.cross_checks import Part
from lotwatch.readers.grid import cell_text
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.kinds import columns_of
from lotwatch.readers.layout.quantities import in_canonical_unit
from lotwatch.readers.problems import Findings, listed, quoted
from lotwatch.readers.values.dates import spelt
from lotwatch.readers.values.identifiers import month_of_manufacture
from lotwatch.readers.values.parsing import Parsing, is_misfire
from lotwatch.readers.values.units import is_unit, unit_key
from lotwatch.schemas.records.kind import Kind, Mask, Values, given
from lotwatch.schemas.settings.reading import ReadingSettings


def typed_part(
    kind: Kind, gathered: Gathered, parsing: Parsing, reading: ReadingSettings, findings: Findings
) -> Part:
    count, fields = len(gathered.table.rows), gathered.fields
    if "test_date" in fields:
        fields.pop("age_years", None)
    if "sd_m_s" in fields and not fields["sd_m_s"].remark:
        # An SD with no unit is in that of its mean.
        fields["sd_m_s"] = replace(fields["sd_m_s"], remark=fields["mean_velocity_m_s"].remark)
    part = Part(kind, gathered.table, fields, {}, {})
    values, unread = part.values, part.unread
    typed_units: dict[str, Mask] = {}
    for name, column in columns_of(kind).items():
        if name not in fields:
            values[name], unread[name] = column.blanks(count), np.zeros(count, dtype=bool)
        elif column.type == "number":
            numbers, refused, units = parsing.numbers(fields[name], column)
            typed_units = units if name == "value" else typed_units
            units = {} if name == "value" else units
            values[name], unconverted = in_canonical_unit(
                numbers, units, column, gathered, reading.units, findings
            )
            unread[name] = refused | unconverted
        else:
            values[name], unread[name] = parsing.values(fields[name], column)
        if column.type == "flag":
            if name == "censored" and name in fields and not (given(values[name]) | unread[name]).all():
                fields[name].note("a blank was read as not censored.", findings)
            values[name] = np.nan_to_num(values[name])
    if "velocity_m_s" in fields:
        _mark_misfires(part, findings)
    if "stock_date" in fields:
        future = values["stock_date"] > np.datetime64(datetime.date.today())
        fields["stock_date"].refuse(future, "is in the future; give the day of the count", findings)
    if "value" in fields:
        _name_units(part, typed_units, findings)
    if "censored" in fields and "failed" in values and "failed" not in fields:
        values["failed"] = 1 - values["censored"]
    if "test_date" in fields:
        _check_test_dates(part, findings)
    if reading.lot_numbers == "mil-std-1168" or (kind.name == "lots" and "manufactured" not in fields):
        _date_from_lot_numbers(part, findings)
    for note in kind.complete(values) if kind.complete else ():
        findings.note(note, gathered.table.sheet)
    return part


def _check_test_dates(part: Part, findings: Findings) -> None:
    field, tested, made = part.fields["test_date"], part.values["test_date"], part.values["manufactured"]
    if (early := tested < made).any():
        # A test in 1995 is not before manufacture in June 1995.
        early &= field.where(lambda cell: (found := spelt(cell_text(cell))) is not None and not found.whole)
        is_year = field.where(lambda cell: len(cell_text(cell)) < 6)
        same_year, same_month = (
            tested.astype(unit) == made.astype(unit) for unit in ("datetime64[Y]", "datetime64[M]")
        )
        np.copyto(tested, made, where=early & (same_month | (is_year & same_year)))
    if (future := tested > np.datetime64(datetime.date.today())).any():
        date, rows = np.datetime_as_string(tested[future].max(), "D"), listed(field.rows[future].tolist())
        field.note(f"{date} is in the future; check row {rows}.", findings)


def _mark_misfires(part: Part, findings: Findings) -> None:
    field = part.fields["velocity_m_s"]
    misfired = field.where(is_misfire)
    field.refuse(misfired & (part.values["outcome"] == 1), "is a misfire, but the outcome is go", findings)
    part.values["outcome"][misfired] = 0


def _name_units(part: Part, in_cells: dict[str, Mask], findings: Findings) -> None:
    """An assay's unit is kept as it is written: in its own column, after the value, or in the header."""
    field, units = part.fields["value"], part.values["unit"]
    stated = list(in_cells.items())
    for unit, rows in in_cells.items():
        if not (is_unit(unit) or unit in ("ppm", "wt%") or "/" in unit or unit in units[rows]):
            field.refuse(rows, "is not a plain number; give its unit in the unit column", findings)
    if field.remark:
        stated.append((field.remark, np.ones(len(units), dtype=bool)))
    for unit, rows in stated:
        others = [other for other in set(units[rows]) if other and unit_key(other) != unit_key(unit)]
        if others and (unit in in_cells or is_unit(unit)):
            field.refuse(
                rows & np.isin(units, others), f"has another unit than {quoted(unit)} beside it", findings
            )
        units[rows & ~given(units)] = unit


def _date_from_lot_numbers(part: Part, findings: Findings) -> None:
    values, field = part.values, part.fields["lot"]
    made = values["manufactured"]
    firsts = np.unique(field.which, return_index=True)[1].tolist()
    coded = np.array([_coded_month(values, at) for at in firsts], dtype=made.dtype)[field.which]
    # A lot with a date of its own keeps it, in every row.
    dated = np.isin(field.which, field.which[given(made) | part.unread["manufactured"]])
    for where, text in (
        (~dated & given(coded), "The month of manufacture was taken from the MIL-STD-1168 number of lot"),
        (~dated & ~given(coded), "There is no MIL-STD-1168 month in the number of lot"),
        (
            given(made) & given(coded) & (made.astype("datetime64[M]") != coded.astype("datetime64[M]")),
            "The date of manufacture was kept, though it differs from the month in the number of lot",
        ),
    ):
        if lots := [quoted(lot) for lot in dict.fromkeys(values["lot"][where]) if lot]:
            findings.note(f"{text} {listed(lots)}.", part.table.sheet)
    made[~dated] = coded[~dated]


def _coded_month(values: Values, at: int) -> object:
    tested = values["test_date"][at].item() if "test_date" in values else None
    return month_of_manufacture(values["lot"][at] or "", tested.year if tested else None)


def apply_rules(part: Part, findings: Findings, kept: Collection[str] = ()) -> None:
    """Each cell is blamed once: a rule passes over the rows whose cells it could not trust.

    `kept` are the columns that a correction leaves to the stored records.
    """
    values, unread = part.values, part.unread

    def refuse(where: Mask, column: str, cause: str) -> None:
        shown = column if column in part.fields else _stand_in(part, column)
        if shown in part.fields:
            part.fields[shown].refuse(where, cause, findings)
        else:
            findings.faults(where, column, cause, lambda at: part.problem(at, column, cause))
        unread[column] = unread[column] | where

    for rule in part.kind.rules:
        if (broken := rule.broken(values)).any():
            doubted = np.logical_or.reduce([unread[name] for name in (rule.column, *rule.uses)])
            refuse(broken & ~doubted, rule.column, rule.cause)
    results = [name for name in ("outcome", "trials", "successes", "failures") if name in unread]
    for column in part.kind.fields:
        if not column.nullable and column.name not in kept and (blank := ~given(values[column.name])).any():
            related = results if column.name in results else [column.name]
            doubted = np.logical_or.reduce([unread[name] for name in related])
            refuse(blank & ~doubted, column.name, f"has no {column.name}, which every record needs")
            unread[column.name] |= blank


def _stand_in(part: Part, column: str) -> str:
    """The column to blame when a rule names one that the file does without."""
    for choice in part.kind.choices:
        names = [name for alternative in choice for name in alternative]
        if column in names:
            present = [name for name in names if name in part.fields]
            return next((name for name in present if part.fields[name].blank().any()), present[0])
    return column
