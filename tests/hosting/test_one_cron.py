import asyncio
import datetime
import zoneinfo

import pytest
from prefect.server.schemas.actions import DeploymentScheduleCreate

from lotwatch.hosting.schedule import prefect_schedule
from lotwatch.pipeline.surveillance import next_run
from lotwatch.schemas.settings.schedule import ScheduleSettings

ZONE = zoneinfo.ZoneInfo("Europe/Berlin")
NOW = datetime.datetime(2026, 3, 1, 12, tzinfo=ZONE)


# The days are read off a calendar. Summer time starts on 29 March.
@pytest.mark.parametrize(
    ("cron", "days"),
    [
        ("0 6 * * MON", "03-02 03-09 03-16"),
        ("0 6 * * 7", "03-08 03-15 03-22"),
        ("0 6 */2 * mon", "03-09 03-23 04-13"),
        ("0 6 * * 5L", "03-27 04-24 05-29"),
        ("0 6 * * 1#2", "03-09 04-13 05-11"),
        ("0 6 L * *", "03-31 04-30 05-31"),
        ("0 6 3 * mon", "03-02 03-03 03-09"),
        ("0 6 1 jan,jul *", "07-01 01-01 07-01"),
    ],
)
def test_prefect_runs_on_the_days_that_serve_prints(cron, days):
    settings = ScheduleSettings(cron=cron, time_zone=ZONE.key)
    given = DeploymentScheduleCreate(schedule=prefect_schedule(settings, NOW).fields).schedule
    times = [time.astimezone(ZONE) for time in asyncio.run(given.get_dates(3, start=NOW))]
    assert [f"{time:%m-%d %H:%M}" for time in times] == [f"{day} 06:00" for day in days.split()]
    assert times[0] == next_run(settings, NOW)


def test_a_list_of_times_fits_prefects_limit_and_is_renewed_before_it_ends():
    made = prefect_schedule(ScheduleSettings(cron="* * */2 * *", time_zone=ZONE.key), NOW)
    given = DeploymentScheduleCreate(schedule=made.fields).schedule
    # The lookout comes back at least once an hour.
    assert asyncio.run(given.get_dates(1, start=made.renew_at + datetime.timedelta(hours=1)))
