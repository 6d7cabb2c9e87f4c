"""One item's way through the tasks."""

import datetime
from collections.abc import Generator, Iterator, Sequence

from lotwatch.errors import LotwatchError
from lotwatch.judgement.item import judge_item
from lotwatch.pipeline.assess.assessment import Assessment, record_failure, stamp_run
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.outcome import ItemOutcome, RunOutcome
from lotwatch.progress import progress
from lotwatch.schemas.reports import RunStamp
from lotwatch.store.writer import CannotWrite
from lotwatch.tasks.models import MODEL_TASKS, Jobs, write_reports
from lotwatch.tasks.workers import Workers, WorkersLost
from lotwatch.wording import counted

Steps = Iterator[None]


def item_steps(
    store: OpenStore, workers: Workers, items: Sequence[str], as_of: datetime.date, run: RunOutcome
) -> Iterator[Steps]:
    """For each item, an iterator that pauses whenever it has handed work to the workers."""
    occasion = stamp_run(store, as_of)

    def steps(item: str) -> Steps:
        try:
            outcome = yield from _assess(store, workers, item, occasion)
        except (CannotWrite, WorkersLost):
            raise
        except Exception as error:
            # One item's failure must not stop the others.
            outcome = record_failure(
                store, item, str(error) if isinstance(error, LotwatchError) else repr(error)
            )
        run.items.append(outcome)
        done = f"failed: {outcome.failure}" if outcome.failure else counted(len(outcome.lots), "lot report")
        progress(f"{item} ({len(run.items)} of {len(items)}): {done}")

    return map(steps, items)


def _assess(
    store: OpenStore, workers: Workers, item: str, occasion: RunStamp
) -> Generator[None, None, ItemOutcome]:
    assessment = Assessment(store, item)
    models = [
        workers.submit(MODEL_TASKS[model], item, Jobs(jobs))
        for model, jobs in assessment.jobs_to_run().items()
    ]
    yield
    for results in models:
        assessment.keep_results(results())
    reports = workers.submit(
        write_reports, item, assessment.report_order(judge_item(assessment.evidence()), occasion)
    )
    yield
    return assessment.keep_reports(reports())
