"""lotwatch records"""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lotwatch.cli.options import NEW_FILE, json_option
from lotwatch.errors import WrongCall
from lotwatch.plain import readable_json

if TYPE_CHECKING:
    from lotwatch.store.ledger import Ledger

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
    from lotwatch.schemas.records import KINDS, records_as_json
    from lotwatch.store.catalogue import Catalogue
    from lotwatch.store.ledger import Ledger
    from lotwatch.store.records import in_key_order, read_files
    from lotwatch.store.workspace import Workspace

    if kind not in KINDS:
        raise WrongCall(f"There is no kind {kind!r}. The kinds are {', '.join(KINDS)}.")
    workspace = Workspace.at(folder)
    with Ledger(workspace.ledger_path) as ledger:
        catalogue = Catalogue.at(ledger, None if at is None else data_version(ledger, at))
    files = [file for file in catalogue.files(item, kind) if lot is None or lot in file.lots]
    if list_files:
        paths = [file.path for file in files]
        click.echo(readable_json(paths) if as_json else "\n".join(paths))
        return
    frame = in_key_order(kind, read_files(workspace, files)) if files else KINDS[kind].empty()
    frame = frame if lot is None else frame[frame["lot"] == lot]
    if xlsx is not None:
        from lotwatch.reports.spreadsheets import xlsx_bytes

        xlsx.write_bytes(
            xlsx_bytes(kind, list(frame), [list(row.values()) for row in records_as_json(frame)])
        )
    if as_json:
        click.echo(readable_json(records_as_json(frame)))
        return
    from lotwatch.reports.text import table_text
    from lotwatch.reports.wording import counted

    shown = frame[list(KINDS[kind].columns)][:_MOST_ROWS_PRINTED].dropna(axis="columns", how="all")
    if len(frame) and xlsx is None:
        rows = [
            ["" if cell is None else str(cell) for cell in row.values()] for row in records_as_json(shown)
        ]
        click.echo(table_text(list(shown), rows))
    rest = (
        f"; the first {len(shown)} are shown, and --json or --xlsx gives all"
        if len(shown) < len(frame)
        else ""
    )
    where = f", written to {xlsx}" if xlsx else rest
    click.echo(f"{counted(len(frame), f'{kind} record')} at data version {catalogue.version}{where}.")


def data_version(ledger: "Ledger", given: str) -> int:
    """From a version number, or from a date or time."""
    from lotwatch.store.catalogue import version_on

    if given.isdecimal():
        return int(given)
    try:
        if len(given) <= len("YYYY-MM-DD"):
            return version_on(ledger, datetime.date.fromisoformat(given).isoformat())
        moment = datetime.datetime.fromisoformat(given)
    except ValueError:
        raise WrongCall(f"{given!r} is not a data version, or a date such as 2026-03-31.") from None
    in_utc = moment.astimezone(datetime.UTC) if moment.tzinfo else moment
    return version_on(ledger, in_utc.strftime("%Y-%m-%dT%H:%M:%S"))
