"""Analyse: a task for each model and item. Workers run them, and the flow's process stores the results."""

import functools
from collections.abc import Iterator

from prefect import task

from lotwatch.methods import MODEL_VERSIONS
from lotwatch.pipeline.assess.assessment import Assessment
from lotwatch.pipeline.assess.item_state import run_jobs
from lotwatch.tasks.items import StaleItems
from lotwatch.tasks.options import UNCACHED
from lotwatch.workers.base import Pending, Workers, perform


def analyse(items: StaleItems) -> Iterator[Assessment]:
    def started() -> Iterator[tuple[str, Pending[Assessment]]]:
        for item in items.names:
            with items.recording_failure(item):
                yield item, _start_models(items.workers, Assessment(items.store, item))

    return items.collect(started())


def _start_models(workers: Workers, assessment: Assessment) -> Pending[Assessment]:
    models = [
        workers.submit(MODEL_TASKS[model], assessment.item, functools.partial(run_jobs, jobs))
        for model, jobs in assessment.jobs_to_run().items()
    ]

    def keep_results() -> Assessment:
        for results in models:
            assessment.keep_results(results())
        return assessment

    return keep_results


MODEL_TASKS = {
    model: task(name=f"analyse-{model}", task_run_name=f"analyse {{item}}: {model}", **UNCACHED)(perform)
    for model in MODEL_VERSIONS
}
