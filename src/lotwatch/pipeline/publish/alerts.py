"""Alerts, and the outbox that the ledger keeps of them.

An alert is raised when its condition starts to hold, and not again until the condition has ended.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lotwatch.judgement.decisions import decision_name, notice_date
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.plain import fingerprint
from lotwatch.reports.paths import STOCKPILE_PAGE
from lotwatch.schemas.ledger import ALERTS, DELIVERY, Alert, AlertText, Damage, DeliveryBody, SentAlert
from lotwatch.schemas.stockpile import LotStanding, Stockpile
from lotwatch.store.ledger import Ledger
from lotwatch.store.writer import Batch

EVENT, WEBHOOK = "event", "webhook"
_MOST_IN_A_PARCEL = 500


@dataclass(frozen=True)
class Parcel:
    """Alerts to send together. `receipt` is the body of the "delivery" entry that then records them."""

    alerts: Sequence[SentAlert]
    receipt: DeliveryBody


def add_alerts(store: OpenStore, stock: Stockpile, batch: Batch) -> None:
    """Add an entry for what has started or ended since the last, if anything has."""
    holding = {alert["key"]: alert for alert in _conditions(stock)}
    held = _keys_held(store.ledger)
    raised = [alert for key, alert in holding.items() if key not in held]
    cleared = sorted(held - holding.keys())
    if raised or cleared:
        owed = channels(store) if raised else []
        batch.add(ALERTS, {"as_of": stock["as_of"], "raised": raised, "cleared": cleared, "channels": owed})


def channels(store: OpenStore) -> list[str]:
    return [EVENT, WEBHOOK] if store.settings.settings.alerts.has_webhook else [EVENT]


def undelivered(ledger: Ledger, channel: str) -> Iterator[Parcel]:
    receipts = [entry.body for entry in ledger.entries(DELIVERY) if entry.body["channel"] == channel]
    last: DeliveryBody = receipts[-1] if receipts else {"channel": channel, "entry": 0, "sent": 0, "of": 0}
    finished = last["sent"] == last["of"]
    for entry in list(ledger.entries(ALERTS, after=last["entry"] - (not finished))):
        raised = entry.body["raised"] if channel in entry.body["channels"] else []
        for start in range(last["sent"] if entry.seq == last["entry"] else 0, len(raised), _MOST_IN_A_PARCEL):
            alerts = [
                addressed(alert, entry.hash, entry.time)
                for alert in raised[start : start + _MOST_IN_A_PARCEL]
            ]
            sent = start + len(alerts)
            yield Parcel(alerts, {"channel": channel, "entry": entry.seq, "sent": sent, "of": len(raised)})


def has_undelivered(store: OpenStore) -> bool:
    return any(next(undelivered(store.ledger, channel), None) for channel in channels(store))


def addressed(alert: Alert, entry_hash: str, time: str) -> SentAlert:
    return {
        "id": fingerprint([entry_hash, alert["key"]])[:32],
        "time": time,
        "code": alert["code"],
        "item": alert["item"],
        "lot": alert["lot"],
        "text": alert["text"],
        "see": alert["see"],
    }


def damage_alert(damage: Damage) -> Alert:
    text = f"The store failed verification. {damage['first']} Run lotwatch verify."
    return _alert("store_damaged", None, None, text, STOCKPILE_PAGE, damage["first"])


def alert_line(alert: AlertText) -> str:
    subject = f"{alert['item']} lot {alert['lot']}: " if alert["lot"] else ""
    return subject + alert["text"]


def _keys_held(ledger: Ledger) -> set[str]:
    held: set[str] = set()
    for entry in ledger.entries(ALERTS):
        held.difference_update(entry.body["cleared"])
        held.update(alert["key"] for alert in entry.body["raised"])
    return held


def _conditions(stock: Stockpile) -> Iterator[Alert]:
    if stock["damage"]:
        yield damage_alert(stock["damage"])
    for failure in stock["failures"]:
        text = f"The analysis of {failure['item']} failed: {failure['cause']}"
        yield _alert("analysis_failed", failure["item"], None, text, STOCKPILE_PAGE, None)
    for refused in stock["refused"]:
        text = f"The file {refused['name']} was refused: {refused['first_fault']}"
        yield _alert("file_refused", None, None, text, refused["note"], refused)
    for lot in (lot for lot in stock["lots"] if lot["quantity"] != 0):
        page = lot["report"]["html"] if lot["report"] else STOCKPILE_PAGE
        for code in dict.fromkeys(need["code"] for need in lot["attention"]):
            text = " ".join(need["text"] for need in lot["attention"] if need["code"] == code)
            stage = _stage(code, lot, stock["as_of"])
            yield _alert(code, lot["item"], lot["lot"], text, page, stage)
        decision = lot["decision"]
        if decision and (until := decision["until"]) and notice_date(until) <= stock["as_of"] <= until:
            text = f"{decision_name(decision)} ends on {until}."
            yield _alert("decision_expiring", lot["item"], lot["lot"], text, page, decision["number"])


def _stage(code: str, lot: LotStanding, today: str) -> object:
    """What must change for a condition to be news again. A forecast that merely shifts is not."""
    if code == "downgraded":
        return lot["grade"]
    if code == "component_failed":
        return sorted((one["item"], one["lot"], one["status"]) for one in lot["failed_components"])
    if code == "needs_review":
        return lot["decision"] and lot["decision"]["report_version"]
    if code in ("decision_expired", "awaiting_approval"):
        decision = lot["decision"] if code == "decision_expired" else lot["proposal"]
        return decision and decision["number"]
    return (lot["life"]["until"] or today) < today if code == "end_of_life" and lot["life"] else None


def _alert(code: str, item: str | None, lot: str | None, text: str, see: str, stage: object) -> Alert:
    key = fingerprint([code, item, lot, stage])[:16]
    return {"key": key, "code": code, "item": item, "lot": lot, "text": text, "see": see}
