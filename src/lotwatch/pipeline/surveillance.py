"""The periodic run: its day, whether one was missed, and the record of a failed verification."""

import datetime
import zoneinfo
from collections.abc import Sequence

from cronsim import CronSim

from lotwatch.pipeline.open_store import OpenStore
from lotwatch.schemas.ledger import SUMMARY, VERIFICATION, Damage
from lotwatch.schemas.settings.schedule import ScheduleSettings
from lotwatch.store.ledger import Ledger
from lotwatch.store.writer import Batch


def time_zone_of(schedule: ScheduleSettings) -> str:
    if schedule.time_zone is not None:
        return schedule.time_zone
    import tzlocal

    try:
        return zoneinfo.ZoneInfo(tzlocal.get_localzone_name() or "UTC").key
    except (LookupError, ValueError):
        return "UTC"


def local_now(schedule: ScheduleSettings) -> datetime.datetime:
    return datetime.datetime.now(zoneinfo.ZoneInfo(time_zone_of(schedule)))


def next_run(schedule: ScheduleSettings, now: datetime.datetime) -> datetime.datetime:
    return next(CronSim(schedule.cron, now))


def run_was_missed(ledger: Ledger, schedule: ScheduleSettings, now: datetime.datetime) -> bool:
    """The last run fell due after the workspace was made, and no summary is dated that day or since."""
    due = next(CronSim(schedule.cron, now, reverse=True))
    created = ledger.latest("created")
    if created is not None and due < datetime.datetime.fromisoformat(created.time):
        return False
    first, today = due.date().isoformat(), now.date().isoformat()
    return not any(
        # A summary that was issued ahead of its date, with --as-of, does not stand in for the run.
        first <= entry.body["as_of"] <= today
        and first <= datetime.datetime.fromisoformat(entry.time).astimezone(now.tzinfo).date().isoformat()
        for entry in ledger.entries(SUMMARY)
    )


def damage_of(problems: Sequence[str]) -> Damage | None:
    return {"problems": len(problems), "first": problems[0].rstrip(".") + "."} if problems else None


def record_verification(store: OpenStore, damage: Damage | None) -> None:
    """Only a change is recorded, so that a doubled run adds nothing."""
    last = store.ledger.latest(VERIFICATION)
    if damage != (last and last.body["damage"]):
        store.writer.commit(Batch().add(VERIFICATION, {"damage": damage}))
