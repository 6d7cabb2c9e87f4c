"""Ingest: read, validate and store each file in the inbox, or refuse it."""

import math
from pathlib import Path

from prefect import task

from lotwatch.pipeline.ingest.inbox import Stamp
from lotwatch.pipeline.ingest.refusals import file_name
from lotwatch.pipeline.ingest.sweep import settled_files, sweep
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.outcome import RunOutcome
from lotwatch.tasks.options import RETRIED, UNCACHED

# A task run costs about as much as reading a small file, so thousands of files share this many.
_MOST_TASK_RUNS = 25


class Files:
    """The files of one task run. Prefect would search a plain dictionary, entry by entry, for futures."""

    def __init__(self, stamps: dict[Path, Stamp]) -> None:
        self.stamps = stamps

    def __str__(self) -> str:
        first, *others = self.stamps
        return file_name(first) + (f" and {len(others)} more" if others else "")


def ingest(store: OpenStore, outcome: RunOutcome) -> None:
    for files in list_inbox(store):
        ingest_files(store, files, outcome)
    outcome.data_version = store.catalogue.version


@task(name="ingest-list", task_run_name="ingest: list the inbox", **UNCACHED, **RETRIED)
def list_inbox(store: OpenStore) -> list[Files]:
    found = list(settled_files(store).items())
    share = math.ceil(len(found) / _MOST_TASK_RUNS) or 1
    return [Files(dict(found[first : first + share])) for first in range(0, len(found), share)]


@task(name="ingest", task_run_name="ingest {files}", **UNCACHED, **RETRIED)
def ingest_files(store: OpenStore, files: Files, outcome: RunOutcome) -> None:
    sweep(store, files.stamps, outcome.files)
