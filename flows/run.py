"""The main job: sweep the inbox, analyse what is stale, and issue reports."""

import collections
import datetime
import itertools
from collections.abc import Iterator

from prefect import flow
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from lotwatch.tasks.items import Steps, item_steps
from lotwatch.tasks.notices import finish_run, progress_in_run_log, run_name, send_alerts
from lotwatch.tasks.steps import RunOutcome, find_stale_items, issue_pages, opened, sweep_inbox
from lotwatch.tasks.workers import workers_for


@flow(name="lotwatch-run", flow_run_name=lambda: run_name("run"), persist_result=False)
def run_workspace(workspace: str, as_of: datetime.date | None = None) -> RunOutcome:
    """Lots are judged as of today, or else as of `as_of`, which also issues that day's summary."""
    outcome, day = RunOutcome(), as_of or datetime.date.today()
    with progress_in_run_log(), opened(workspace) as store:
        sweep_inbox(store, outcome)
        items = find_stale_items(store)
        with workers_for(store, items) as workers:
            _take_turns(item_steps(store, workers, items, day, outcome), workers.items_in_flight)
        outcome.summary_path = issue_pages(store, day, dated=as_of is not None)
        send_alerts(store)
        finish_run(store, outcome)
    return outcome


def _take_turns(waiting: Iterator[Steps], at_once: int) -> None:
    """Advance a few items in turn, so that workers stay busy and memory does not grow with the fleet."""
    active = collections.deque(itertools.islice(waiting, at_once))
    while active:
        steps = active.popleft()
        try:
            next(steps)
        except StopIteration:
            for following in itertools.islice(waiting, 1):
                active.appendleft(following)
        else:
            active.append(steps)


def flush_to_server() -> None:
    """Send what Prefect has queued, before a temporary server is stopped."""
    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
