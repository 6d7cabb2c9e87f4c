"""Where tasks run: in this process, in a pool of local processes, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

from prefect import Task
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.progress import progress

# A worker takes seconds to start, so fewer lots than this are quicker without any.
_LOTS_WORTH_A_POOL = 100
_MOST_DEFAULT_WORKERS = 8
_TRIES = 3

Pending = Callable[[], Any]


class Workers:
    """Runs each task in this process, when its result is asked for."""

    items_in_flight = 1

    def submit(self, task: Task[..., Any], item: str, work: object) -> Pending:
        return lambda: task(item, work)

    def close(self) -> None:
        """Nothing was started."""


class _Pool(Workers):
    def __init__(self, start: Callable[[], TaskRunner[Any]], size: int) -> None:
        # Enough that no worker idles while the oldest item is waited for; few enough to bound memory.
        self.items_in_flight = 3 * size
        self._start = start
        self._stack = contextlib.ExitStack()
        self._runner = self._stack.enter_context(start())

    def submit(self, task: Task[..., Any], item: str, work: object) -> Pending:
        def send() -> tuple[TaskRunner[Any], Any]:
            return self._runner, self._runner.submit(task, {"item": item, "work": work})

        def result(tries_left: int, runner: TaskRunner[Any], future: Any) -> Any:
            try:
                return future.result()
            except BrokenExecutor:
                # One dead worker breaks the whole pool. Tasks are pure, so they are simply run again.
                if runner is self._runner:
                    self._restart()
                if not tries_left:
                    raise LotwatchError(f"the process that ran {task.name} died {_TRIES} times") from None
                return result(tries_left - 1, *send())

        sent = send()
        return lambda: result(_TRIES - 1, *sent)

    def close(self) -> None:
        self._stack.close()

    def _restart(self) -> None:
        progress("A worker died; starting another")
        self._stack.close()
        self._runner = self._stack.enter_context(self._start())


@contextlib.contextmanager
def workers_for(store: OpenStore, items: Sequence[str]) -> Iterator[Workers]:
    settings = store.settings.settings.pipeline
    size = settings.workers or min(os.cpu_count() or 1, _MOST_DEFAULT_WORKERS, len(items))
    worth_a_pool = (
        settings.workers or sum(len(store.catalogue.lots(item)) for item in items) >= _LOTS_WORTH_A_POOL
    )
    if items and (address := settings.dask_scheduler):
        workers: Workers = _Pool(lambda: _dask_runner(address), max(size, 2))
    elif items and size > 1 and worth_a_pool:
        workers = _Pool(lambda: ProcessPoolTaskRunner(max_workers=size, initializer=_end_with_parent), size)
    else:
        workers = Workers()
    with contextlib.closing(workers):
        yield workers


def _dask_runner(address: str) -> TaskRunner[Any]:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise LotwatchError(
            "pipeline.dask_scheduler needs the dask extra: pip install 'lotwatch[dask]'"
        ) from None
    runner: TaskRunner[Any] = DaskTaskRunner(address=address)
    return runner


def _end_with_parent() -> None:
    def watch(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=(multiprocessing.parent_process(),), daemon=True).start()
