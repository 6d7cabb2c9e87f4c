"""What a run tells Prefect and the outside: its name, its log, its alerts and its summary."""

import contextlib
import datetime
import functools
import logging
import textwrap
import uuid
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import httpx
from prefect import get_client, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.events import Event
from prefect.exceptions import MissingContextError
from prefect.runtime import flow_run

from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.outcome import ItemsFailed, RunOutcome
from lotwatch.pipeline.outcome_text import outcome_text
from lotwatch.pipeline.prefect_names import ALERT_EVENT_PREFIX, event_resource
from lotwatch.pipeline.publish.alerts_delivery import NotSent, deliver
from lotwatch.plain import Json, fingerprint
from lotwatch.progress import log as progress_log
from lotwatch.store.workspace import Workspace
from lotwatch.tasks.steps import UNCACHED


def run_name(what: str) -> str:
    return f"{Path(flow_run.parameters['workspace']).name} {what} {datetime.datetime.now():%Y-%m-%d %H:%M:%S}"


class _ToRunLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # A line from another thread belongs to no run.
        with contextlib.suppress(MissingContextError):
            get_run_logger().info("%s", record.getMessage())


@contextlib.contextmanager
def progress_in_run_log() -> Iterator[None]:
    handler = _ToRunLog()
    progress_log.addHandler(handler)
    try:
        yield
    finally:
        progress_log.removeHandler(handler)


@task(name="send-alerts", task_run_name="send alerts", **UNCACHED)
def send_alerts(store: OpenStore) -> None:
    deliver(store, functools.partial(send_events, store.workspace))


def send_events(workspace: Workspace, alerts: Sequence[Json]) -> None:
    """One event for each code and item. Not by emit_event, which cannot say whether the server took it."""
    groups = defaultdict(list)
    for alert in alerts:
        groups[alert["code"], alert["item"]].append(alert)
    events = [
        Event(
            id=uuid.UUID(fingerprint([alert["id"] for alert in group])[:32]),
            event=ALERT_EVENT_PREFIX + code,
            resource={**event_resource(workspace), **({"lotwatch.item": item} if item else {})},
            payload={"alerts": group},
        ).model_dump(mode="json")
        for (code, item), group in groups.items()
    ]
    try:
        with get_client(sync_client=True) as client:
            client.request("POST", "/events", json=events)
    except httpx.HTTPError as error:
        raise NotSent(type(error).__name__) from None


def finish_run(store: OpenStore, outcome: RunOutcome) -> None:
    publish_summary(outcome_text(store.workspace, outcome))
    if any(item.failure for item in outcome.items):
        raise ItemsFailed(outcome)


def publish_summary(text: str) -> None:
    # Indented, it is one code block, in which no name from a lab's file can become a link or an image.
    create_markdown_artifact(
        textwrap.indent(text, "    "), key="lotwatch-summary", description="What the run did"
    )
