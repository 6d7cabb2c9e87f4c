"""Where tasks run: in this process, in a pool of local processes, or on a Dask cluster."""

import contextlib
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

from prefect import Task
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.progress import progress
from lotwatch.tasks.children import end_with_parent, kill_children

# A worker takes seconds to start, so fewer lots than this are quicker without any.
_LOTS_WORTH_A_POOL = 100
_MOST_DEFAULT_WORKERS = 8
_TRIES = 3
# Enough that no worker idles while the oldest item is waited for; few enough to bound memory.
ITEMS_PER_WORKER = 3

Pending = Callable[[], Any]


class WorkersLost(LotwatchError):
    """No item is to blame, so the run stops and records no failure."""


class Workers:
    """Runs each task in this process, when its result is asked for."""

    items_in_flight = 1

    def submit(self, task: Task[..., Any], item: str, work: object) -> Pending:
        return lambda: task(item, work)

    def close(self) -> None:
        """Nothing was started."""


class _Pool(Workers):
    def __init__(self, size: int) -> None:
        self.items_in_flight = ITEMS_PER_WORKER * size
        self._size = size
        self._stack = contextlib.ExitStack()
        self._runner = self._start()

    def submit(self, task: Task[..., Any], item: str, work: object) -> Pending:
        def send() -> tuple[TaskRunner[Any], Any]:
            with _interrupt_held():
                return self._runner, self._runner.submit(task, {"item": item, "work": work})

        def result(tries_left: int, runner: TaskRunner[Any], future: Any) -> Any:
            try:
                return future.result()
            except BrokenExecutor:
                # One dead worker breaks the whole pool. Tasks are pure, so they are simply run again.
                if runner is self._runner:
                    progress("A worker died; starting another")
                    self._stack.close()
                    self._runner = self._start()
                if not tries_left:
                    raise LotwatchError(f"the process that ran {task.name} died {_TRIES} times") from None
                return result(tries_left - 1, *send())

        sent = send()
        return lambda: result(_TRIES - 1, *sent)

    def close(self) -> None:
        if sys.exc_info()[1] is not None:
            # The pool would wait for work whose results nobody wants.
            kill_children()
        self._stack.close()

    def _start(self) -> TaskRunner[Any]:
        return self._stack.enter_context(ProcessPoolTaskRunner(self._size, initializer=end_with_parent))


@contextlib.contextmanager
def workers_for(store: OpenStore, items: Sequence[str]) -> Iterator[Workers]:
    settings = store.settings.settings.pipeline
    size = settings.workers or min(os.cpu_count() or 1, _MOST_DEFAULT_WORKERS, len(items))
    worth_a_pool = (
        settings.workers or sum(len(store.catalogue.lots(item)) for item in items) >= _LOTS_WORTH_A_POOL
    )
    if items and settings.dask_scheduler:
        workers = _cluster(settings.dask_scheduler)
    elif items and size > 1 and worth_a_pool:
        workers = _Pool(size)
    else:
        workers = Workers()
    with contextlib.closing(workers):
        yield workers


def _cluster(address: str) -> Workers:
    try:
        from lotwatch.tasks.cluster import Cluster
    except ImportError:
        raise LotwatchError(
            "pipeline.dask_scheduler needs the dask extra: pip install 'lotwatch[dask]'"
        ) from None
    return Cluster(address)


@contextlib.contextmanager
def _interrupt_held() -> Iterator[None]:
    """Threads and workers that start meanwhile never see Ctrl-C, which would make each print a traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
