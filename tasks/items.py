"""The items that a run brings up to date, on their way through analyse, judge and report."""

import contextlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.assess.assessment import record_failure
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.outcome import ItemOutcome, RunOutcome
from lotwatch.pipeline.stale import stale_items
from lotwatch.progress import progress
from lotwatch.store.writer import CannotWrite
from lotwatch.wording import counted
from lotwatch.workers.base import Pending, Workers, WorkersLost
from lotwatch.workers.choice import RunWorkers

Result = TypeVar("Result")


@dataclass(frozen=True)
class StaleItems:
    """The items whose records, settings or methods have changed, and the workers that compute for them."""

    names: Sequence[str]
    store: OpenStore
    workers: Workers
    outcome: RunOutcome

    def collect(self, started: Iterable[tuple[str, Pending[Result]]]) -> Iterator[Result]:
        """Each item's result, in order. Only enough items are started ahead to keep the workers busy."""
        waiting: deque[tuple[str, Pending[Result]]] = deque()
        for work in started:
            waiting.append(work)
            if len(waiting) > self.workers.items_ahead:
                yield from self._result_unless_failed(*waiting.popleft())
        while waiting:
            yield from self._result_unless_failed(*waiting.popleft())

    @contextlib.contextmanager
    def recording_failure(self, item: str) -> Iterator[None]:
        """One item's failure must not stop the others."""
        try:
            yield
        except (CannotWrite, WorkersLost):
            raise
        except Exception as error:
            cause = str(error) if isinstance(error, LotwatchError) else repr(error)
            self.finish(record_failure(self.store, item, cause))

    def finish(self, done: ItemOutcome) -> None:
        self.outcome.items.append(done)
        text = f"failed: {done.failure}" if done.failure else counted(len(done.lots), "lot report")
        progress(f"{done.item} ({len(self.outcome.items)} of {len(self.names)}): {text}")

    def _result_unless_failed(self, item: str, pending: Pending[Result]) -> Iterator[Result]:
        with self.recording_failure(item):
            yield pending()


def stale_items_of(store: OpenStore, workers: RunWorkers, outcome: RunOutcome) -> StaleItems:
    names = stale_items(store.ledger, store.catalogue, store.settings)
    return StaleItems(names, store, workers.for_items(names), outcome)
