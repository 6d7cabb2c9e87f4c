"""Assay results that are not plain numbers: beyond a detection limit, in words, or a code for no result."""

import dataclasses
import re

import numpy as np
import pandas as pd

from lotwatch.readers.grid import Cell, cell_text
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.problems import Findings, quoted
from lotwatch.readers.values.fields import Field, is_missing
from lotwatch.readers.values.numbers import rough_number
from lotwatch.readers.vocabulary import is_word, mentions, squeezed
from lotwatch.schemas.settings.workspace import Settings

_BOUND = re.compile(
    r"(?:[a-z. ]{2,12}\(?\s*)?([<>≤≥])=?\s*(?:[a-z]{2,3}\s*\(?)?([\d.,].*?)\)?", re.IGNORECASE
)
_SIGNS = {
    "<": "<",
    "≤": "<",
    "<=": "<",
    "u": "<",
    "lt": "<",
    ">": ">",
    "≥": ">",
    ">=": ">",
    "gt": ">",
    "=": "",
}
_NINES = re.compile(r"-9{2,}(?:[.,][09]+)?|9{3,}(?:[.,][09]+)?")
_NO_RESULT = {"no result": "It stands for no result", "result": "It was measured"}


def with_limits_read(gathered: Gathered, settings: Settings, findings: Findings) -> Gathered:
    """ "<0.05" becomes a qualifier and a value."""
    if not {"value", "characteristic"} <= gathered.fields.keys():
        return gathered
    gathered = _without_other_results(gathered, findings)
    table, field = gathered.table, gathered.fields["value"]
    stated = gathered.fields.get("qualifier") or table.field_of("qualifier", [""])
    bounds = [_BOUND.fullmatch(cell) if isinstance(cell, str) else None for cell in field.cells]
    undetected = field.where(_is_undetected) | (field.blank() & stated.where(_is_undetected))
    if not (any(bounds) or undetected.any() or "qualifier" in gathered.fields):
        return gathered
    values = np.array([b[2] if b else c for b, c in zip(bounds, field.cells, strict=True)], dtype=object)[
        field.which
    ]
    in_cells = np.array([_SIGNS[bound[1]] if bound else "" for bound in bounds], dtype=object)[field.which]
    signs = np.array(list(map(_sign, stated.cells)), dtype=object)[stated.which]
    stated.refuse(
        (in_cells != "") & (signs != "") & (signs != in_cells), "disagrees with the value", findings
    )
    signs = np.where(in_cells != "", in_cells, signs)
    unknown = np.zeros_like(undetected)
    for at in np.flatnonzero(undetected).tolist():
        values[at], signs[at] = _detection_limit(gathered, at, settings, findings), "<"
        unknown[at] = values[at] == ""
    if (signs != "").any():
        field.note(
            "a result beyond a detection limit is kept as that limit, with < or > as its qualifier.", findings
        )
    gathered = gathered.having(value=_holding(field, values), qualifier=_holding(stated, signs))
    return gathered.without({"not detected, with no detection limit given": unknown}, findings)


def _holding(field: Field, cells: np.ndarray) -> Field:
    which, distinct = pd.factorize(cells)
    return dataclasses.replace(field, cells=distinct.tolist(), which=which)


def _is_undetected(cell: Cell) -> bool:
    return is_word(cell, "not_detected")


def _sign(cell: Cell) -> Cell:
    return (
        "<"
        if _is_undetected(cell)
        else ""
        if is_missing(cell)
        else _SIGNS.get(cell_text(cell).casefold(), cell)
    )


def _detection_limit(gathered: Gathered, at: int, settings: Settings, findings: Findings) -> Cell:
    """From a column or a label. Else the item's own limit, which any fit method must be able to detect."""
    table = gathered.table
    for position, header in enumerate(table.headers):
        if mentions(header, "detection_limit") and rough_number(cell := table.record(at)[position]) > 0:
            return cell
    for label in reversed(gathered.labels):
        if (
            mentions(label.name, "detection_limit")
            and label.row < table.rows[at]
            and rough_number(label.value) > 0
        ):
            return label.value
    item = settings.items.get(gathered.text("item", at) or "")
    for name, assay in item.assays.items() if item else ():
        if squeezed(name) == squeezed(gathered.text("characteristic", at) or "") and assay.limit > 0:
            note = (
                f"{quoted(name)} was not detected, and no detection limit is given. "
                f"It was taken as below its limit, {assay.limit:g}."
            )
            findings.note(note, table.sheet)
            return assay.limit
    return ""


def _without_other_results(gathered: Gathered, findings: Findings) -> Gathered:
    field, names = gathered.fields["value"], gathered.fields["characteristic"].which
    worded = field.where(
        lambda c: (
            isinstance(c, str)
            and c[:1].isalpha()
            and not re.search(r"\d", c)
            and not (_is_undetected(c) or is_missing(c))
        )
    )
    # Among the numbers of its own characteristic, a word is a fault.
    worded &= ~np.isin(names, names[~worded])
    coded = np.zeros_like(worded)
    for cell in [cell for cell in field.cells if _NINES.fullmatch(cell_text(cell))][:20]:
        rows, size = field.which == field.cells.index(cell), rough_number(cell)
        others = field.taken(np.isin(names, names[rows]) & ~rows).cells
        if size < 0 or (others and all(abs(rough_number(other)) < size / 5 for other in others[:1000])):
            doubt = field.problem_with(cell, "is what some systems write for no result.")
            coded |= rows & (
                findings.settled(field.layout, f"value {cell_text(cell)}", doubt, _NO_RESULT) != "result"
            )
    return gathered.without({"given in words": worded, "a code for no result": coded}, findings)
