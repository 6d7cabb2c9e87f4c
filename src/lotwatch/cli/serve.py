"""lotwatch serve"""

import logging
import signal
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lotwatch.progress import log as progress_log
from lotwatch.progress import progress

if TYPE_CHECKING:
    from lotwatch.hosting.environment import Server

# Windows has SIGBREAK for Ctrl-Break.
_STOPS = [stop for stop in signal.Signals if stop.name in ("SIGINT", "SIGTERM", "SIGBREAK")]


@click.command()
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=4200,
    show_default=True,
    help="The port of Prefect's server on 127.0.0.1. If it is taken, a free one is used.",
)
@click.option("--poll", is_flag=True, help="Look at the inbox every second, as a network share needs.")
@click.pass_obj
def serve(folder: Path, port: int, poll: bool) -> None:
    """Keep the reports up to date: when files arrive, and on a schedule."""
    from lotwatch.hosting.own_service import password_path
    from lotwatch.hosting.serving import serve_workspace
    from lotwatch.reports.paths import STOCKPILE_PAGE
    from lotwatch.reports.render.text import table_text
    from lotwatch.store.workspace import Workspace

    workspace = Workspace.at(folder)

    def greet(server: "Server", is_own: bool) -> None:
        places = [
            ("Inbox:", str(workspace.inbox)),
            ("Reports:", str(workspace.root / STOCKPILE_PAGE)),
            ("Prefect's UI:", server.api_url.rstrip("/").removesuffix("/api")),
        ]
        if is_own:
            # A service's log is read by more people than its terminal is.
            shown = server.auth if sys.stdout.isatty() else f"in {password_path(workspace)}"
            places.append(("Its password:", str(shown)))
        else:
            places.append(("Runs:", "by that server's worker, from the deployments in prefect.yaml"))
        click.echo(f"{table_text((), places)}\nWatching. Press Ctrl-C to stop.")

    progress_log.addFilter(_timed)
    for stop in _STOPS:
        signal.signal(stop, _stop)
    try:
        serve_workspace(workspace, port, poll, greet)
    except KeyboardInterrupt:
        progress("Stopped")


def _timed(record: logging.LogRecord) -> bool:
    record.msg = f"{time.strftime('%Y-%m-%d %H:%M:%S')}  {record.msg}"
    return True


def _stop(*_: object) -> None:
    # A second signal must not cut short the stopping of the children, which takes a second.
    for stop in _STOPS:
        signal.signal(stop, signal.SIG_IGN)
    raise KeyboardInterrupt
