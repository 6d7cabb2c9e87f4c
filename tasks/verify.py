"""Verify: the scheduled run's check of the store."""

import contextlib
import datetime
from pathlib import Path

from prefect import task

from lotwatch.audit.verify import verify_workspace
from lotwatch.errors import LotwatchError
from lotwatch.pipeline.open_store import open_store
from lotwatch.pipeline.publish.alerts import addressed, damage_alert
from lotwatch.pipeline.publish.alerts_delivery import NotSent, post_webhook
from lotwatch.pipeline.publish.pages import refresh_pages
from lotwatch.pipeline.surveillance import damage_of, local_now, record_verification
from lotwatch.schemas.ledger import Damage
from lotwatch.schemas.settings.workspace import Settings
from lotwatch.settings_file import settings_or_default
from lotwatch.store.ledger import utc_now
from lotwatch.store.workspace import Workspace
from lotwatch.tasks.options import RETRIED, UNCACHED
from lotwatch.tasks.publish import publish_alerts, publish_summary, send_events
from lotwatch.wording import counted


@task(name="verify", task_run_name="verify store", **UNCACHED, **RETRIED)
def verify(folder: str) -> datetime.date:
    """Returns the day in the schedule's time zone. If the store is damaged, raises the alarm and fails."""
    workspace = Workspace(Path(folder).resolve())
    settings = settings_or_default(workspace.root)
    today = local_now(settings.schedule).date()
    damage = damage_of(_problems(workspace))
    if damage is None:
        with open_store(workspace) as store:
            record_verification(store, None)
        return today
    try:
        with open_store(workspace) as store:
            record_verification(store, damage)
            refresh_pages(store, today)
            publish_alerts(store)
    except Exception:
        # A damaged ledger can fail in any way, and then it cannot be the outbox.
        _send_unrecorded(workspace, settings, damage, today)
    message = (
        f"The store failed verification, with {counted(damage['problems'], 'problem')}, so no summary was "
        f"issued. {damage['first']} Run lotwatch verify, and restore from a backup."
    )
    publish_summary(message)
    raise LotwatchError(message)


def _problems(workspace: Workspace) -> list[str]:
    try:
        return verify_workspace(Workspace.at(workspace.root)).problems
    except LotwatchError as error:
        return [str(error)]


def _send_unrecorded(workspace: Workspace, settings: Settings, damage: Damage, today: datetime.date) -> None:
    alerts = [addressed(damage_alert(damage), today.isoformat(), utc_now())]
    with contextlib.suppress(NotSent):
        send_events(workspace, alerts)
    with contextlib.suppress(NotSent):
        if settings.alerts.has_webhook:
            post_webhook(settings.alerts, workspace.root.name, alerts)
