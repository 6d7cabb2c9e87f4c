"""The tasks that workers run: one for each model, and one for an item's reports. None does any I/O."""

import threading
from collections.abc import Sequence
from typing import Any

from prefect import Task, task

from lotwatch.errors import LotwatchError
from lotwatch.methods import MODEL_VERSIONS
from lotwatch.pipeline.assess.issuing import ReportOrder, issue_reports
from lotwatch.pipeline.assess.item_state import KeyedJob
from lotwatch.store.writer import Batch
from lotwatch.tasks.steps import UNCACHED

# A Dask worker may have several threads, but matplotlib's settings and Numba's thread pool are shared.
_ONE_AT_A_TIME = threading.Lock()


class Jobs:
    """One item's jobs for one model. Prefect would search a plain list, cell by cell, for futures."""

    def __init__(self, jobs: Sequence[KeyedJob]) -> None:
        self.all = jobs


def run_model(item: str, work: Jobs) -> dict[str, bytes]:
    results = {}
    for keyed in work.all:
        try:
            with _ONE_AT_A_TIME:
                results[keyed.key] = keyed.run()
        except Exception as error:
            subject = item if keyed.job.lot is None else f"lot {keyed.job.lot}"
            raise LotwatchError(f"the {keyed.model} model failed on {subject}: {error!r}") from error
    return results


MODEL_TASKS: dict[str, Task[..., Any]] = {
    model: task(name=model.replace("_", "-"), task_run_name=f"{model} {{item}}", **UNCACHED)(run_model)
    for model in MODEL_VERSIONS
}


def render_reports(item: str, work: ReportOrder) -> Batch:
    with _ONE_AT_A_TIME:
        return issue_reports(work)


# Not a decorator: the function keeps its own name, so workers import it instead of being sent a copy.
write_reports = task(name="write-reports", task_run_name="reports {item}", **UNCACHED)(render_reports)
