"""Faults that show only when the rows of a file are set beside each other, or beside the settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotwatch.readers.answers import setting
from lotwatch.readers.grid import Positions
from lotwatch.readers.layout.table import Table
from lotwatch.readers.problems import Findings, Problem, counted, listed, quoted
from lotwatch.readers.set_aside import SetAside
from lotwatch.readers.values.fields import Field
from lotwatch.readers.values.identifiers import similar_names
from lotwatch.readers.values.units import unit_key
from lotwatch.schemas.records.kind import Kind, Mask, Values, given
from lotwatch.schemas.settings.workspace import Settings

FEET_PER_METRE = 1 / 0.3048
_MOST_COPIES_LISTED = 10_000
_NAMES = ("lot", "batch")


@dataclass(frozen=True)
class Part:
    """The records of one table. `unread` marks, for each column, the cells that are already at fault."""

    kind: Kind
    table: Table
    fields: dict[str, Field]
    values: Values
    unread: dict[str, Mask]

    def problem(self, at: int, column: str, cause: str) -> Problem:
        if column in self.fields:
            return self.fields[column].problem(at, cause)
        return Problem(self.table.sheet, int(self.table.rows[at]), column, None, cause)


class Records:
    """The records of one kind, from all the tables of a file."""

    def __init__(self, parts: Sequence[Part], findings: Findings) -> None:
        self.kind, self.parts, self._findings = parts[0].kind, parts, findings
        self.values = {name: _joined([part.values[name] for part in parts]) for name in self.kind.columns}
        self.unread = {name: _joined([part.unread[name] for part in parts]) for name in self.kind.columns}
        self.rows = _joined([part.table.rows for part in parts])
        self.part_of = np.repeat(np.arange(len(parts)), [len(part.table.rows) for part in parts])
        self._starts = np.searchsorted(self.part_of, np.arange(len(parts)))
        self._codes: dict[str, Positions] = {}
        self.summed = np.zeros(len(self.rows), dtype=bool)

    def input(self, column: str) -> NDArray[Any]:
        """A column that is read but not stored."""
        return _joined([part.values[column] for part in self.parts])

    def codes(self, column: str) -> Positions:
        if column not in self._codes:
            self._codes[column] = pd.factorize(self.values[column])[0] + 1
        return self._codes[column]

    def groups(self, columns: Sequence[str]) -> Positions:
        """A number for each combination of values, counted in order of first appearance."""
        groups = np.zeros(len(self.rows), dtype=np.intp)
        for column in columns:
            groups = pd.factorize(groups * (len(groups) + 1) + self.codes(column))[0]
        return groups

    def place(self, at: int) -> str:
        sheet = self.parts[self.part_of[at]].table.sheet
        return f"row {self.rows[at]}" + (
            f" of sheet {quoted(sheet)}" if sheet and len(self.parts) > 1 else ""
        )

    def refuse(
        self, where: Mask, column: str, cause: str, detail: Callable[[int], str] | None = None
    ) -> None:
        self._findings.faults(
            where, column, cause, lambda at: self.problem(at, column, detail(at) if detail else cause)
        )

    def problem(self, at: int, column: str, cause: str) -> Problem:
        part = int(self.part_of[at])
        return self.parts[part].problem(at - self._starts[part], column, cause)


def _joined(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def firsts(groups: Positions) -> Positions:
    """For each row, the first row of its group."""
    return np.unique(groups, return_index=True)[1][groups]


def without_repeats(records: Records, findings: Findings) -> Mask:
    """Refuses a key that comes again with other values. Returns the rows that are not mere copies."""
    kind = records.kind
    if kind.repeats:
        _refuse_copied_tables(records, findings)
        return np.ones(len(records.rows), dtype=bool)
    first = firsts(records.groups(kind.key))
    again = (first != np.arange(len(first))) & ~np.logical_or.reduce(
        [records.unread[name] for name in kind.key]
    )
    if not again.any():
        return np.ones(len(first), dtype=bool)
    others = [name for name in kind.columns if name not in kind.key]
    same = np.logical_and.reduce([records.codes(name) == records.codes(name)[first] for name in others])
    last = kind.key[-1]

    def detail(at: int) -> str:
        value = records.values[last][at]
        shown = int(value) if isinstance(value, float) else value
        return f"repeats {last} {shown} of {records.place(first[at])} with another value; mend or remove one"

    records.refuse(again & ~same, last, f"repeats an earlier {last} with another value", detail)
    if (copies := again & same & ~records.summed).any():
        rows = listed(records.rows[copies][:1000].tolist()) if copies.sum() <= 1000 else "not listed"
        for at in np.flatnonzero(copies)[:_MOST_COPIES_LISTED].tolist():
            sheet, reason = (
                records.parts[records.part_of[at]].table.sheet,
                f"a copy of {records.place(first[at])}",
            )
            item, lot = _lot(records, at)
            findings.set_aside.append(
                SetAside(sheet, int(records.rows[at]), reason, False, kind.name, item, lot)
            )
        findings.note(
            f"Skipped {counted(int(copies.sum()), 'exact copy row')} of {kind.name} records: {rows}."
        )
    return np.asarray(~(again & same))


def _refuse_copied_tables(records: Records, findings: Findings) -> None:
    """Where rows may repeat, a copied sheet would count every shot twice."""
    if len({part.table.sheet for part in records.parts}) > 1:
        whole = records.groups(records.kind.columns)
        seen: dict[bytes, Table] = {}
        for at, part in enumerate(records.parts):
            earlier = seen.setdefault(whole[records.part_of == at].tobytes(), part.table)
            if earlier.sheet != part.table.sheet:
                cause = f"is a copy of sheet {quoted(earlier.sheet or '')}; remove or ignore one"
                findings.fault(part.table.header_problem(None, cause))


def refuse_mixed_stimulus_units(records: Records, findings: Findings) -> None:
    """A stimulus is stored as a bare number."""
    fields = [part.fields["stimulus"] for part in records.parts if "stimulus" in part.fields]
    stated = [field for field in fields if field.remark]
    for field in stated:
        if unit_key(field.remark) != unit_key(stated[0].remark):
            cause = (
                f"is in {field.remark}, but an earlier table is in {stated[0].remark}; give both in one unit"
            )
            findings.fault(Problem(field.sheet, int(field.rows[0]), field.header, None, cause))


def refuse_falling(records: Records) -> None:
    column = records.kind.rising
    if column is not None:
        values = records.values[column]
        before = pd.Series(values).groupby(records.groups(records.kind.key)).shift().to_numpy()
        cause = (
            "runs backwards; the points of a trace must be in order, and each trace needs its own specimen"
        )
        records.refuse(values < before, column, cause)


def refuse_other_manufacture_dates(every: Sequence[Records]) -> None:
    made: dict[tuple[str, str], tuple[np.datetime64, str]] = {}
    lots = [(records, records.groups(("item", "lot"))) for records in every]
    for records, groups in lots:
        dated = np.flatnonzero(given(records.values["manufactured"]))
        for at in dated[np.unique(groups[dated], return_index=True)[1]].tolist():
            made.setdefault(_lot(records, at), (records.values["manufactured"][at], records.place(at)))
    for records, groups in lots:
        _against_dates(records, groups, made)


def _lot(records: Records, at: int) -> tuple[str, str]:
    return records.values["item"][at], records.values["lot"][at]


def _against_dates(
    records: Records, groups: Positions, made: dict[tuple[str, str], tuple[np.datetime64, str]]
) -> None:
    own = records.values["manufactured"]
    found = [made.get(_lot(records, at)) for at in np.unique(groups, return_index=True)[1].tolist()]
    dates = np.array([entry[0] if entry else None for entry in found], dtype=own.dtype)[groups]
    named = ~(records.unread["item"] | records.unread["lot"])

    def said(at: int) -> str:
        date, place = made[_lot(records, at)]
        return f"{place} says that this lot was made on {np.datetime_as_string(date, 'D')}"

    if "test_date" in records.values:
        records.refuse(named & given(own) & (own != dates), "manufactured", "differs within a lot", said)
        early = named & ~given(own) & (records.values["test_date"] < dates)
        records.refuse(early, "test_date", "is before manufacture", lambda at: f"is too early: {said(at)}")


def point_out_similar_names(every: Sequence[Records], refuse: bool, findings: Findings) -> None:
    for column in ("item", *_NAMES):
        scope = ("item",) if column == "item" else ("item", column)
        places: dict[str | None, dict[str, tuple[Records, int]]] = {}
        for records in every:
            if column in records.values:
                for at in np.unique(records.groups(scope), return_index=True)[1].tolist():
                    item = None if column == "item" else records.values["item"][at]
                    if (name := records.values[column][at]) is not None:
                        places.setdefault(item, {}).setdefault(name, (records, at))
        for names in places.values():
            for first, *others in similar_names(names):
                for name in others:
                    _point_out(column, first, name, names, refuse, findings)


def _point_out(
    column: str,
    first: str,
    name: str,
    places: dict[str, tuple[Records, int]],
    refuse: bool,
    findings: Findings,
) -> None:
    if not refuse:
        findings.note(
            f"{quoted(first)} and {quoted(name)} differ only by case or spaces, and are kept apart."
        )
        return
    records, at = places[name]
    how = "case or spaces" if first.endswith(".") == name.endswith(".") else "a full stop"
    other, other_at = places[first]
    cause = (
        f"differs only by {how} from {column} {quoted(first)} in {other.place(other_at)}; "
        "if they are the same, spell them alike."
    )
    answer = setting("similar_names", "distinct", "Such names are distinct")
    findings.fault(records.problem(at, column, cause).asking([answer]))


def refuse_unlikely_velocities(records: Records, column: str, settings: Settings) -> None:
    values, tolerance = records.values, settings.reading.velocity_tolerance
    groups = records.groups(("item", "condition"))
    starts = np.unique(groups, return_index=True)[1]
    reference, is_own = np.full(len(starts), np.nan), np.zeros(len(starts), dtype=bool)
    for group, at in enumerate(starts.tolist()):
        item, condition = settings.items.get(values["item"][at]), values["condition"][at]
        if item and item.velocity:
            # The file may hold only some of the item's conditions, so none is taken to be its only one.
            own = item.velocity.limits_for(condition, frozenset())
            reference[group], is_own[group] = (own or item.velocity).reference_m_s, own is not None
    ratio = values[column] / reference[groups]
    in_feet = np.abs(ratio / FEET_PER_METRE - 1) < 0.1
    far = is_own[groups] & (
        (ratio > 1 + tolerance) | ((ratio < 1 - tolerance) & (values.get("outcome", 1) == 1))
    )

    def detail(at: int) -> str:
        fix = (
            "it looks like ft/s, so put (ft/s) in the header"
            if in_feet[at]
            else "check the unit, mark the round as failed, or raise [reading] velocity_tolerance"
        )
        return f"is far from the item's reference of {reference[groups[at]]:g} m/s; {fix}"

    unlikely = (far | in_feet) & ~records.unread[column]
    records.refuse(unlikely, column, "is far from the item's reference velocity", detail)
