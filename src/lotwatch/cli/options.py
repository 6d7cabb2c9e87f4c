"""Options and output that several commands share."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from lotwatch.plain import plain, readable_json


class Number(click.FloatRange):
    """A finite number, within open bounds where they are given."""

    name = "number"

    def __init__(self, above: float | None = None, below: float | None = None) -> None:
        super().__init__(above, below, min_open=True, max_open=True)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        converted = super().convert(value, param, ctx)
        if not math.isfinite(converted):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return converted

    def _describe_range(self) -> str:
        return "" if self.min is None and self.max is None else super()._describe_range()


EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
NEW_FILE = click.Path(dir_okay=False, path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
html_option = click.option("--html", type=NEW_FILE, help="Also write the result, with figures, to this page.")
confidence_option = click.option(
    "--confidence", type=Number(0.5, 1), default=0.95, show_default=True, help="One-sided confidence level."
)


def echo_json(value: Any) -> None:
    click.echo(readable_json(plain(value)))


def echo_lines(lines: Iterable[str], err: bool = False) -> None:
    """Lines that hold users' text, which must not be able to send control codes to a terminal."""
    from lotwatch.reports.render.text import printable

    for line in lines:
        click.echo(printable(line), err=err)


as_of_option = click.option(
    "--as-of",
    type=click.DateTime(["%Y-%m-%d"]),
    callback=lambda _context, _option, moment: moment and moment.date(),
    metavar="DATE",
    help="Judge ages and due dates on this day (YYYY-MM-DD) instead of today.",
)
