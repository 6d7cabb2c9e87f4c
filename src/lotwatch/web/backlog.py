"""What the runs have yet to do, for the line of progress on every page."""

import time
from typing import Literal

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.ingest.inbox import inbox_files
from lotwatch.pipeline.ingest.leftovers import leftovers
from lotwatch.pipeline.item_inputs import stale_items
from lotwatch.pipeline.open_store import look_at_store
from lotwatch.schemas.ledger import FAILURE, FORECAST
from lotwatch.store.workspace import Workspace
from lotwatch.wording import counted

# The most of its time that a run may lose to pages which follow it.
_SHARE_OF_TIME = 0.1

Progress = tuple[Literal["idle", "working", "stopped"], str]


class Backlog:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._mark, self._next_look = workspace, "", 0.0
        self._progress: Progress = "idle", ""

    def progress(self, mark: str) -> Progress:
        """`mark` changes when the workspace does."""
        start = time.monotonic()
        if mark != self._mark if self._progress[0] == "idle" else start >= self._next_look:
            cpu_start = time.thread_time()
            try:
                self._progress = self._look()
            except LotwatchError as error:
                self._progress = "stopped", f"Stopped: {error}"
            self._mark, self._next_look = mark, start + (time.thread_time() - cpu_start) / _SHARE_OF_TIME
        return self._progress

    def _look(self) -> Progress:
        with look_at_store(self._workspace) as store, store.ledger.snapshot():
            stale = stale_items(store.ledger, store.catalogue, store.settings)
            last = [store.ledger.latest(FORECAST, FAILURE, item=item) for item in stale]
        failed = sum(entry is not None and entry.kind == FAILURE for entry in last)
        files = len(set(inbox_files(self._workspace)) - leftovers(self._workspace).keys())
        if left := [
            counted(count, noun) for count, noun in ((files, "file"), (len(stale) - failed, "item")) if count
        ]:
            return "working", f"Updating: {' and '.join(left)} to go"
        return (
            ("stopped", f"{counted(failed, 'item')} could not be analysed")
            if failed
            else ("idle", "Up to date")
        )
