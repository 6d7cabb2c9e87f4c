"""What `serve` starts: the workspace's Prefect server with its UI, and the runner of its deployments."""

import contextlib
import dataclasses
import json
import secrets
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from lotwatch.errors import LotwatchError
from lotwatch.files.held import remove_when_free
from lotwatch.files.private import replace_private
from lotwatch.hosting.api import close_old_runs
from lotwatch.hosting.environment import Server, client_environment
from lotwatch.hosting.home import prefect_home
from lotwatch.hosting.own_server import OwnServer, last_line, own_server, stop_child
from lotwatch.hosting.session import serving_path
from lotwatch.progress import progress
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import locked
from lotwatch.workers.children import OUT_OF_CTRL_C

_LAST_LINES_WAIT_S = 15


# Prefect's services look for work every 5 to 20 s, which is most of what an idle server costs.
_SERVICES = {
    "SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "15",
    **{
        f"{service}_LOOP_SECONDS": "120"
        for service in (
            "CANCELLATION_CLEANUP",
            "CLEANUP_RECONCILER",
            "FOREMAN",
            "LATE_RUNS",
            "PAUSE_EXPIRATIONS",
            "REPOSSESSOR",
        )
    },
}
# Arrow's own allocator, and a heap for each thread, keep tens of MB after a run; tracebacks' columns, a few.
_LEAN = {"ARROW_DEFAULT_MEMORY_POOL": "system", "MALLOC_ARENA_MAX": "1", "PYTHONNODEBUGRANGES": "1"}


class OwnService:
    def __init__(self, workspace: Workspace, own: OwnServer, stack: contextlib.ExitStack) -> None:
        self.server = own.address
        self._workspace, self._own = workspace, own
        self._running = stack.enter_context(contextlib.ExitStack())
        self._runner = self._running.enter_context(_runner(workspace, self.server))

    def keep_up(self) -> bool:
        """Start another runner if the last has ended. False if the whole service must start again."""
        if self._own.process.poll() is not None:
            return False
        if self._runner.poll() is not None:
            self._running.close()
            try:
                self._runner = self._running.enter_context(_runner(self._workspace, self.server))
            except LotwatchError:
                return False
        return True


def password_path(workspace: Workspace) -> Path:
    return workspace.scratch / "password"


@contextlib.contextmanager
def own_service(workspace: Workspace, port: int) -> Iterator[OwnService]:
    settings = {
        # Prefect would otherwise unpack its UI inside its own installation.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(prefect_home(workspace) / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_EVENTS_PROACTIVE_GRANULARITY": "PT30S",
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
        **_LEAN,
        **{f"PREFECT_SERVER_SERVICES_{name}": value for name, value in _SERVICES.items()},
    }
    with contextlib.ExitStack() as stack:
        stack.enter_context(locked(workspace, "prefect"))
        remove_when_free(serving_path(workspace))
        progress("Starting Prefect")
        if prefect_home(workspace).is_relative_to(workspace.scratch):
            progress("The user's profile cannot be written, so Prefect's database stays in the workspace")
        own = stack.enter_context(own_server(workspace, port, kept_password(workspace), settings))
        own.wait_until_ready()
        close_old_runs(own.address)
        service = OwnService(workspace, own, stack)
        stack.callback(remove_when_free, serving_path(workspace))
        replace_private(serving_path(workspace), json.dumps(dataclasses.asdict(own.address)).encode())
        yield service


def kept_password(workspace: Workspace) -> str:
    """Whoever can use the API can run code as this user. Kept, so that a browser stays signed in."""
    password = f"lotwatch:{secrets.token_hex(16)}"
    with contextlib.suppress(OSError, ValueError):
        password = password_path(workspace).read_text(encoding="ascii").strip() or password
    # Written again each time: a copied or restored file may be open to others.
    replace_private(password_path(workspace), f"{password}\n".encode())
    return password


@contextlib.contextmanager
def _runner(workspace: Workspace, server: Server) -> Iterator["subprocess.Popen[bytes]"]:
    log = prefect_home(workspace) / "runner.log"
    with log.open("wb") as errors:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lotwatch.hosting.runner", str(workspace.root)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={
                **client_environment(workspace, server),
                "PYTHONIOENCODING": "utf-8:backslashreplace",
                **_LEAN,
            },
            cwd=log.parent,
            # Out of reach of Ctrl-C: we stop it ourselves, before its server.
            start_new_session=True,
            creationflags=OUT_OF_CTRL_C,
        )
    assert process.stdout is not None
    relay = threading.Thread(target=_relay, args=(process.stdout,), daemon=True)
    try:
        if not process.stdout.readline():
            raise LotwatchError(f"Prefect's runner did not start: {last_line(log)} (see {log})")
        relay.start()
        yield process
    finally:
        stop_child(process)
        process.wait()
        if relay.is_alive():
            # The pipe closes when the last process of the last run has gone.
            relay.join(_LAST_LINES_WAIT_S)


def _relay(lines: IO[bytes]) -> None:
    with lines:
        for line in lines:
            progress(line.decode(errors="replace").rstrip())
