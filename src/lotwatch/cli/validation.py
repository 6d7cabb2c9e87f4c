"""lotwatch validation"""

import os
import sys
from pathlib import Path
from urllib.parse import quote

import click

from lotwatch.cli.options import NEW_FILE, echo_json, json_option
from lotwatch.files.held import write_when_free


@click.command()
@click.argument("page", type=NEW_FILE, default="validation.html")
@json_option
def validation(page: Path, as_json: bool) -> None:
    """Check Lotwatch against four published papers.

    The comparison is written to PAGE (default: validation.html). The exit status is 1 on any mismatch.
    """
    from lotwatch.reports.render.html import page_html
    from lotwatch.validation.page import recompute_papers, validation_json, validation_page, verdict

    papers = recompute_papers()
    write_when_free(page, page_html(validation_page(papers, _methods_href(page))).encode())
    if as_json:
        echo_json(validation_json(papers))
    else:
        for paper in papers:
            for figure in paper.mismatches:
                click.echo(f"{paper.title}: {figure.quantity} is {figure.ours!r}, not {figure.expected!r}")
        click.echo(f"{verdict(papers).text} See {page}")
    sys.exit(int(any(paper.mismatches for paper in papers)))


def _methods_href(page: Path) -> str | None:
    """The manual is there only in a checkout."""
    methods = Path(__file__).resolve().parents[3] / "docs" / "methods"
    if not methods.is_dir() or methods.drive != page.resolve().drive:
        return None
    return quote(Path(os.path.relpath(methods, page.resolve().parent)).as_posix())
