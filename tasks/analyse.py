"""Analyse: a task for each model and item. Workers run them, and the flow's process stores the results."""

from collections.abc import Iterator, Sequence

from prefect import task

from lotwatch.errors import LotwatchError
from lotwatch.methods import MODEL_VERSIONS
from lotwatch.pipeline.assess.assessment import Assessment
from lotwatch.pipeline.assess.item_state import KeyedJob
from lotwatch.tasks.items import StaleItems
from lotwatch.tasks.options import UNCACHED
from lotwatch.workers.base import ONE_TASK_AT_A_TIME, Pending, Workers


def analyse(items: StaleItems) -> Iterator[Assessment]:
    def started() -> Iterator[tuple[str, Pending[Assessment]]]:
        for item in items.names:
            with items.recording_failure(item):
                yield item, _start_models(items.workers, Assessment(items.store, item))

    return items.collect(started())


def _start_models(workers: Workers, assessment: Assessment) -> Pending[Assessment]:
    models = [
        workers.submit(MODEL_TASKS[model], assessment.item, Jobs(jobs))
        for model, jobs in assessment.jobs_to_run().items()
    ]

    def keep_results() -> Assessment:
        for results in models:
            assessment.keep_results(results())
        return assessment

    return keep_results


class Jobs:
    """One item's jobs for one model. Prefect would search a plain list, cell by cell, for futures."""

    def __init__(self, jobs: Sequence[KeyedJob]) -> None:
        self.all = jobs


def run_model(item: str, work: Jobs) -> dict[str, bytes]:
    results = {}
    for keyed in work.all:
        try:
            with ONE_TASK_AT_A_TIME:
                results[keyed.key] = keyed.run()
        except Exception as error:
            subject = item if keyed.job.lot is None else f"lot {keyed.job.lot}"
            raise LotwatchError(f"the {keyed.model} model failed on {subject}: {error!r}") from error
    return results


MODEL_TASKS = {
    model: task(name=f"analyse-{model}", task_run_name=f"analyse {{item}}: {model}", **UNCACHED)(run_model)
    for model in MODEL_VERSIONS
}
