"""lotwatch status"""

import datetime
import sys
from pathlib import Path

import click

from lotwatch.cli.options import NEW_FILE, as_of_option, json_option
from lotwatch.files.held import write_when_free
from lotwatch.garbage_collection import lasting_objects
from lotwatch.plain import readable_json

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
@lasting_objects()
def status(
    folder: Path, as_json: bool, xlsx: Path | None, as_of: datetime.date | None, location: str | None
) -> None:
    """Show where every lot stands. The exit status is 1 while an analysis or verification is failing."""
    from pydantic_core import to_json

    from lotwatch.pipeline.status import workspace_status
    from lotwatch.reports.pages.status_text import status_lines
    from lotwatch.store.workspace import Workspace

    found = workspace_status(Workspace.at(folder), as_of or datetime.date.today(), location)
    if xlsx is not None:
        from lotwatch.reports.pages.lot_table import lots_xlsx

        write_when_free(xlsx, lots_xlsx(found["lots"]))
    if as_json:
        click.echo(
            readable_json(found) if len(found["lots"]) <= _MOST_LOTS_INDENTED else to_json(found).decode()
        )
    else:
        click.echo(f"Wrote {xlsx}" if xlsx else "\n".join(status_lines(found)))
    sys.exit(int(bool(found["failures"] or found["damage"])))
