"""lotwatch log"""

from pathlib import Path

import click

from lotwatch.cli.options import echo_json, echo_lines, json_option


@click.command()
@click.argument("item", required=False)
@click.argument("lot", required=False)
@click.option("--all", "routine", is_flag=True, help="Also routine entries, such as each analysis.")
@json_option
@click.pass_obj
def log(folder: Path, item: str | None, lot: str | None, routine: bool, as_json: bool) -> None:
    """Show the history of the workspace, an item or a lot. Times are UTC."""
    from lotwatch.audit.history import history, history_lines
    from lotwatch.store.ledger import Ledger
    from lotwatch.store.workspace import Workspace

    workspace = Workspace.at(folder)
    with Ledger(workspace.ledger_path) as ledger:
        events = history(workspace, ledger, item, lot, routine)
        if as_json:
            echo_json(list(events))
        else:
            echo_lines(history_lines(events))
