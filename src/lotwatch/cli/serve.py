"""lotwatch serve"""

import contextlib
import logging
import signal
import sys
import time
from collections.abc import Iterator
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
    "--web-port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The workbench's port on 127.0.0.1 (default: a free one).",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=4200,
    show_default=True,
    help="The port of Prefect's server on 127.0.0.1. If it is taken, a free one is used.",
)
@click.option("--poll", is_flag=True, help="Look at the inbox every second, as a network share needs.")
@click.pass_obj
def serve(folder: Path, port: int, poll: bool, web_port: int) -> None:
    """Start the workbench, and keep the reports up to date."""
    from lotwatch.hosting.loading import skip_unused_modules

    skip_unused_modules()
    from lotwatch.hosting.own_service import kept_password, password_path
    from lotwatch.hosting.serving import serve_workspace
    from lotwatch.reports.paths import STOCKPILE_PAGE
    from lotwatch.store.workspace import Workspace
    from lotwatch.web.listening import workbench

    workspace = Workspace.at(folder)

    @contextlib.contextmanager
    def with_workbench() -> Iterator[None]:
        password = kept_password(workspace)
        with workbench(workspace, web_port, password) as bench:
            # A service's log is read by more people than its terminal is.
            if sys.stdout.isatty():
                ways_in = [("Sign in once:", bench.one_time_link()), ("Password:", password)]
            else:
                ways_in = [("Password:", f"in {password_path(workspace)}")]
            _echo_places([("Workbench:", bench.url), *ways_in])
            yield

    def greet(server: "Server", is_own: bool) -> None:
        places = [
            ("Inbox:", str(workspace.inbox)),
            ("Reports:", str(workspace.root / STOCKPILE_PAGE)),
            ("Prefect's UI:", server.api_url.rstrip("/").removesuffix("/api")),
        ]
        if not is_own:
            places.append(("Runs:", "by that server's worker, from the deployments in prefect.yaml"))
        _echo_places(places)
        click.echo("Watching. Press Ctrl-C to stop.")

    progress_log.addFilter(_timed)
    for stop in _STOPS:
        signal.signal(stop, _stop)
    try:
        serve_workspace(workspace, port, poll, greet, with_workbench)
    except KeyboardInterrupt:
        progress("Stopped")


def _echo_places(places: list[tuple[str, str]]) -> None:
    click.echo("\n".join(f"{name:<15}{place}" for name, place in places))


def _timed(record: logging.LogRecord) -> bool:
    record.msg = f"{time.strftime('%Y-%m-%d %H:%M:%S')}  {record.msg}"
    return True


def _stop(*_: object) -> None:
    # A second signal must not cut short the stopping of the children, which takes a second.
    for stop in _STOPS:
        signal.signal(stop, signal.SIG_IGN)
    raise KeyboardInterrupt
