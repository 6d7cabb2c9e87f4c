"""Columns that a table lacks, filled from the labels above it."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lotwatch.readers.grid import Cell, cell_text
from lotwatch.readers.layout.headers import Headers, Match, Rank
from lotwatch.readers.layout.labels import Label
from lotwatch.readers.layout.table import Table
from lotwatch.readers.problems import Findings, quoted
from lotwatch.readers.values.fields import Field
from lotwatch.schemas.records.kind import Column

_ROWS_OF_LABELS = 3
# Of the optional columns, only these come from a vague label: "Temperature" may be the room's.
_FROM_VAGUE_LABELS = ("drop_mass_kg", "condition", "charge_mass_mg")


def labelled_fields(
    table: Table,
    labels: Sequence[Label],
    absent: Mapping[str, Column],
    lot_column: Field | None,
    known: Headers,
    findings: Findings,
) -> dict[str, Field]:
    fields = {}
    lots = labels_for("lot", labels, known)
    for name, column in absent.items():
        said = labels_for(name, labels, known) if column.shared or name == "manufactured" else []
        if not said or (column.nullable and said[0][1].rank == Rank.WEAK and name not in _FROM_VAGUE_LABELS):
            continue
        if name == "manufactured" and lots and lot_column and "lot" not in absent:
            named = {"", *(cell_text(label.value) for label, _ in lots)}
            if not named.issuperset(map(cell_text, lot_column.cells)):
                continue  # The date is of the labelled lot, and the table has others.
        fields[name] = _from_labels(table, said, lots if name == "manufactured" else [], findings)
    return fields


def label_topic(label: Label) -> str:
    return f"label {label.name}"


def answered_labels(table: Table, labels: Sequence[Label], findings: Findings) -> list[Label]:
    """Each label under the name that lotwatch.toml gives it."""
    return [
        replace(label, name=findings.answer(table.layout, label_topic(label)) or label.name)
        for label in labels
    ]


def labels_for(column: str, labels: Sequence[Label], known: Headers) -> list[tuple[Label, Match]]:
    """The labels that name a column best. A bare "Date" gives way to "Test date"."""
    found = [(label, match) for label in labels for match in known.matches(label.name)[:1]]
    found = [(label, match) for label, match in found if match.column == column and match.rank >= Rank.WEAK]
    best = min(Rank.USUAL, max((match.rank for _, match in found), default=Rank.WEAK))
    found = [(label, match) for label, match in found if match.rank >= best]
    return found if any(label.value != "" for label, _ in found) else []


def _from_labels(
    table: Table, said: list[tuple[Label, Match]], lots: list[tuple[Label, Match]], findings: Findings
) -> Field:
    """Each record takes the nearest label above it. A date of manufacture is not carried past a new lot."""
    rows = np.array([0, *(label.row if label.sheet == table.sheet else 0 for label, _ in said)])
    which = np.searchsorted(rows, table.rows, "right") - 1
    for (earlier, _), (later, _) in itertools.pairwise(lots):
        if earlier.value != later.value:
            # The labels of the new lot begin below the last record, or else just above its own label.
            above = table.rows[table.rows < later.row]
            begins = above[-1] if len(above) else max(earlier.row, later.row - _ROWS_OF_LABELS)
            which[(table.rows > later.row) & (rows[which] <= begins)] = 0
    values: list[Cell] = [""]
    for label, match in said:
        # Each label carries its own unit.
        has_unit = (
            match.remark and cell_text(label.value)[-1:].isdigit() and match.remark != said[0][1].remark
        )
        values.append(f"{cell_text(label.value)} {match.remark}" if has_unit else label.value)
    for at in np.unique(which[which > 0]).tolist():
        label = said[at - 1][0]
        where = f"row {label.row}" if label.sheet == table.sheet else f"sheet {quoted(label.sheet or '')}"
        where = where if label.row else "the sheet's name"
        findings.note(
            f"Took {quoted(label.name)} as {quoted(cell_text(label.value))} from {where}.", table.sheet
        )
    distinct = list(dict.fromkeys(values))
    codes = np.array(list(map({value: at for at, value in enumerate(distinct)}.get, values)))
    places = np.where(rows[which] > 0, rows[which], table.rows)
    field = Field(
        table.sheet, said[0][0].name, said[0][1].remark, distinct, codes[which], places, layout=table.layout
    )
    return field.taken(np.arange(len(which)))
