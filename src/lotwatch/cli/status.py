"""lotwatch status"""

import datetime
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from lotwatch.cli.options import NEW_FILE, as_of_option, json_option
from lotwatch.garbage_collection import collector_paused
from lotwatch.plain import compact_json, readable_json
from lotwatch.schemas.stockpile import Status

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
@click.pass_obj
@collector_paused()
def status(folder: Path, as_json: bool, xlsx: Path | None, as_of: datetime.date | None) -> None:
    """Show where every lot stands. The exit status is 1 while an analysis or verification is failing."""
    from lotwatch import api
    from lotwatch.reports.pages.lot_table import HEADER, lot_row

    found = api.status(folder, as_of=as_of)
    if xlsx is not None:
        from lotwatch.reports.pages.decisions import SHEET_COLUMNS, sheet_cells
        from lotwatch.reports.render.spreadsheets import xlsx_bytes

        header, rows = (
            [*HEADER, *SHEET_COLUMNS],
            [[*lot_row(lot), *sheet_cells(lot)] for lot in found["lots"]],
        )
        xlsx.write_bytes(xlsx_bytes("Lots", header, rows, text_columns=["Reason"], date_columns=["Until"]))
    if as_json:
        click.echo((readable_json if len(found["lots"]) <= _MOST_LOTS_INDENTED else compact_json)(found))
    else:
        click.echo(f"Wrote {xlsx}" if xlsx else "\n".join(_lines(found)))
    sys.exit(int(bool(found["failures"] or found["damage"])))


def _lines(found: Status) -> Iterator[str]:
    from lotwatch.reports.pages.lot_table import HEADER, lot_row
    from lotwatch.reports.render.text import printable, table_text
    from lotwatch.wording import NO_VALUE, counted

    lots = counted(len(found["lots"]), "lot")
    yield f"Data version {found['data_version']}, as of {found['as_of']}: {lots}."
    if found["lots"]:
        shown = [index for index, name in enumerate(HEADER) if name not in ("Made", "Quantity")]
        rows = [[str(row[index] or NO_VALUE) for index in shown] for row in map(lot_row, found["lots"])]
        yield f"\n{table_text([HEADER[index] for index in shown], rows)}\n"
    for lot in found["lots"]:
        for need in lot["attention"]:
            if need["code"] == "needs_review":
                yield printable(f"To review: {lot['item']} lot {lot['lot']}. {need['text']}")
        if (proposal := lot["proposal"]) and proposal["phase"] == "lapsed":
            why = " ".join(proposal["changes"]) or "Its end date has passed."
            yield printable(f"Lapsed unapproved: {proposal['outcome']} {lot['item']} lot {lot['lot']}. {why}")
    if found["damage"]:
        yield printable(f"The store failed verification: {found['damage']['first']} Run lotwatch verify.")
    for failure in found["failures"]:
        yield printable(f"Failed: {failure['item']}: {failure['cause']}")
    for refused in found["refused"]:
        yield printable(f"Refused: {refused['name']}; see {refused['note']}")
    if found["stale_items"] or found["inbox"]:
        items, files = counted(len(found["stale_items"]), "item"), counted(len(found["inbox"]), "file")
        yield f"Waiting for lotwatch run: {items}, and {files} in the inbox."
