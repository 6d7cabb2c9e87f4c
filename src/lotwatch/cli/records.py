"""lotwatch records"""

from pathlib import Path

import click

from lotwatch.cli.options import NEW_FILE, json_option
from lotwatch.files.held import write_when_free
from lotwatch.plain import readable_json

_MOST_ROWS_PRINTED = 200


@click.command()
@click.argument("kind")
@click.option("--at", metavar="VERSION|DATE", help="As they stood at this data version, or UTC date or time.")
@click.option("--item", help="Only this item's records.")
@click.option("--lot", help="Only this lot's records.")
@click.option("--files", "list_files", is_flag=True, help="List the Parquet files that hold them instead.")
@click.option("--xlsx", type=NEW_FILE, help="Write them to this spreadsheet.")
@json_option
@click.pass_obj
def records(
    folder: Path,
    kind: str,
    at: str | None,
    item: str | None,
    lot: str | None,
    list_files: bool,
    xlsx: Path | None,
    as_json: bool,
) -> None:
    """Show the stored records of one kind."""
    from lotwatch.pipeline.selection import Selection, records_xlsx
    from lotwatch.schemas.records import KINDS, records_as_json
    from lotwatch.store.workspace import Workspace

    selection = Selection(Workspace.at(folder), kind, at, item, lot)
    if list_files:
        paths = [file.path for file in selection.files]
        click.echo(readable_json(paths) if as_json else "\n".join(paths))
        return
    frame = selection.frame()
    if xlsx is not None:
        write_when_free(xlsx, records_xlsx(kind, frame))
    if as_json:
        click.echo(readable_json(records_as_json(frame)))
        return
    from lotwatch.reports.render.text import table_text
    from lotwatch.wording import counted

    shown = frame[list(KINDS[kind].columns)][:_MOST_ROWS_PRINTED].dropna(axis="columns", how="all")
    if len(frame) and xlsx is None:
        rows = [
            ["" if cell is None else str(cell) for cell in row.values()] for row in records_as_json(shown)
        ]
        click.echo(table_text(list(shown.columns), rows))
    rest = (
        f"; the first {len(shown)} are shown, and --json or --xlsx gives all"
        if len(shown) < len(frame)
        else ""
    )
    where = f", written to {xlsx}" if xlsx else rest
    count = counted(len(frame), f"{kind} record")
    click.echo(f"{count} at data version {selection.data_version}{where}.")
