"""Workers on a Dask cluster, whose scheduler gives a dead worker's tasks to another."""

import contextlib
import functools
import logging
import threading
from concurrent.futures import CancelledError
from typing import Any

from distributed import KilledWorker
from prefect import Task
from prefect_dask.task_runners import DaskTaskRunner

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.privacy import keep_private
from lotwatch.progress import progress
from lotwatch.software import software_versions
from lotwatch.wording import counted
from lotwatch.workers.base import Pending, Result, Work, Workers, WorkersLost

_ANSWER_WAIT_S = 15
_WORKER_WAIT_S = 60
# A Dask worker may have several threads, but Numba's thread pool is shared.
_ONE_TASK_AT_A_TIME = threading.Lock()


def _alone(work: Work[Result]) -> Result:
    with _ONE_TASK_AT_A_TIME:
        return work()


class Cluster(Workers):
    def __init__(self, address: str) -> None:
        # Every fault that matters is raised; Dask would also log each with a traceback.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._name = f"The Dask scheduler at {address}"
        with contextlib.ExitStack() as stack:
            runner = DaskTaskRunner(address=address, client_kwargs={"timeout": _ANSWER_WAIT_S})
            self._runner = stack.enter_context(runner)
            try:
                self._client = self._runner.client
            except (OSError, ValueError) as error:
                raise WorkersLost(
                    f"{self._name} does not answer: {error}. Start it, or remove pipeline.dask_scheduler."
                ) from None
            self.size = self._check_workers()
            self._stack = stack.pop_all()
        progress(f"Running on {counted(self.size, 'Dask worker')}")

    def submit(self, task: Task[..., Any], item: str, work: Work[Result]) -> Pending[Result]:
        def result() -> Any:
            while True:
                try:
                    return future.result(timeout=_ANSWER_WAIT_S)
                except KilledWorker:
                    raise LotwatchError(f"every Dask worker that ran {task.name} died") from None
                except CancelledError:
                    raise self._lost() from None
                except TimeoutError:
                    if future.wrapped_future.done():
                        return future.result()
                    self._wait_for_a_worker()

        if self._client.status != "running":
            raise self._lost()
        future = self._runner.submit(task, {"item": item, "work": functools.partial(_alone, work)})
        return result

    def close(self) -> None:
        self._stack.close()

    def _check_workers(self) -> int:
        """Reports name the software of the flow's process, so the workers must have the same."""
        self._wait_for_a_worker()
        try:
            self._client.run(keep_private)
            versions = self._client.run(software_versions)
        except ImportError as error:
            raise WorkersLost(f"{self._name} has a worker without Lotwatch: {error}") from None
        for worker, theirs in versions.items():
            for name, ours in software_versions().items():
                if theirs.get(name) != ours:
                    raise WorkersLost(
                        f"The Dask worker at {worker} has {name} {theirs.get(name)}, and this machine has "
                        f"{ours}. Results could differ, so install the same on both."
                    )
        return len(versions)

    def _wait_for_a_worker(self) -> None:
        if self._client.status != "running":
            raise self._lost()
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_WAIT_S)
        except TimeoutError:
            raise WorkersLost(f"{self._name} has had no worker for {_WORKER_WAIT_S} s.") from None
        except OSError:
            raise self._lost() from None

    def _lost(self) -> WorkersLost:
        return WorkersLost(
            f"{self._name} stopped answering. What was done is stored; run again for the rest."
        )
