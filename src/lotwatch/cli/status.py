"""lotwatch status"""

import datetime
import sys
from pathlib import Path

import click

from lotwatch.cli.options import NEW_FILE, as_of_option, json_option
from lotwatch.files.held import write_when_free
from lotwatch.garbage_collection import collector_paused
from lotwatch.plain import compact_json, readable_json

# Past this many lots, indenting the JSON would take longer than all the rest.
_MOST_LOTS_INDENTED = 1000


@click.command()
@json_option
@click.option(
    "--xlsx",
    type=NEW_FILE,
    help="Write the lots to this spreadsheet, ready for decide --sheet.",
)
@as_of_option
@click.option("--location", metavar="NAME", help="Only the lots that are held there.")
@click.pass_obj
@collector_paused()
def status(
    folder: Path, as_json: bool, xlsx: Path | None, as_of: datetime.date | None, location: str | None
) -> None:
    """Show where every lot stands. The exit status is 1 while an analysis or verification is failing."""
    from lotwatch import api
    from lotwatch.reports.pages.lot_table import lots_xlsx
    from lotwatch.reports.pages.status_text import status_lines

    found = api.status(folder, as_of=as_of, location=location)
    if xlsx is not None:
        write_when_free(xlsx, lots_xlsx(found["lots"]))
    if as_json:
        click.echo((readable_json if len(found["lots"]) <= _MOST_LOTS_INDENTED else compact_json)(found))
    else:
        click.echo(f"Wrote {xlsx}" if xlsx else "\n".join(status_lines(found)))
    sys.exit(int(bool(found["failures"] or found["damage"])))
