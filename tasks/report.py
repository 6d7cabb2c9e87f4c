"""Report: a worker lays out what was judged of an item, and the flow's process stores the reports."""

import datetime
import functools
from collections.abc import Iterable, Iterator

from prefect import task

from lotwatch.judgement.item import JudgedItem
from lotwatch.pipeline.assess.assessment import Assessment, stamp_run
from lotwatch.pipeline.assess.issuing import ReportOrder, issue_reports
from lotwatch.pipeline.outcome import ItemOutcome
from lotwatch.tasks.items import StaleItems
from lotwatch.tasks.options import UNCACHED
from lotwatch.workers.base import Pending, Workers, perform


def report(items: StaleItems, judged: Iterable[tuple[Assessment, JudgedItem]], as_of: datetime.date) -> None:
    run_stamp = stamp_run(items.store, as_of)

    def started() -> Iterator[tuple[str, Pending[ItemOutcome]]]:
        for assessment, judged_item in judged:
            with items.recording_failure(assessment.item):
                order = assessment.report_order(judged_item, run_stamp)
                yield assessment.item, _start_reports(items.workers, assessment, order)

    for outcome in items.collect(started()):
        items.finish(outcome)


def _start_reports(workers: Workers, assessment: Assessment, order: ReportOrder) -> Pending[ItemOutcome]:
    reports = workers.submit(REPORT_TASK, assessment.item, functools.partial(issue_reports, order))
    return lambda: assessment.keep_reports(reports())


REPORT_TASK = task(name="report", task_run_name="report {item}", **UNCACHED)(perform)
