"""lotwatch confirm-clock"""

from pathlib import Path

import click

from lotwatch.cli.options import echo_json, json_option


@click.command("confirm-clock")
@click.option("--reason", required=True, help="Why the ledger has times that are later than now.")
@json_option
@click.pass_obj
def confirm_clock(folder: Path, reason: str, as_json: bool) -> None:
    """Confirm that this computer's clock is right.

    Use this when the ledger has entries dated in the future, because a clock once ran ahead.
    """
    from lotwatch.audit import clock
    from lotwatch.store.workspace import Workspace

    entry = clock.confirm_clock(Workspace.at(folder), reason)
    if as_json:
        echo_json({"entry": entry.seq, "hash": entry.hash, "time": entry.time, **entry.body})
    else:
        click.echo(f"Recorded in entry {entry.seq}: the time is {entry.time}. Decisions can be made again.")
