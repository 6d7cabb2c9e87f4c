"""Results that do not count, read as far as they can be, so that the store can tell which they are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lotwatch.plain import Json, plain
from lotwatch.readers.ages import Made, date_by_age
from lotwatch.readers.cross_checks import Part
from lotwatch.readers.layout.cut_short import CUT_SHORT
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.kinds import columns_of
from lotwatch.readers.problems import Findings
from lotwatch.readers.typed import typed_part
from lotwatch.readers.values.parsing import Parsing
from lotwatch.readers.vocabulary import mentions
from lotwatch.schemas.records import Column, Kind
from lotwatch.schemas.settings.reading import ReadingSettings


@dataclass(frozen=True)
class Uncounted:
    """`record` has None for whatever cannot be read. `names_a_lot` is false for the like of a lab's blank."""

    kind: str
    reason: str
    sheet: str | None
    row: int
    record: Json
    cells: dict[str, str]
    names_a_lot: bool


def uncounted_results(
    tables: Sequence[tuple[Kind, Gathered]], reading: ReadingSettings, made: Made | None
) -> Iterator[Uncounted]:
    """Those with an item and a lot. A fault in such a row refuses nothing."""
    groups = [(kind, *group) for kind, gathered in tables for group in gathered.uncounted]
    if not groups:
        return
    unheard = Findings(reading.answers)
    every = [*tables, *((kind, rows) for kind, _, rows in groups)]
    fields = [(field, columns_of(kind)[name]) for kind, g in every for name, field in g.fields.items()]
    parsing = Parsing(fields, tables[0][1].table.grid, reading, unheard)
    for kind, reason, rows in groups:
        if {"item", "lot"} <= rows.fields.keys():
            part = typed_part(kind, rows, parsing, reading, unheard)
            date_by_age([part], made, unheard)
            names_a_lot = reason != CUT_SHORT and not (
                mentions(reason, "quality_control") or "quality control" in reason.casefold()
            )
            columns = [_plain_values(part, column) for column in kind.fields]
            for at, values in enumerate(zip(*columns, strict=True)):
                record, table = dict(zip(kind.columns, values, strict=True)), rows.table
                if record["item"] and record["lot"]:
                    place = table.sheet, int(table.rows[at])
                    yield Uncounted(kind.name, reason, *place, record, dict(table.texts(at)), names_a_lot)


def _plain_values(part: Part, column: Column) -> list[object]:
    values = part.values[column.name]
    if column.type == "date":
        return [None if text == "NaT" else str(text) for text in np.datetime_as_string(values, "D")]
    if column.type == "text":
        return list(values)
    cast = {"whole": int, "number": float}.get(column.type, bool)
    return [None if value is None else cast(value) for value in plain(values.tolist())]
