"""Options and output that decide and approve share."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from lotwatch.cli.options import EXISTING_FILE


def once(_context: click.Context, _option: click.Parameter, values: tuple[object, ...]) -> object:
    """For an option with multiple=True. Click would otherwise keep the last value, in silence."""
    if len(values) > 1:
        raise click.BadParameter("it was given more than once.")
    return values[0] if values else None


def _one_name(_context: click.Context, _option: click.Parameter, names: tuple[str, ...]) -> object:
    if len(names) > 1:
        raise click.BadParameter("give one name. A second person runs lotwatch approve.")
    return names[0] if names else None


by_option = click.option(
    "--by", metavar="NAME", required=True, multiple=True, callback=_one_name, help="Your name."
)
key_option = click.option(
    "--key",
    "key_path",
    type=EXISTING_FILE,
    multiple=True,
    callback=once,
    help="Sign with this private key; see keygen.",
)
report_version_option = click.option(
    "--report-version",
    type=click.IntRange(min=1),
    help="The version of the report that you read. Nothing is recorded if it has been replaced.",
)


def receipt_lines(folder: Path, files: Iterable[str], head: str) -> Iterator[str]:
    yield from (f"The record: {folder.resolve() / path}" for path in files)
    yield f"Keep this hash outside the workspace, for verify --head: {head}"
