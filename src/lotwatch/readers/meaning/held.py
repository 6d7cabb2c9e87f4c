"""Vessels and specimens that did not fail: their result is only a lower bound."""

import dataclasses

import numpy as np

from lotwatch.readers.grid import Cell, cell_text
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.meaning.wording import is_negated
from lotwatch.readers.problems import Findings, listed
from lotwatch.readers.values.fields import BadCell, Field
from lotwatch.readers.values.outcomes import parse_flag
from lotwatch.readers.vocabulary import is_word, mentions, phrases, spaced
from lotwatch.schemas.records.kind import Mask

_STRENGTHS = ("burst_pressure_mpa", "strength_mpa", "strength")
_ANSWERS = {"held": "It did not fail at this value", "failed": "It failed at this value"}


def with_held_marked(gathered: Gathered, findings: Findings) -> tuple[Gathered, Mask]:
    """Also the rows that were found to have held, whose remarks need no further explanation."""
    table, fields, result = gathered.table, gathered.fields, gathered.result
    held = np.zeros(len(table.rows), dtype=bool)
    if result not in _STRENGTHS or "failed" in fields:
        return gathered, held
    own = fields[result]
    if (bounded := own.where(_is_bound)).any():
        cells = [cell_text(cell)[1:].lstrip("= ") if _is_bound(cell) else cell for cell in own.cells]
        gathered, held = gathered.having(**{result: dataclasses.replace(own, cells=cells)}), bounded
    if "censored" in fields:
        stated = fields["censored"]
        stated.refuse(
            held & stated.where(lambda cell: is_word(cell, "no")), "disagrees with the > beside it", findings
        )
        marked = dataclasses.replace(
            stated, cells=[*stated.cells, "yes"], which=np.where(held, len(stated.cells), stated.which)
        )
        return gathered.having(censored=marked), held | stated.where(
            lambda cell: _flag(cell, "censored") is True
        )
    says_burst = (
        mentions(own.header, "broke") or result != "burst_pressure_mpa" or mentions(own.header, "failed")
    )
    is_proof = not says_burst and any(
        mentions(text, "proof") for text in (own.header, table.sheet, *table.titles)
    )
    broke = np.zeros_like(held)
    for at in [*gathered.unread(), *filter(None, [gathered.positions.get("failure_location")])]:
        field = table.field(at)
        if is_word(field.header, "failed") and all(
            c == "" or _flag(c, "failed") is not None for c in field.cells
        ):
            field.refuse(field.blank(), "is blank; say whether it failed, with 1 or 0", findings)
            held = held | field.where(lambda cell: _flag(cell, "failed") is False)
            gathered = gathered.having_read("failed", at)
        elif mentions(field.header, "held") and all(c == "" or _flag(c, "") is not None for c in field.cells):
            held = held | _asked(field, [c for c in field.cells if _flag(c, "")], findings)
        else:
            held = held | _says_held(field, findings, doubts_a_pass=not says_burst and not is_proof)
            broke |= field.where(lambda cell: mentions(cell, "broke") or is_word(cell, "fail"))
    held = held | (is_proof & ~broke)
    if not held.any():
        return gathered, held
    if "censored" not in gathered.columns:
        return gathered.without({"not taken to failure": held}, findings), held[~held]
    why = "This is a proof test, so these did not burst" if is_proof else "These did not fail"
    findings.note(
        f"{why}, and are censored: row {listed(np.unique(table.rows[held]).tolist())}.", table.sheet
    )
    return gathered.having(censored=table.field_of("censored", ["no", "yes"], held)), held


def _is_bound(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.startswith((">", "≥"))


def _flag(cell: Cell, column: str) -> bool | None:
    try:
        return parse_flag(cell, column)
    except BadCell:
        return None


def _says_held(field: Field, findings: Findings, doubts_a_pass: bool) -> Mask:
    sure: set[Cell] = set()
    doubted: list[Cell] = []
    for cell in field.cells:
        if not isinstance(cell, str) or not cell.strip("0123456789.,-/"):
            continue
        text = spaced(cell)
        if findings.answer(field.layout, f"{field.header}: {cell}") == "held":
            sure.add(cell)
        elif any(not is_negated(text, found) for found in phrases("held").finditer(text)):
            if mentions(phrases("held").sub("", text), "broke") or "?" in str(cell):
                doubted.append(cell)
            else:
                sure.add(cell)
        elif (doubts_a_pass and is_word(cell, "pass")) or (
            mentions(cell, "proof") and not mentions(cell, "broke")
        ):
            doubted.append(cell)
    return field.where(sure.__contains__) | _asked(field, doubted, findings)


def _asked(field: Field, cells: list[Cell], findings: Findings) -> Mask:
    held = set()
    for cell in cells[:200]:
        doubt = field.problem_with(cell, "may mean that it did not fail at this value.")
        if findings.settled(field.layout, f"{field.header}: {cell_text(cell)}", doubt, _ANSWERS) == "held":
            held.add(cell)
    return field.where(held.__contains__)
