"""A table's records, as one field for each column."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotwatch.readers.grid import Positions, cell_text
from lotwatch.readers.layout.labels import Label
from lotwatch.readers.layout.table import ROW_NAMES, Table
from lotwatch.readers.problems import Findings, Problem, counted, listed
from lotwatch.readers.values.fields import Field
from lotwatch.schemas.records.kind import Column, Mask

# The one measured result of a record, under its name in each kind and in `analyze`.
RESULTS = ("velocity_m_s", "mean_velocity_m_s", "burst_pressure_mpa", "strength_mpa", "strength", "value")


@dataclass(frozen=True)
class Gathered:
    """`table` holds the records alone. `labels` are all that stand above or among them, as do the `remarks`.

    `columns` are all that the records may have, and `positions` says where in the table each was read.
    In an unfolded table, `origins` has the column of the sheet that each result came from.
    `uncounted` has the results that were set aside, by their reason.
    """

    table: Table
    fields: dict[str, Field]
    labels: Sequence[Label]
    columns: dict[str, Column]
    positions: dict[str, int]
    remarks: Sequence[Problem] = ()
    origins: Positions | None = None
    uncounted: tuple[tuple[str, "Gathered"], ...] = ()

    @property
    def result(self) -> str | None:
        return next((name for name in RESULTS if name in self.positions), None)

    @property
    def row_name(self) -> str | None:
        return next(
            (name for name in ROW_NAMES if name in self.fields and not self.columns[name].shared), None
        )

    def unread(self) -> list[int]:
        """The columns that hold something, and that neither a header nor a setting accounts for."""
        table, read = self.table, set(self.positions.values())
        free = (at for at in range(len(table.headers)) if table.given.get(at, "remarks") == "remarks")
        return [at for at in free if at not in read and not table.is_blank(at)]

    def tests(self) -> Positions:
        """For each record, a number for its test: its lot, date, condition and the like."""
        groups = np.zeros(len(self.table.rows), dtype=np.intp)
        for name, field in self.fields.items():
            if self.columns[name].shared and name not in ("manufactured", "unit", "simulated"):
                groups = pd.factorize(groups * len(field.cells) + field.which)[0]
        return groups

    def having(self, **fields: Field) -> "Gathered":
        return dataclasses.replace(self, fields=self.fields | fields)

    def having_read(self, name: str, position: int) -> "Gathered":
        return dataclasses.replace(self, positions=self.positions | {name: position})

    def taken(self, rows: Mask | Positions) -> "Gathered":
        if rows.dtype == bool and rows.all():
            return self
        fields = {name: field.taken(rows) for name, field in self.fields.items()}
        origins = None if self.origins is None else self.origins[rows]
        return dataclasses.replace(self, table=self.table.taken(rows), fields=fields, origins=origins)

    def without(
        self, reasons: dict[str, Mask], findings: Findings, *, are_results: bool = True
    ) -> "Gathered":
        """Set rows aside, each for the first of the reasons that it has."""
        gone, uncounted = np.zeros(len(self.table.rows), dtype=bool), self.uncounted
        for reason, rows in reasons.items():
            positions = np.flatnonzero(rows & ~gone).tolist()
            for at in positions:
                row = self.table.set_aside(at, reason)
                item, lot = self.text("item", at), self.text("lot", at)
                findings.set_aside.append(dataclasses.replace(row, is_result=are_results, item=item, lot=lot))
            if positions:
                what, places = "result" if are_results else "row", listed(self.table.rows[positions].tolist())
                findings.note(
                    f"Set aside {counted(len(positions), what)}, {reason}: row {places}.", self.table.sheet
                )
            if positions and are_results:
                uncounted += ((reason, self.taken(np.array(positions))),)
            gone |= rows
        return dataclasses.replace(self.taken(~gone), uncounted=uncounted)

    def text(self, name: str, at: int) -> str | None:
        field = self.fields.get(name)
        return (cell_text(field.cells[field.which[at]]) or None) if field else None
