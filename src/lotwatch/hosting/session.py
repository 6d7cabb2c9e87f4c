"""Run the pipeline from a command: look for work first, and find or start a server only if there is some."""

import contextlib
import datetime
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from filelock import Timeout

from lotwatch.garbage_collection import lasting_objects, tidy_less_often
from lotwatch.hosting.environment import Server, use_server
from lotwatch.hosting.loading import load_ahead
from lotwatch.hosting.own_server import OwnServer, temporary_server
from lotwatch.hosting.server_watch import ending_with
from lotwatch.pipeline.open_store import open_store
from lotwatch.pipeline.outcome import ItemsFailed, RunOutcome
from lotwatch.pipeline.stale import has_work
from lotwatch.progress import progress
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import workspace_lock


def serving_path(workspace: Workspace) -> Path:
    """While `serve` holds the "prefect" lock and is ready, this file has its Server's fields as JSON."""
    return workspace.scratch / "serving.json"


class Session:
    """Any number of runs on one server."""

    def __init__(self, workspace: Workspace, stack: contextlib.ExitStack) -> None:
        self._workspace = workspace
        self._stack = stack
        self._server: Server | None = None
        self._own: OwnServer | None = None

    def run(self, as_of: datetime.date | None = None) -> RunOutcome | None:
        """None if there was nothing to do."""
        with open_store(self._workspace) as store:
            if not has_work(store, as_of):
                return None
            site_url = store.settings.settings.pipeline.prefect_api_url
        if self._server is None:
            server = _site_server(site_url) if site_url else self._local_server(as_of)
            if server is None:
                return None
            use_server(self._workspace, server)
            self._stack.callback(_flush_prefect)
            self._server = server
        with lasting_objects():
            from lotwatch.flows.run import run_workspace
            from lotwatch.hosting.api import server_faults

            if self._own is not None:
                # The server is slow to start, and the libraries to load: let them overlap.
                load_ahead()
                self._own.wait_until_ready()
        tidy_less_often()
        try:
            with ending_with(self._server), server_faults():
                return run_workspace(str(self._workspace.root), as_of)
        except ItemsFailed as failed:
            return failed.outcome

    def _local_server(self, as_of: datetime.date | None) -> Server | None:
        """That of `serve`, or else a temporary one. None if the work was done while we waited."""
        lock, waited = workspace_lock(self._workspace, "prefect"), False
        while True:
            try:
                self._stack.enter_context(lock.acquire(timeout=0.2))
                break
            except Timeout:
                with contextlib.suppress(OSError, ValueError):
                    return Server(**json.loads(serving_path(self._workspace).read_text()))
                if not waited:
                    progress("Waiting for another Lotwatch command in this workspace to finish")
                waited = True
        serving_path(self._workspace).unlink(missing_ok=True)
        if waited:
            with open_store(self._workspace) as store:
                if not has_work(store, as_of):
                    lock.release()
                    return None
        progress("Starting Prefect")
        self._own = self._stack.enter_context(temporary_server(self._workspace))
        return self._own.address


@contextlib.contextmanager
def session(workspace: Workspace) -> Iterator[Session]:
    with contextlib.ExitStack() as stack:
        yield Session(workspace, stack)


def _site_server(api_url: str) -> Server:
    # Imported here, so that a temporary server's start does not wait for httpx.
    from lotwatch.hosting.api import site_server

    return site_server(api_url)


def _flush_prefect() -> None:
    """Send what Prefect has queued, before a temporary server is stopped."""
    if "lotwatch.flows.run" in sys.modules:
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        APILogWorker.drain_all(timeout=10)
        EventsWorker.drain_all(timeout=10)
