"""lotwatch template: a blank sheet with the right headers."""

from pathlib import Path

import click

from lotwatch.cli.options import NEW_FILE
from lotwatch.errors import WrongCall


@click.command()
@click.argument("kind")
@click.option("-o", "--output", type=NEW_FILE, help="Write this .xlsx or .csv file (default: print CSV).")
def template(kind: str, output: Path | None) -> None:
    """Write a blank sheet with the headers of one KIND of record.

    KIND is lots, firing, drop, burst, coupon, assay, function, force_curve, pressure_trace,
    firing_summary, life_test, stock or component. In the xlsx form, the columns of names are formatted
    as text, so that lot 007 stays 007.
    """
    from lotwatch.reports.pages.blank_sheet import blank_header, blank_xlsx
    from lotwatch.reports.render.spreadsheets import csv_bytes, csv_text
    from lotwatch.schemas.records import KINDS

    if kind not in KINDS:
        raise WrongCall(f"there is no kind {kind!r}. The kinds are: {', '.join(KINDS)}.")
    header = blank_header(KINDS[kind])
    if output is None:
        click.echo(csv_text(header, ()), nl=False)
        return
    if output.suffix.lower() not in (".csv", ".xlsx"):
        raise WrongCall(f"{output.name}: a template is written as .xlsx or .csv")
    if output.exists():
        raise WrongCall(f"{output} exists already, and may hold records. Choose another name.")
    output.write_bytes(blank_xlsx(KINDS[kind]) if output.suffix.lower() == ".xlsx" else csv_bytes(header, ()))
    click.echo(f"Wrote {output}: one row is {KINDS[kind].row_is}.")
