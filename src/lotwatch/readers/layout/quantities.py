"""Bring a column of numbers to its canonical unit, wherever the file states the unit."""

import itertools
import re
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from lotwatch.readers.answers import layout_answer
from lotwatch.readers.grid import cell_text
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.headers import stated_unit
from lotwatch.readers.problems import Findings, quoted
from lotwatch.readers.values.fields import Field
from lotwatch.readers.values.units import conversion, converted, is_unit, usual_spelling, usual_units
from lotwatch.readers.vocabulary import squeezed
from lotwatch.schemas.records.kind import Column, Mask

# With no unit stated, values up to these sizes are taken in the canonical unit, and a note says so.
# Other quantities come in several units of like size, such as bar and MPa, so their unit must be stated.
_TAKEN_UP_TO = {"m/s": 1200.0, "°C": 200.0, "fraction": np.inf}
_ABOUT_UNITS = re.compile(r"(?:units?|uom|단위)$")
_TOKEN = re.compile(r"[^\s,;:=()\[\]]+")


def in_canonical_unit(
    values: NDArray[np.float64],
    in_cells: dict[str, Mask],
    column: Column,
    gathered: Gathered,
    defaults: Mapping[str, str],
    findings: Findings,
) -> tuple[NDArray[np.float64], Mask]:
    """The values converted, and those that could not be. A cell's unit comes first, then the header's."""
    field = gathered.fields[column.name]
    left, refused = ~np.isnan(values), np.zeros(len(values), dtype=bool)
    if not column.unit:
        for rows in in_cells.values():
            field.refuse(rows, "is not a plain number; give its unit apart from it", findings)
            refused |= rows
        return np.where(refused, np.nan, values), refused
    everywhere = np.ones(len(values), dtype=bool)
    stated = [(unit, rows, True) for unit, rows in in_cells.items()]
    stated += [(unit, rows, False) for unit, rows in _unit_column(gathered, field, column, findings)]
    table = gathered.table
    topic = (
        f"unit of {field.header if column.name != 'sd_m_s' else gathered.fields['mean_velocity_m_s'].header}"
    )
    mentioned = _other_unit_mentioned(gathered, column)
    default = defaults.get(column.name.removeprefix("mean_").replace("sd_m_s", "velocity_m_s"), "")
    if default and mentioned and conversion(default, column.unit) != conversion(mentioned, column.unit):
        default = ""
    if (
        unit := field.remark
        or _unit_above(gathered, column)
        or findings.answer(table.layout, topic)
        or default
    ):
        stated.append((unit, everywhere, False))
    values = values.copy()
    for unit, rows, in_cell in stated:
        rows = rows & left
        if not rows.any():
            continue
        left &= ~rows
        if (scale := conversion(unit, column.unit)) is None:
            cause = f"the unit {quoted(unit)} is not known here; use one of: {usual_units(column.unit)}"
            _refuse(field, gathered, rows if in_cell else None, cause, findings)
            refused |= rows
        elif scale != (1, 0):
            values[rows] = converted(values[rows], *scale)
            field.note(f"converted from {unit} to {column.unit}.", findings)
    if left.any():
        if mentioned or np.median(np.abs(values[left])) > _TAKEN_UP_TO.get(column.unit, -1):
            hint = f", and a line above mentions {mentioned}" if mentioned else ""
            example = quoted(f"{field.header} ({mentioned or column.unit})")
            cause = f"has no unit{hint}; it can be written in the header, as in {example}."
            units = dict.fromkeys([mentioned or column.unit, *usual_units(column.unit).split(", ")])
            answers = [
                layout_answer(table.layout, topic, unit, f"The values are in {unit}") for unit in units
            ]
            findings.ask(table.layout, table.header_problem(field.header, cause), answers)
            refused |= left
        elif column.unit != "fraction":
            field.note(f"no unit is stated, so {column.unit} was assumed.", findings)
    return np.where(refused, np.nan, values), refused


def _refuse(field: Field, gathered: Gathered, rows: Mask | None, cause: str, findings: Findings) -> None:
    if rows is None:
        findings.fault(gathered.table.header_problem(field.header, cause))
    else:
        field.refuse(rows, cause, findings)


def _unit_column(
    gathered: Gathered, field: Field, column: Column, findings: Findings
) -> Iterator[tuple[str, Mask]]:
    """The units in a column of their own, such as "velocity unit"."""
    table = gathered.table
    used = {other.header for other in gathered.fields.values()}
    for at, header in enumerate(table.headers):
        if header in used or (header and not _ABOUT_UNITS.search(squeezed(header))):
            continue
        units = table.field(at)
        beside = at > 0 and table.headers[at - 1] == field.header
        spellings = [cell_text(cell) for cell in units.cells[:20] if cell != ""]
        suits = any(is_unit(spelling, column.unit) for spelling in spellings)
        if suits and (beside or (header and not field.remark)):
            field.note(f"units were taken from column {quoted(header)}.", findings)
            if len(spellings) == 1 and not field.remark:
                yield spellings[0], np.ones(len(units.which), dtype=bool)
                continue
            for code, cell in enumerate(units.cells[:100]):
                if cell != "":
                    yield cell_text(cell), units.which == code


def _unit_above(gathered: Gathered, column: Column) -> str:
    """The unit in a line such as "Units: psi"."""
    for label in reversed(gathered.labels):
        if _ABOUT_UNITS.search(squeezed(label.name)):
            tokens = _TOKEN.findall(cell_text(label.value))
            if len(suited := {token for token in tokens if is_unit(token, column.unit)}) == 1:
                return str(suited.pop())
    # An instrument may name the quantity too: "Units velocity", and then "fps".
    for name, unit in itertools.pairwise(gathered.table.titles):
        words = name.casefold().split()
        if (
            len(words) == 2
            and {"unit", "units"} & set(words)
            and column.name.split("_")[0] in words
            and is_unit(unit, column.unit)
        ):
            return unit
    return ""


def _other_unit_mentioned(gathered: Gathered, column: Column) -> str:
    for title in gathered.table.titles:
        for token in (*_TOKEN.findall(title), stated_unit(title, column.unit)):
            if len(token) > 1 and is_unit(token, column.unit) and conversion(token, column.unit) != (1, 0):
                return usual_spelling(token, column.unit)
    return ""


def units_beside(gathered: Gathered, field: Field) -> Iterator[tuple[str, Mask]]:
    """For a quantity of any dimension: the units in a column of their own, just right of it."""
    table = gathered.table
    for at, header in enumerate(table.headers[1:], 1):
        if table.headers[at - 1] == field.header and _ABOUT_UNITS.search(squeezed(header)):
            units = table.field(at)
            if len(units.cells) < 20 and all(is_unit(cell_text(cell)) for cell in units.cells if cell != ""):
                yield from (
                    (cell_text(c), units.which == code) for code, c in enumerate(units.cells) if c != ""
                )
