"""Identifiers that are given once, and left blank or marked ditto below."""

from collections.abc import Mapping

import numpy as np

from lotwatch.readers.grid import Cell, Positions
from lotwatch.readers.problems import Findings, listed, quoted
from lotwatch.readers.values.fields import Field
from lotwatch.readers.vocabulary import is_word
from lotwatch.schemas.records.kind import Column, Mask

# What a value belongs to: it is never carried into another lot.
_OWNERS = {"item": (), "lot": ("item",), "test_date": ("item",)}
_USUAL_OWNERS = ("item", "lot", "characteristic")
# A blank here can mean "none", so it is filled only in a row whose lot is blank too.
_BLANK_HAS_MEANING = (
    "aging_temperature_c",
    "aging_days",
    "simulated",
    "manufacturer",
    "storage_temperature_c",
)


def _changes(field: Field) -> Mask:
    return np.diff(field.which, prepend=-1).astype(bool)


def _last(marked: Mask) -> Positions:
    """For each row, the nearest marked row at or above it; else the first row."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))


def filled_down(
    fields: dict[str, Field], columns: Mapping[str, Column], findings: Findings
) -> dict[str, Field]:
    """A blank is filled only where the column is kept in that style.

    If it repeats its value from one row to the next elsewhere, a blank is an omission, and stays blank.
    """
    fields = {name: _without_dittos(field, findings) for name, field in fields.items()}
    if "characteristic" in fields and "sample" in fields and (unnamed := fields["sample"].blank()).any():
        # A sample is named once, above its characteristics.
        goes_on = unnamed & _changes(fields["characteristic"])
        fields["sample"] = fields["sample"].taken(_last(~goes_on))
    shared = [name for name in fields if columns[name].shared]
    blanks = {name: fields[name].blank() for name in shared}
    if not any(blank.any() for blank in blanks.values()):
        return fields
    everywhere = {name: fields[name].taken(_last(~blanks[name])) for name in shared}
    new_group = np.logical_or.reduce([_changes(field) for field in everywhere.values()])
    filled = []
    for name in shared:
        blank = blanks[name]
        restated = ~blank & ~new_group & np.r_[False, ~blank[:-1]]
        if not blank.any() or (restated.any() and name != "manufactured"):
            continue
        starts = ~blank
        for owner in _OWNERS.get(name, _USUAL_OWNERS):
            if owner in everywhere and owner != name and (owner != "characteristic" or name == "unit"):
                starts = starts | _changes(everywhere[owner])
        if name in _BLANK_HAS_MEANING:
            starts = starts | ~blanks.get("lot", np.zeros_like(blank))
        fields[name] = fields[name].taken(_last(starts))
        if (blank & ~fields[name].blank()).any():
            filled.append(fields[name])
    if filled:
        headers = listed([quoted(field.header) for field in filled])
        findings.note(f"Identifiers were filled down into the blank cells of {headers}.", filled[0].sheet)
    return fields


def _is_ditto(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[-1:].isdigit() and is_word(cell, "ditto")


def _without_dittos(field: Field, findings: Findings) -> Field:
    ditto = field.where(_is_ditto)
    if not ditto.any():
        return field
    field.note("ditto marks were read as the cell above.", findings)
    field.refuse(ditto & (np.cumsum(~ditto) == 0), "is a ditto mark with nothing above it", findings)
    return field.taken(_last(~ditto))
