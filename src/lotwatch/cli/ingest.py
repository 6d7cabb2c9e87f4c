"""lotwatch ingest"""

import sys
from collections.abc import Sequence
from pathlib import Path

import click

from lotwatch.cli.options import EXISTING_FILE
from lotwatch.errors import WrongCall


@click.command()
@click.argument("files", metavar="FILE...", type=EXISTING_FILE, nargs=-1, required=True)
@click.option("--correct", is_flag=True, help="Let these records replace stored ones that they clash with.")
@click.option("--reason", help="Why the stored records were wrong. Needed with --correct.")
@click.pass_obj
def ingest(folder: Path, files: Sequence[Path], correct: bool, reason: str | None) -> None:
    """Store files now, without analysing them."""
    from lotwatch.pipeline.ingest.intake import take_file
    from lotwatch.pipeline.open_store import open_store
    from lotwatch.reports.render.text import printable
    from lotwatch.store.workspace import Workspace

    if correct != bool(reason and reason.strip()):
        raise WrongCall("A correction needs both --correct and --reason TEXT.")
    outcomes = set()
    with open_store(Workspace.at(folder)) as store:
        for path in files:
            intake = take_file(store, path, reason if correct else None)
            outcomes.add(intake.outcome)
            lines = [intake.text, *(f"  {line}" for line in (*intake.notes, *intake.faults.splitlines()))]
            click.echo("\n".join(map(printable, lines)))
    if "stored" in outcomes:
        click.echo("To bring the reports up to date: lotwatch run")
    sys.exit(int("refused" in outcomes))
