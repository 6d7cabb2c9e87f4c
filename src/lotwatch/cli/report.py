"""lotwatch report"""

from pathlib import Path

import click

from lotwatch.cli.options import NEW_FILE, echo_json, json_option
from lotwatch.files.held import write_when_free


@click.command()
@click.argument("item")
@click.argument("lot", required=False)
@click.option("--version", type=click.IntRange(min=1), help="An earlier version (default: the current one).")
@click.option("--pdf", type=NEW_FILE, help="Write it to this file as an archival PDF/A.")
@json_option
@click.pass_obj
def report(
    folder: Path, item: str, lot: str | None, version: int | None, pdf: Path | None, as_json: bool
) -> None:
    """Show a lot's report, or an item's forecast."""
    from lotwatch.pipeline.shown_report import shown_report
    from lotwatch.reports.pages.decisions import decision_section
    from lotwatch.reports.paths import report_path
    from lotwatch.reports.render.text import printable, section_text
    from lotwatch.store.ledger import Ledger
    from lotwatch.store.workspace import Workspace

    with Ledger(Workspace.at(folder).ledger_path) as ledger:
        shown = shown_report(ledger, item, lot, version)
    if pdf is not None:
        write_when_free(pdf, shown.pdf())
    if as_json:
        echo_json(shown.report)
    elif pdf is not None:
        click.echo(f"Wrote {pdf}")
    else:
        page = shown.page
        top = "\n".join(map(printable, [page.title, page.subtitle, *page.notices]))
        whole = folder.resolve() / report_path(
            shown.report["item"], shown.report["lot"], shown.report["version"], "html"
        )
        sections = [
            *map(decision_section, shown.decisions),
            *filter(None, [shown.stock]),
            *(section for section in page.sections if section.findings),
        ]
        click.echo("\n\n".join([top, *map(section_text, sections), f"The whole report: {whole}"]))
