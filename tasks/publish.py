"""Publish: the stockpile page, the alerts, and the run's summary in Prefect's UI."""

import datetime
import functools
import textwrap
import uuid
from collections import defaultdict
from collections.abc import Sequence

import httpx
from prefect import get_client, task
from prefect.artifacts import create_markdown_artifact
from prefect.events import Event

from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.outcome import ItemsFailed, RunOutcome
from lotwatch.pipeline.outcome_text import outcome_text
from lotwatch.pipeline.prefect_names import ALERT_EVENT_PREFIX, event_resource
from lotwatch.pipeline.publish.alerts_delivery import NotSent, deliver
from lotwatch.pipeline.publish.pages import refresh_pages
from lotwatch.plain import fingerprint
from lotwatch.progress import progress
from lotwatch.schemas.ledger import SentAlert
from lotwatch.store.workspace import Workspace
from lotwatch.tasks.options import RETRIED, UNCACHED


def publish(store: OpenStore, outcome: RunOutcome, as_of: datetime.date, dated: bool) -> None:
    """`dated` also issues that day's stockpile summary. Afterwards, an item that failed fails the run."""
    outcome.summary_path = publish_pages(store, as_of, dated)
    publish_alerts(store)
    publish_summary(outcome_text(store.workspace, outcome))
    if any(item.failure for item in outcome.items):
        raise ItemsFailed(outcome)


@task(name="publish-pages", task_run_name="publish pages", **UNCACHED, **RETRIED)
def publish_pages(store: OpenStore, as_of: datetime.date, dated: bool) -> str | None:
    summary = refresh_pages(store, as_of, dated)
    if summary is not None:
        progress(f"Issued {summary}")
    return summary


@task(name="publish-alerts", task_run_name="publish alerts", **UNCACHED)
def publish_alerts(store: OpenStore) -> None:
    deliver(store, functools.partial(send_events, store.workspace))


def send_events(workspace: Workspace, alerts: Sequence[SentAlert]) -> None:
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


def publish_summary(text: str) -> None:
    # Indented, it is one code block, in which no name from a lab's file can become a link or an image.
    create_markdown_artifact(
        textwrap.indent(text, "    "), key="lotwatch-summary", description="What the run did"
    )
