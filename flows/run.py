"""The pipeline, from the files in the inbox to published reports."""

import datetime
from contextlib import closing

from prefect import flow

from lotwatch.pipeline.outcome import RunOutcome
from lotwatch.tasks.analyse import analyse
from lotwatch.tasks.ingest import ingest
from lotwatch.tasks.items import stale_items_of
from lotwatch.tasks.judge import judge
from lotwatch.tasks.publish import publish
from lotwatch.tasks.report import report
from lotwatch.tasks.run_context import run_name, store_for_run
from lotwatch.workers.choice import RunWorkers


@flow(name="lotwatch-run", flow_run_name=lambda: run_name("run"), persist_result=False)
def run_workspace(workspace: str, as_of: datetime.date | None = None) -> RunOutcome:
    """Lots are judged as of today, or else as of `as_of`, which also issues that day's summary.

    Items pass through analyse, judge and report a few at a time, so memory does not grow with the fleet.
    An item that fails drops out, and the others go on.
    """
    outcome, day = RunOutcome(), as_of or datetime.date.today()
    with store_for_run(workspace) as store:
        with closing(RunWorkers(store)) as workers:
            ingest(store, workers, outcome)
            items = stale_items_of(store, workers, outcome)
            analysed = analyse(items)
            judged = judge(items, analysed)
            report(items, judged, day)
        publish(store, outcome, day, dated=as_of is not None)
    return outcome
