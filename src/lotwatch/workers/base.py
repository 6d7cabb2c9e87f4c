"""What every kind of workers offers. They only compute, so a dead one loses nothing."""

from collections.abc import Callable
from typing import Any, TypeVar

from prefect import Task

from lotwatch.errors import LotwatchError

Result = TypeVar("Result")
# Calling it waits for the result.
Pending = Callable[[], Result]
# Calling it computes the result. It can be pickled, and a local worker does it without loading Prefect.
Work = Callable[[], Result]


def perform(item: str, work: Work[Result]) -> Result:
    """The function of every task that workers take. `item` names the task run."""
    return work()


class WorkersLost(LotwatchError):
    """No item is to blame, so the run stops and records no failure."""


class Workers:
    """Runs each task in this process, when its result is asked for. `size` counts other processes."""

    size = 0

    @property
    def items_ahead(self) -> int:
        """For each stage: enough that no worker idles while the oldest is waited for, and no more."""
        return self.size * 3 // 2

    def submit(self, task: Task[..., Any], item: str, work: Work[Result]) -> Pending[Result]:
        return lambda: task(item, work)

    def close(self) -> None:
        """Nothing was started."""
