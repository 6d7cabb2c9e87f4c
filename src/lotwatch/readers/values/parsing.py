"""From fields to typed values, under the conventions that the whole file shows."""

import itertools
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotwatch.readers.grid import Cell, Grid
from lotwatch.readers.problems import Findings
from lotwatch.readers.values.dates import DateParser, orders_shown
from lotwatch.readers.values.fields import BadCell, Field, is_missing
from lotwatch.readers.values.identifiers import parse_name
from lotwatch.readers.values.numbers import DecimalMarks, NumberParser, marks_shown
from lotwatch.readers.values.outcomes import OutcomeParser, parse_flag
from lotwatch.readers.vocabulary import is_word
from lotwatch.schemas.records.kind import Column, Mask
from lotwatch.schemas.settings.reading import ReadingSettings

Parsed = tuple[NDArray[Any], Mask]

_LARGEST_WHOLE = 2**53
_ORDINAL = re.compile(r"(?:#|no\.?|r|rd|rnd|round|shot) ?[-#]?(\d{1,9})", re.IGNORECASE)
_WHOLE_FLOAT = re.compile(r"[1-9]\d*\.0")
_COUNT_WORDS = ("발", "개", "회", "번", "ea", "pcs", "rds", "st", "nd", "rd", "th")


class Parsing:
    """Each method gives a value for every record, and marks those whose cell was refused."""

    def __init__(
        self, fields: Iterable[tuple[Field, Column]], grid: Grid, reading: ReadingSettings, findings: Findings
    ) -> None:
        by_type: dict[str, list[Iterable[Cell]]] = {"number": [], "date": []}
        for field, column in fields:
            by_type.get(column.type, []).append(field.cells)
        marks = frozenset(marks_shown(itertools.chain(*by_type["number"])))
        self._marks = DecimalMarks(reading.decimal, marks, grid.delimiter == ";")
        self._orders = orders_shown(itertools.chain(*by_type["date"]))
        self._grid, self._reading, self._findings = grid, reading, findings

    def values(self, field: Field, column: Column) -> Parsed:
        """For every type of column but numbers, which may have units."""
        if column.type == "text":
            return self._names(field, column)
        if column.type == "whole":
            return self._wholes(field, column)
        blanks = column.blanks(len(field.cells))
        if column.type == "flag" or column.name == "failed":
            return field.parsed(lambda cell: parse_flag(cell, column.name), blanks, self._findings)
        parser: DateParser | OutcomeParser
        if column.type == "date":
            parser = DateParser(
                field,
                self._reading.date_order,
                self._orders,
                self._findings,
                is_manufacture=column.name == "manufactured",
                from_1904=self._grid.dates_from_1904,
            )
        else:
            parser = OutcomeParser(field, self._reading)
        parsed = field.parsed(parser, blanks, self._findings)
        self._note(field, parser.notes)
        return parsed

    def numbers(self, field: Field, column: Column) -> tuple[NDArray[np.float64], Mask, dict[str, Mask]]:
        """Also the units that were typed in the cells, each with the records that have it."""
        is_velocity = column.name == "velocity_m_s"
        parser = NumberParser(field, self._marks, never_small=column.name.endswith("velocity_m_s"))
        units: dict[Cell, str] = {}

        def parse(cell: Cell) -> float | None:
            try:
                found = parser(cell)
            except BadCell:
                if is_velocity and is_misfire(cell):
                    return None
                raise
            if found and found[1]:
                units[cell] = found[1]
            return found[0] if found else None

        values, refused = field.parsed(parse, column.blanks(len(field.cells)), self._findings)
        self._note(field, parser.notes)
        spellings = list(dict.fromkeys(units.values()))
        if len(spellings) > 20:
            with_unit = field.where(units.__contains__)
            field.refuse(with_unit, "is not a number", self._findings)
            return np.where(with_unit, np.nan, values), refused | with_unit, {}
        typed = np.array([units.get(cell, "") for cell in field.cells] if units else [], dtype=object)
        return values, refused, {unit: (typed == unit)[field.which] for unit in spellings}

    def _wholes(self, field: Field, column: Column) -> Parsed:
        parser = NumberParser(field, self._marks, never_small=True)
        is_share = "%" in field.remark or field.remark.casefold() in ("pct", "percent", "fraction")

        def parse(cell: Cell) -> float | None:
            if column.name in ("round", "shot") and (ordinal := _ORDINAL.fullmatch(str(cell))):
                return float(ordinal[1])
            found = parser(cell)
            if found is None:
                return None
            if is_share:
                raise BadCell("is a share, by its header; give the count")
            if not found[0].is_integer() or (found[1] and found[1].casefold() not in _COUNT_WORDS):
                raise BadCell("is not a whole number")
            if abs(found[0]) >= _LARGEST_WHOLE:
                raise BadCell("is too large")
            return found[0]

        return field.parsed(parse, column.blanks(len(field.cells)), self._findings)

    def _names(self, field: Field, column: Column) -> Parsed:
        is_lot = column.name == "lot"
        suspect = is_lot and self._grid.delimiter is not None and self._reading.lot_numbers != "as-written"
        # Some exports write specimen 1 as 1.0, which is the same specimen as in the workbook.
        were_floats = column.name not in ("item", "lot") and all(
            cell == "" or _WHOLE_FLOAT.fullmatch(str(cell)) for cell in field.cells
        )

        def parse(cell: Cell) -> str | None:
            # NA and None can be names; a dash cannot.
            if isinstance(cell, str) and not any(map(str.isalnum, cell)) and is_missing(cell):
                return None
            name = parse_name(cell, suspect)
            return name.removesuffix(".0") if were_floats else name

        if is_lot and any(isinstance(cell, int | float) for cell in field.cells):
            field.note("some lots are stored as numbers, so any leading zeros are lost.", self._findings)
        if is_lot and not self._grid.trimmed.isdisjoint(field.cells):
            field.note("spaces before or after a lot were removed.", self._findings)
        return field.parsed(parse, column.blanks(len(field.cells)), self._findings)

    def _note(self, field: Field, notes: Iterable[str]) -> None:
        for note in sorted(notes):
            field.note(note, self._findings)


def is_misfire(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and is_word(cell, "misfire")
