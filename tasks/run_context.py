"""What surrounds the stages of a run: its name, its log and its open store."""

import contextlib
import datetime
import logging
from collections.abc import Iterator
from pathlib import Path

from prefect import get_run_logger
from prefect.exceptions import MissingContextError
from prefect.runtime import flow_run

from lotwatch.pipeline.open_store import OpenStore, open_store
from lotwatch.progress import log as progress_log
from lotwatch.store.workspace import Workspace


def run_name(what: str) -> str:
    return f"{Path(flow_run.parameters['workspace']).name} {what} {datetime.datetime.now():%Y-%m-%d %H:%M:%S}"


class _ToRunLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # A line from another thread belongs to no run.
        with contextlib.suppress(MissingContextError):
            get_run_logger().info("%s", record.getMessage())


@contextlib.contextmanager
def store_for_run(folder: str) -> Iterator[OpenStore]:
    """Holds the writer's lock, and meanwhile copies progress lines to the run's log in Prefect."""
    handler = _ToRunLog()
    progress_log.addHandler(handler)
    try:
        with open_store(Workspace.at(Path(folder))) as store:
            yield store
    finally:
        progress_log.removeHandler(handler)
