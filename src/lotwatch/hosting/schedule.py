"""The surveillance schedule as Prefect takes it.

Lotwatch reads cron as Debian's cron does, and Prefect has a reading of its own. So Prefect gets the
expression only where it has one meaning, and otherwise the times that Lotwatch works out from it.
"""

import datetime
import itertools
import re
from dataclasses import dataclass

from cronsim import CronSim

from lotwatch.pipeline.surveillance import time_zone_of
from lotwatch.schemas.settings.schedule import ScheduleSettings

_PLAIN_FIELD = re.compile(r"\*|[0-9]+(,[0-9]+)*|[a-z]{3}(,[a-z]{3})*")
# Prefect takes a rule of up to 6,500 characters.
_MOST_TIMES = 300
_FURTHEST = datetime.timedelta(days=3653)


@dataclass(frozen=True)
class PrefectSchedule:
    """A list of times runs out, and is to be made again at `renew_at`."""

    fields: dict[str, str]
    renew_at: datetime.datetime | None = None


def prefect_schedule(schedule: ScheduleSettings, now: datetime.datetime) -> PrefectSchedule:
    fields = schedule.cron.lower().split()
    if all(map(_PLAIN_FIELD.fullmatch, fields)) and "*" in (fields[2], fields[4]):
        return PrefectSchedule({"cron": " ".join(fields), "timezone": time_zone_of(schedule)})
    first, *later = itertools.islice(CronSim(schedule.cron, now), _MOST_TIMES)
    times = [time.astimezone(datetime.UTC) for time in (first, *(t for t in later if t < now + _FURTHEST))]
    rule = "RDATE:" + ",".join(f"{time:%Y%m%dT%H%M%SZ}" for time in times)
    return PrefectSchedule({"rrule": rule, "timezone": "UTC"}, times[len(times) // 2])
