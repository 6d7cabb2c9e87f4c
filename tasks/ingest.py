"""Ingest: read, validate and store each file in the inbox, or refuse it."""

import contextlib
import functools
import math
from collections import deque
from pathlib import Path

from prefect import task

from lotwatch.pipeline.ingest.inbox import Stamp
from lotwatch.pipeline.ingest.read_ahead import read_ahead
from lotwatch.pipeline.ingest.refusals import file_name
from lotwatch.pipeline.ingest.sweep import settled_files, sweep
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.outcome import RunOutcome
from lotwatch.readers import Reading
from lotwatch.schemas.settings.workspace import Settings
from lotwatch.tasks.options import RETRIED, UNCACHED
from lotwatch.workers.base import Pending, Workers, perform
from lotwatch.workers.choice import RunWorkers

# A task run costs about as much as reading a small file, so thousands of files share this many.
_MOST_TASK_RUNS = 25


class Files:
    """The files of one task run. Prefect would search a plain dictionary, entry by entry, for futures."""

    def __init__(self, stamps: dict[Path, Stamp], settings: Settings) -> None:
        self.stamps, self.settings = stamps, settings
        self.readings: dict[str, Reading] = {}

    def __str__(self) -> str:
        first, *others = self.stamps
        return file_name(first) + (f" and {len(others)} more" if others else "")


def ingest(store: OpenStore, run_workers: RunWorkers, outcome: RunOutcome) -> None:
    """Where there are many files, workers read the next ones while this process stores these."""
    shares = list_inbox(store)
    workers = run_workers.for_files(sum(len(files.stamps) for files in shares))
    waiting: deque[Pending[Files]] = deque()
    for files in shares:
        waiting.append(_start_reading(workers, files))
        if len(waiting) > workers.items_ahead:
            ingest_files(store, waiting.popleft()(), outcome)
    while waiting:
        ingest_files(store, waiting.popleft()(), outcome)
    outcome.data_version = store.catalogue.version


def _start_reading(workers: Workers, files: Files) -> Pending[Files]:
    if len(files.stamps) == 1:
        return lambda: files
    pending = workers.submit(
        READ_TASK, str(files), functools.partial(read_ahead, files.stamps, files.settings)
    )

    def result() -> Files:
        # Read one by one, the files before the one at fault are still stored.
        with contextlib.suppress(Exception):
            files.readings = pending()
        return files

    return result


READ_TASK = task(name="ingest-read", task_run_name="read {item}", **UNCACHED)(perform)


@task(name="ingest-list", task_run_name="ingest: list the inbox", **UNCACHED, **RETRIED)
def list_inbox(store: OpenStore) -> list[Files]:
    found = list(settled_files(store).items())
    share = math.ceil(len(found) / _MOST_TASK_RUNS) or 1
    settings = store.settings.settings
    return [Files(dict(found[first : first + share]), settings) for first in range(0, len(found), share)]


@task(name="ingest", task_run_name="ingest {files}", **UNCACHED, **RETRIED)
def ingest_files(store: OpenStore, files: Files, outcome: RunOutcome) -> None:
    sweep(store, files.stamps, outcome.files, files.readings)
    files.readings = {}
