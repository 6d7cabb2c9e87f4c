"""A pool of local processes, which is started again when one of them dies."""

import contextlib
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from typing import Any

from prefect import Task
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner

from lotwatch.errors import LotwatchError
from lotwatch.progress import progress
from lotwatch.workers.base import Pending, Result, Workers
from lotwatch.workers.children import end_with_parent, kill_children

_TRIES = 3


class Pool(Workers):
    def __init__(self, size: int) -> None:
        self.size = size
        self._stack = contextlib.ExitStack()
        self._runner = self._start()

    def submit(self, task: Task[..., Result], item: str, work: object) -> Pending[Result]:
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
        return self._stack.enter_context(ProcessPoolTaskRunner(self.size, initializer=end_with_parent))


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
