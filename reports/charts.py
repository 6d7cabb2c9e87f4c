"""Charts as data. lotwatch.reports.render.drawing gives them all one look.

A `tone` names a colour together with a dash or marker, so that no chart relies on colour alone.
None in a series is a gap. A mark with a label is listed in the legend.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Values = Sequence[float | None]
Tone = Literal["main", "second", "third", "fourth", "limit", "faint"]


@dataclass(frozen=True)
class Line:
    x: Values
    y: Values
    label: str = ""
    tone: Tone = "main"
    steps: bool = False


@dataclass(frozen=True)
class Points:
    """Markers, with vertical bars from `low` to `high` where those are given."""

    x: Values
    y: Values
    label: str = ""
    tone: Tone = "main"
    low: Values | None = None
    high: Values | None = None
    hollow: bool = False


@dataclass(frozen=True)
class Band:
    x: Values
    low: Values
    high: Values
    label: str = ""
    tone: Tone = "main"


@dataclass(frozen=True)
class Histogram:
    edges: Values
    heights: Values
    label: str = ""
    tone: Tone = "main"


@dataclass(frozen=True)
class Rule:
    """A line right across the chart, at one value of `axis`."""

    axis: Literal["x", "y"]
    at: float
    label: str = ""
    tone: Tone = "limit"


Mark = Line | Points | Band | Histogram | Rule


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    limits: tuple[float, float] | None = None
    ticks: Sequence[tuple[float, str]] | None = None


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    marks: Sequence[Mark]
