"""Read any table by the roles that a model needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.readers.formats import file_content, open_grids
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.quantities import in_canonical_unit, units_beside
from lotwatch.readers.limits import Unreadable
from lotwatch.readers.problems import Findings, Problem, problems_text, quoted
from lotwatch.readers.roles.headers import Role
from lotwatch.readers.roles.tables import RoleSearch, no_column
from lotwatch.readers.values.fields import Field
from lotwatch.readers.values.identifiers import similar_names
from lotwatch.readers.values.parsing import Parsing
from lotwatch.readers.values.units import is_unit, unit_key
from lotwatch.schemas.records.common import COUNTS_AGREE
from lotwatch.schemas.records.kind import Column, Values, given
from lotwatch.schemas.settings.reading import ReadingSettings


@dataclass(frozen=True)
class RoleTable:
    """`frame` has a column for each role found, and `group` under --by. Its index is the row in the file.

    In a table that runs across the page, the index counts the records instead. Values keep the file's own
    units, which `units` names by role ("" if the header has none); only temperature_c is converted.
    """

    name: str
    frame: pd.DataFrame
    units: Mapping[str, str]
    notes: Sequence[str]
    headers: Sequence[str] = ()
    _sources: Sequence[tuple[pd.Index, Mapping[str, Field]]] = field(default=(), repr=False)

    def refuse(self, rows: pd.Series, role: str, cause: str) -> None:
        """Raise LotwatchError, naming each row and value, if the mask `rows` is true anywhere."""
        marked = np.asarray(rows, dtype=bool)
        at_fault = (rows.index if isinstance(rows, pd.Series) else self.frame.index)[marked]
        if len(at_fault):
            findings = Findings()
            for index, fields in self._sources:
                fields.get(role, next(iter(fields.values()))).refuse(index.isin(at_fault), cause, findings)
            for row in at_fault[: 0 if findings.refused else 200]:
                findings.fault(Problem(None, row, role, None, cause))
            raise _refusal(self.name, findings.problems())

    def missing(self, wanted: str) -> NoReturn:
        """Raise WrongCall: the file has no column for `wanted`. Lists its headers and how to map one."""
        raise no_column(self.name, wanted, self.headers)


def read_roles(
    path: Path,
    roles: Sequence[Role],
    *,
    columns: Mapping[str, str],
    by: str | None,
    reading: ReadingSettings,
) -> RoleTable:
    if unknown := [name for name in columns if name not in [role.name for role in roles]]:
        known = ", ".join(role.name for role in roles)
        raise WrongCall(f"--column: there is no role {quoted(unknown[0])} here. The roles are: {known}.")
    findings = Findings(reading.answers)
    search = RoleSearch(path.name, roles, columns, by, reading, findings)
    try:
        found = search.tables(open_grids(file_content(path), reading, search.is_header, findings))
    except Unreadable as fault:
        raise _refusal(path.name, [Problem(fault.sheet, fault.row, None, None, fault.cause)]) from None
    fields = [(field, search.columns[name]) for gathered in found for name, field in gathered.fields.items()]
    parsing = Parsing(fields, found[0].table.grid, reading, findings)
    parts = [_values(gathered, search.columns, parsing, reading, findings) for gathered in found]
    for gathered, (_, units) in zip(found, parts, strict=True):
        if _keys(units) != _keys(parts[0][1]):
            cause = (
                "has other columns or units than the first table; make them alike, or put it in its own file"
            )
            findings.fault(gathered.table.header_problem(None, cause))
    if findings.refused:
        raise _refusal(path.name, findings.problems())
    index = pd.Index(np.concatenate([gathered.table.rows for gathered in found]))
    index = index if index.is_unique else pd.RangeIndex(1, len(index) + 1)
    typed = {}
    for name in parts[0][0]:
        values = np.concatenate([values[name] for values, _ in parts])
        typed[name] = search.columns[name].typed(values)
        for names in similar_names(filter(None, values)) if search.columns[name].type == "text" else ():
            findings.note(
                f"{' and '.join(map(quoted, names))} differ only by case or spaces, and are kept apart."
            )
    ends = np.cumsum([len(gathered.table.rows) for gathered in found])
    sources = [(index[end - len(g.table.rows) : end], g.fields) for end, g in zip(ends, found, strict=True)]
    headers = [header for header in found[0].table.headers if header]
    return RoleTable(
        path.name, pd.DataFrame(typed, index), parts[0][1], findings.notes(routine=False), headers, sources
    )


def _keys(units: Mapping[str, str]) -> dict[str, str]:
    return {name: unit_key(unit) for name, unit in units.items()}


def _refusal(name: str, problems: Sequence[Problem]) -> LotwatchError:
    return LotwatchError(f"{name} cannot be used:\n  " + problems_text(problems).replace("\n", "\n  "))


def _values(
    gathered: Gathered,
    columns: Mapping[str, Column],
    parsing: Parsing,
    reading: ReadingSettings,
    findings: Findings,
) -> tuple[Values, dict[str, str]]:
    values: Values = {}
    units = dict.fromkeys(gathered.fields, "")
    for name, cells in gathered.fields.items():
        column = columns[name]
        if column.type != "number":
            values[name], refused = parsing.values(cells, column)
        else:
            values[name], refused, in_cells = parsing.numbers(cells, column)
            if column.unit:
                values[name], more = in_canonical_unit(
                    values[name], in_cells, column, gathered, reading.units, findings
                )
                refused, units[name] = refused | more, column.unit
            else:
                stated = {**in_cells, **dict(units_beside(gathered, cells))}
                units[name] = cells.remark or max(
                    stated, key=lambda unit: int(stated[unit].sum()), default=""
                )
                for unit, rows in stated.items():
                    if not is_unit(unit) and unit != cells.remark and (given(values[name]) & ~rows).any():
                        cells.refuse(rows, "is not a number", findings)
                    elif unit_key(unit) != unit_key(units[name]):
                        cells.refuse(rows, f"is not in {units[name]} like the rest of its column", findings)
        if column.type == "flag":
            values[name] = np.nan_to_num(values[name])
        elif not column.nullable:
            blank = (
                "has no outcome: a blank is never read as go or no-go"
                if column.type == "outcome"
                else f"has no {name}"
            )
            cells.refuse(~given(values[name]) & ~refused, blank, findings)
        for rule in column.rules():
            cells.refuse(rule.broken(values), rule.cause, findings)
    for rule in COUNTS_AGREE:
        if values.keys() >= {rule.column, *rule.uses}:
            gathered.fields[rule.column].refuse(rule.broken(values), rule.cause, findings)
    return values, units
