"""What a workbook shows and calamine leaves out: formats, errors, strike-through, hidden rows, comments."""

from dataclasses import dataclass, field

from lotwatch.readers.grid import Markup

ERROR = "#VALUE!"

Place = tuple[int, int]


@dataclass
class ShownSheet:
    """`formats` are number formats, and `texts` replace what a cell holds."""

    formats: dict[Place, str] = field(default_factory=dict)
    texts: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    markup: Markup = field(default_factory=Markup)


@dataclass
class Shown:
    dates_from_1904: bool = False
    sheets: dict[str, ShownSheet] = field(default_factory=dict)
