"""What every kind of workers offers. They only compute, so a dead one loses nothing."""

import threading
from collections.abc import Callable
from typing import TypeVar

from prefect import Task

from lotwatch.errors import LotwatchError

Result = TypeVar("Result")
# Calling it waits for the result.
Pending = Callable[[], Result]

# A Dask worker may have several threads, but matplotlib's settings and Numba's thread pool are shared.
ONE_TASK_AT_A_TIME = threading.Lock()


class WorkersLost(LotwatchError):
    """No item is to blame, so the run stops and records no failure."""


class Workers:
    """Runs each task in this process, when its result is asked for. `size` counts other processes."""

    size = 0

    @property
    def items_ahead(self) -> int:
        """For each stage: enough that no worker idles while the oldest is waited for, and no more."""
        return self.size * 3 // 2

    def submit(self, task: Task[..., Result], item: str, work: object) -> Pending[Result]:
        return lambda: task(item, work)

    def close(self) -> None:
        """Nothing was started."""
