"""A pool of local processes. One that dies is replaced, and takes no other's work with it.

Each task run stays in a thread of the flow's process, and sends its work to a worker. Prefect's own process
pool loads Prefect in every worker and builds its context again for every task, which costs more than most.
"""

import contextlib
import functools
import multiprocessing
import queue
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any

from prefect import Task
from prefect.task_runners import ThreadPoolTaskRunner

from lotwatch.errors import LotwatchError
from lotwatch.progress import progress
from lotwatch.workers.base import Pending, Result, Work, Workers, WorkersLost
from lotwatch.workers.children import become_worker, kill_children

_TRIES = 3


class Pool(Workers):
    def __init__(self, size: int) -> None:
        self.size = size
        self._idle: queue.SimpleQueue[ProcessPoolExecutor] = queue.SimpleQueue()
        for _ in range(size):
            self._idle.put(_new_worker())
        self._starting, self._is_stopping = threading.Lock(), False
        self._stack = contextlib.ExitStack()
        # The spare thread has its work ready when a worker comes free.
        self._threads: ThreadPoolTaskRunner[Any] = self._stack.enter_context(ThreadPoolTaskRunner(size + 1))

    def submit(self, task: Task[..., Any], item: str, work: Work[Result]) -> Pending[Result]:
        sent = functools.partial(self._in_a_worker, task.name, work)
        with _interrupt_held():
            future = self._threads.submit(task, {"item": item, "work": sent})
        return future.result

    def close(self) -> None:
        if sys.exc_info()[1] is not None:
            # The pool would wait for work whose results nobody wants.
            with self._starting:
                self._is_stopping = True
                kill_children()
        self._stack.close()
        while not self._idle.empty():
            self._idle.get().shutdown()

    def _in_a_worker(self, name: str, work: Work[Result]) -> Result:
        worker = self._idle.get()
        try:
            for _ in range(_TRIES):
                try:
                    with self._starting:
                        self._refuse_if_stopping()
                        future = worker.submit(work)
                    return future.result()
                except BrokenExecutor:
                    self._refuse_if_stopping()
                    # Work is pure, so it is simply done again.
                    progress("A worker died; starting another")
                    worker.shutdown()
                    worker = _new_worker()
            raise LotwatchError(f"the process that ran {name} died {_TRIES} times")
        finally:
            self._idle.put(worker)

    def _refuse_if_stopping(self) -> None:
        if self._is_stopping:
            raise WorkersLost("The run was stopped.")


def _new_worker() -> ProcessPoolExecutor:
    """Its process starts with its first work."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=become_worker)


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
