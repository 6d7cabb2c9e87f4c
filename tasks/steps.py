"""The steps that use the store. They run in the flow's own process, which holds the writer's lock."""

import contextlib
import datetime
from pathlib import Path
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from lotwatch.pipeline.ingest.sweep import sweep
from lotwatch.pipeline.open_store import OpenStore, open_store
from lotwatch.pipeline.outcome import RunOutcome
from lotwatch.pipeline.publish.pages import refresh_pages
from lotwatch.pipeline.stale import stale_items
from lotwatch.progress import progress
from lotwatch.store.workspace import Workspace

__all__ = ["OpenStore", "RunOutcome", "find_stale_items", "issue_pages", "opened", "sweep_inbox"]


def _is_passing_fault(_task: Any, _run: Any, state: Any) -> bool:
    """A share that dropped out, or a file that was busy. Bad data raise nothing: they are refused."""
    return isinstance(state.data, OSError)


# The store decides what is stale, so Prefect neither caches nor keeps any result.
UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
RETRIED: dict[str, Any] = {
    "retries": 2,
    "retry_delay_seconds": [1, 5],
    "retry_condition_fn": _is_passing_fault,
}


def opened(folder: str) -> contextlib.AbstractContextManager[OpenStore]:
    return open_store(Workspace.at(Path(folder)))


@task(name="sweep-inbox", task_run_name="sweep inbox", **UNCACHED, **RETRIED)
def sweep_inbox(store: OpenStore, outcome: RunOutcome) -> None:
    sweep(store, outcome.files)
    outcome.data_version = store.catalogue.version


@task(name="find-stale-items", task_run_name="find stale items", **UNCACHED)
def find_stale_items(store: OpenStore) -> list[str]:
    return stale_items(store.ledger, store.catalogue, store.settings)


@task(name="issue-pages", task_run_name="issue pages", **UNCACHED, **RETRIED)
def issue_pages(store: OpenStore, as_of: datetime.date, dated: bool) -> str | None:
    summary = refresh_pages(store, as_of, dated)
    if summary is not None:
        progress(f"Issued {summary}")
    return summary
