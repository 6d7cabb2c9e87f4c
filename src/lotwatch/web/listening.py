"""Hold the workbench's port. FastAPI is loaded at the first visit, so an unvisited `serve` stays small."""

import contextlib
import os
import select
import socket
import threading
from collections.abc import Iterator
from dataclasses import dataclass

from lotwatch.errors import WrongCall
from lotwatch.store.workspace import Workspace
from lotwatch.web.access import Access
from lotwatch.web.run_log import RunLog, run_log

_STOP_WAIT_S = 3


@dataclass(frozen=True)
class Workbench:
    url: str
    access: Access

    def one_time_link(self) -> str:
        return f"{self.url}sign-in?ticket={self.access.new_ticket()}"


@contextlib.contextmanager
def workbench(workspace: Workspace, port: int, password: str) -> Iterator[Workbench]:
    """Serve on 127.0.0.1, in a thread. Port 0 gives any free one."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise WrongCall(f"The workbench cannot use port {port}: {cause}. Give another --web-port.") from None
    access = Access(password, listener.getsockname()[1])
    stopped, stop = socket.socketpair()
    with listener, stopped, stop, run_log() as log:
        thread = threading.Thread(
            target=_serve, args=(workspace, access, log, listener, stopped), daemon=True
        )
        thread.start()
        try:
            yield Workbench(f"http://127.0.0.1:{access.port}/", access)
        finally:
            stop.close()
            thread.join(_STOP_WAIT_S)


def _serve(
    workspace: Workspace, access: Access, log: RunLog, listener: socket.socket, stopped: socket.socket
) -> None:
    if stopped not in select.select([listener, stopped], [], [])[0]:
        from lotwatch.web.server import serve_until

        serve_until(stopped, listener, workspace, access, log)
