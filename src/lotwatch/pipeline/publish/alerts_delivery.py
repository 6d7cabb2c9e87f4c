"""Empty the outbox. A send is recorded once it is accepted, so one that fails is left for a later run."""

import os
import ssl
from collections.abc import Callable, Sequence

import httpx

from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.publish.alerts import EVENT, alert_line, channels, undelivered
from lotwatch.progress import progress
from lotwatch.schemas.ledger import DELIVERY, SentAlert
from lotwatch.schemas.settings.alerts import AlertSettings, web_address
from lotwatch.store.writer import Batch
from lotwatch.wording import counted

_WEBHOOK_TIMEOUT_S = 10
_MOST_SHOWN = 5

Send = Callable[[Sequence[SentAlert]], None]


class NotSent(Exception):
    """Its message never holds the address, which may be a secret."""


def deliver(store: OpenStore, send_events: Send) -> None:
    settings, name = store.settings.settings.alerts, store.workspace.root.name
    for channel in channels(store):
        parcels = list(undelivered(store.ledger, channel))
        receipt = None
        try:
            for parcel in parcels:
                if channel == EVENT:
                    send_events(parcel.alerts)
                else:
                    post_webhook(settings, name, parcel.alerts)
                receipt = parcel.receipt
        except NotSent as cause:
            progress(
                f"Alerts were not sent by {channel}: {cause}. They are kept, and the next run tries again."
            )
        finally:
            if receipt is not None:
                store.writer.commit(Batch().add(DELIVERY, receipt))
        if channel == EVENT:
            for line in _lines([alert for parcel in parcels for alert in parcel.alerts]):
                progress(f"Alert: {line}")


def post_webhook(settings: AlertSettings, workspace_name: str, alerts: Sequence[SentAlert]) -> None:
    """Straight to the address in the settings: through no proxy, and on to no other."""
    try:
        url = web_address(settings.webhook_url or os.environ.get(str(settings.webhook_url_variable), ""))
    except ValueError:
        raise NotSent(f"the variable {settings.webhook_url_variable} does not hold a web address") from None
    text = "\n".join([f"Lotwatch, {workspace_name}: {counted(len(alerts), 'alert')}", *_lines(alerts)])
    # Chat services read <...> as a link or a mention, and a lab's file must not be able to make one.
    body = {"text": text.replace("<", "‹").replace(">", "›"), "workspace": workspace_name, "alerts": alerts}
    try:
        with httpx.stream(
            "POST",
            url,
            json=body,
            timeout=_WEBHOOK_TIMEOUT_S,
            follow_redirects=False,
            trust_env=False,
            # The system's certificates, which include a site's own authority.
            verify=ssl.create_default_context(),
        ) as answer:
            if not answer.is_success:
                raise NotSent(f"it answered {answer.status_code} {answer.reason_phrase}")
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        raise NotSent(str(error) if isinstance(error, httpx.ConnectError) else type(error).__name__) from None


def _lines(alerts: Sequence[SentAlert]) -> list[str]:
    more = len(alerts[_MOST_SHOWN:])
    rest = [f"And {more:,} more: see the stockpile page."] if more else []
    return [*map(alert_line, alerts[:_MOST_SHOWN]), *rest]
