"""Run Prefect's server on 127.0.0.1 until standard input closes, as it does when the parent ends.

Prints two lines: the port as soon as it is taken, and "ready" once requests are answered.
"""

import os
import signal
import socket
import sys
import threading
import time

import psutil

from lotwatch.garbage_collection import lasting_objects, release_memory
from lotwatch.hosting.loading import skip_unused_modules
from lotwatch.workers.children import wait_until_input_closes

# Longer than the task run recorder's flush interval, in case the shutdown never gets to flush.
_SHUTDOWN_WAIT_S = 1.3
_LOOK_EVERY_S = 10
_GROWTH_WORTH_RELEASING_BYTES = 1e6
_parent_gone = threading.Event()


def _exit_with_parent() -> None:
    wait_until_input_closes()
    _parent_gone.set()
    time.sleep(_SHUTDOWN_WAIT_S)
    # Prefect's own shutdown can hang, and SQLite needs none.
    os._exit(0)


def _headers(port: int) -> list[tuple[str, str]]:
    """The browser then lets Prefect's UI load from, and send to, this server alone."""
    own = f"'self' http://127.0.0.1:{port} ws://127.0.0.1:{port}"
    policy = f"default-src {own} 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
    return [("Content-Security-Policy", policy)]


def _serve(port: int) -> None:
    # Ctrl-C reaches the whole process group, but the parent needs its server until it has stopped.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError:
        listener = socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]
    parent, sys.stdout = sys.stdout, sys.stderr
    print(port, file=parent, flush=True)
    origin = f"http://127.0.0.1:{port}"
    os.environ["PREFECT_API_URL"] = f"{origin}/api"
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = f"{origin},http://localhost:{port}"

    is_lasting = "PREFECT__SERVER_EPHEMERAL" not in os.environ

    with lasting_objects(lean=is_lasting):
        import uvicorn
        from prefect.server.api.server import create_app

        from lotwatch.hosting import quiet_server

        quiet_server.try_usual_routes_first()
        quiet_server.retry_clashes_sooner()
        if is_lasting:
            quiet_server.poll_less_often()
        app = create_app()
        server = quiet_server.QuietServer(
            uvicorn.Config(app, log_level="error", lifespan="on", headers=_headers(port), date_header=False)
        )
        # Away from the main thread, uvicorn leaves the signals alone.
        running = threading.Thread(target=server.run, args=([listener],), daemon=True)
        running.start()
        while running.is_alive() and not server.started:
            time.sleep(0.02)
        if is_lasting:
            quiet_server.wait_longer_for_messages()
            release_memory()
    if server.started:
        print("ready", file=parent, flush=True)
    process, least_bytes = psutil.Process(), 0
    while server.started and running.is_alive() and not _parent_gone.wait(_LOOK_EVERY_S):
        if is_lasting and process.memory_info().rss > least_bytes + _GROWTH_WORTH_RELEASING_BYTES:
            release_memory()
            least_bytes = process.memory_info().rss
    # Prefect's services store the task runs and events that they hold as they stop.
    server.stop()
    running.join()
    os._exit(0 if _parent_gone.is_set() else 1)


if __name__ == "__main__":
    skip_unused_modules()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _serve(int(sys.argv[1]))
