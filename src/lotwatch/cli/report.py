"""lotwatch report"""

import dataclasses
from pathlib import Path

import click

from lotwatch.cli.options import NEW_FILE, echo_json, json_option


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
    """Show a lot's report and its decisions or, with no lot, an item's forecast."""
    from lotwatch import api
    from lotwatch.pipeline.issued import page_of
    from lotwatch.pipeline.status import todays_stock_section
    from lotwatch.reports.pages.decisions import decision_section, with_decisions
    from lotwatch.reports.paths import report_path
    from lotwatch.reports.render.text import printable, section_text

    content = api.report(folder, item, lot, version=version)
    page = page_of(content)
    made = [] if lot is None else api.decisions(folder, item, lot)
    decisions = [one for one in made if one["report_version"] <= content["version"]]
    stock = todays_stock_section(folder, item, lot) if lot and not (version or as_json) else None
    if stock:
        page = dataclasses.replace(page, sections=[stock, *page.sections])
    if pdf is not None:
        from lotwatch.reports.render.pdf import page_pdf

        pdf.write_bytes(page_pdf(with_decisions(page, decisions), content["issued_at"]))
    if as_json:
        echo_json(content)
    elif pdf is not None:
        click.echo(f"Wrote {pdf}")
    else:
        top = "\n".join(map(printable, [page.title, page.subtitle, *page.notices]))
        whole = folder.resolve() / report_path(item, lot, content["version"], "html")
        decided = [section_text(decision_section(one)) for one in decisions]
        sections = [
            section_text(section) for section in page.sections if section.findings or section is stock
        ]
        click.echo("\n\n".join([top, *decided, *sections, f"The whole report: {whole}"]))
