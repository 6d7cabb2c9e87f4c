"""lotwatch reread"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lotwatch.cli.options import echo_json, echo_lines, json_option
from lotwatch.errors import WrongCall

if TYPE_CHECKING:
    from lotwatch.schemas.audit import RereadFile

_MOST_LINES = 12


@click.command()
@click.option(
    "--correct",
    "version",
    type=click.IntRange(min=1),
    metavar="VERSION",
    help="Store today's reading of the file that made this data version, as a correction.",
)
@click.option("--reason", help="Why the stored records were wrong. Needed with --correct.")
@json_option
@click.pass_obj
def reread(folder: Path, version: int | None, reason: str | None, as_json: bool) -> None:
    """List stored files that this release reads differently.

    Their records stay as they are until you correct them.
    """
    from lotwatch.audit import mending
    from lotwatch.wording import counted

    if (version is None) != (reason is None):
        raise WrongCall("A correction needs both --correct VERSION and --reason TEXT.")
    if version is not None and reason is not None:
        made = mending.correct_reading(folder, version, reason=reason)
        if as_json:
            return echo_json({"data_version": made})
        told = f"Data version {made}: stored today's reading of the file of data version {version}."
        return echo_lines([told, "To bring the reports up to date: lotwatch run"])
    files = mending.reread(folder)
    if as_json:
        echo_json({"files": files})
    elif files:
        lead = (
            f"This release would read {counted(len(files), 'stored file')} differently. Nothing has changed."
        )
        echo_lines([lead, *(line for file in files for line in _lines(file))])
    else:
        echo_lines(["This release reads every stored file as it was stored."])


def _lines(file: "RereadFile") -> Iterator[str]:
    lines = file["differences"]
    yield from ("", f"{file['name']} (data version {file['data_version']})")
    yield from (f"  {part}" for line in lines[:_MOST_LINES] for part in line.splitlines())
    if len(lines) > _MOST_LINES:
        yield f"  and {len(lines) - _MOST_LINES:,} more; --json lists them"
    yield f"  {file['advice']}"
    yield from (f"    {command}" for command in file["commands"])
