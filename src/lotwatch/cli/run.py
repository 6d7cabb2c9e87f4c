"""lotwatch run"""

import datetime
import sys
from pathlib import Path

import click

from lotwatch.cli.options import as_of_option


@click.command()
@as_of_option
@click.pass_obj
def run(folder: Path, as_of: datetime.date | None) -> None:
    """Store new files, analyse them, and issue reports.

    With --as-of, also issue that day's stockpile summary. The exit status is 1 if a file was refused or an
    item could not be analysed.
    """
    from lotwatch.hosting.session import session
    from lotwatch.pipeline.outcome_text import outcome_text
    from lotwatch.store.workspace import Workspace

    workspace = Workspace.at(folder)
    with session(workspace) as runs:
        outcome = runs.run(as_of)
    click.echo(outcome_text(workspace, outcome))
    sys.exit(int(outcome is not None and outcome.has_findings))
