"""A report's content, free of any format. It is rendered as HTML, PDF and terminal text.

Every string here is plain text; each renderer escapes it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from lotwatch.reports.charts import Chart
from lotwatch.schemas.results.common import Finding


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Link:
    text: str
    href: str


@dataclass(frozen=True)
class Facts:
    """Named values, one to a line."""

    rows: Sequence[tuple[str, str | Link]]


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Link]]


@dataclass(frozen=True)
class Figure:
    caption: str
    chart: Chart


Block = Heading | Paragraph | Facts | Table | Figure


@dataclass(frozen=True)
class Section:
    """One analysis's share of a report. `method` is paragraphs on the method and its assumptions.

    `forecast` holds what speaks of the lot's life ahead. The report of a failed lot leaves it out.
    """

    title: str
    findings: Sequence[Finding] = ()
    blocks: Sequence[Block] = ()
    method: Sequence[str] = ()
    forecast: Sequence[Block] = ()


@dataclass(frozen=True)
class Page:
    """A whole report. `links` are left out of print.

    `notices` stand above everything else, or with `answer_first`, after the first section.
    """

    title: str
    subtitle: str
    sections: Sequence[Section]
    notices: Sequence[str] = ()
    links: Sequence[Link] = ()
    answer_first: bool = False
