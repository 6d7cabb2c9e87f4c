"""End a command whose local Prefect server has gone, as when `serve` is stopped under a `lotwatch run`."""

import contextlib
import os
import socket
import threading
from collections.abc import Iterator
from urllib.parse import urlsplit

from lotwatch.hosting.environment import Server
from lotwatch.progress import progress

_EVERY_S = 1


@contextlib.contextmanager
def ending_with(server: Server) -> Iterator[None]:
    """Prefect would retry every call for minutes, also at exit. The store survives a stop at any moment."""
    address, done = urlsplit(server.api_url), threading.Event()

    def watch(port: int) -> None:
        while not done.wait(_EVERY_S):
            if _refuses(port) and not done.is_set():
                progress("Prefect's server has stopped. What was done is stored; run again for the rest.")
                os._exit(1)

    # A server on another machine may be out of reach for a moment, which Prefect's retries are for.
    if address.hostname == "127.0.0.1" and address.port:
        threading.Thread(target=watch, args=(address.port,), daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _refuses(port: int) -> bool:
    try:
        socket.create_connection(("127.0.0.1", port), timeout=10).close()
    except OSError as error:
        return isinstance(error, ConnectionRefusedError)
    return False
