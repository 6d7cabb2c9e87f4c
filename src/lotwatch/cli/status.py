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
@click.option("--location", metavar="NAME", help="Only the lots that are held there.")
@click.pass_obj
@collector_paused()
def status(
    folder: Path, as_json: bool, xlsx: Path | None, as_of: datetime.date | None, location: str | None
) -> None:
    """Show where every lot stands. The exit status is 1 while an analysis or verification is failing."""
    from lotwatch import api
    from lotwatch.reports.pages.lot_table import lots_xlsx

    found = api.status(folder, as_of=as_of, location=location)
    if xlsx is not None:
        xlsx.write_bytes(lots_xlsx(found["lots"]))
    if as_json:
        click.echo((readable_json if len(found["lots"]) <= _MOST_LOTS_INDENTED else compact_json)(found))
    else:
        click.echo(f"Wrote {xlsx}" if xlsx else "\n".join(_lines(found)))
    sys.exit(int(bool(found["failures"] or found["damage"])))


def _lines(found: Status) -> Iterator[str]:
    from lotwatch.reports.pages.lot_table import lot_table
    from lotwatch.reports.render.text import printable, table_text
    from lotwatch.wording import NO_VALUE, counted

    lots = counted(len(found["lots"]), "lot")
    yield f"Data version {found['data_version']}, as of {found['as_of']}: {lots}."
    if found["lots"]:
        header, cells = lot_table(found["lots"])
        hidden = ("Made",) if "Stock date" in header else ("Made", "Quantity")
        shown = [index for index, name in enumerate(header) if name not in hidden]
        rows = [[NO_VALUE if row[index] is None else str(row[index]) for index in shown] for row in cells]
        yield f"\n{table_text([header[index] for index in shown], rows)}\n"
    for lot in found["lots"]:
        for need in lot["attention"]:
            if need["code"] == "needs_review":
                yield printable(f"To review: {lot['item']} lot {lot['lot']}. {need['text']}")
            elif need["code"] == "component_failed":
                yield printable(f"Component failed: {lot['item']} lot {lot['lot']}. {need['text']}")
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
