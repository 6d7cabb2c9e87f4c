import datetime
import zoneinfo
from unittest import mock

import pytest
from workspaces import new_workspace, run_steps

from lotwatch.errors import WrongCall
from lotwatch.pipeline.surveillance import run_was_missed
from lotwatch.schemas.settings.schedule import ScheduleSettings
from lotwatch.settings_file import parse_settings
from lotwatch.store.ledger import Ledger
from lotwatch.store.workspace import Workspace

MONDAYS = ScheduleSettings(cron="0 6 * * mon", time_zone="Asia/Seoul")


# 2025-06-09 is a Monday, and 06:00 in Seoul is 21:00 UTC the day before.
@pytest.mark.parametrize(
    ("created", "summary", "now", "missed"),
    [
        ("2025-06-03T00:00:00Z", None, "2025-06-09T05:59", False),
        ("2025-06-03T00:00:00Z", None, "2025-06-09T06:01", True),
        ("2025-06-08T21:30:00Z", None, "2025-06-11T12:00", False),
        ("2025-01-01T00:00:00Z", ("2025-06-09", "2025-06-08T21:00:30Z"), "2025-06-15T12:00", False),
        ("2025-01-01T00:00:00Z", ("2025-06-09", "2025-06-08T21:00:30Z"), "2025-06-17T12:00", True),
        ("2025-01-01T00:00:00Z", ("2025-06-10", "2025-02-01T00:00:00Z"), "2025-06-11T12:00", True),
        ("2025-01-01T00:00:00Z", ("2030-01-01", "2025-06-10T00:00:00Z"), "2025-06-11T12:00", True),
    ],
)
def test_which_runs_were_missed(tmp_path, created, summary, now, missed):
    with mock.patch("lotwatch.store.ledger.utc_now", return_value=created) as clock:
        workspace = new_workspace(tmp_path)
        if summary:
            as_of, clock.return_value = summary
            run_steps(workspace, as_of)
    moment = datetime.datetime.fromisoformat(now).replace(tzinfo=zoneinfo.ZoneInfo("Asia/Seoul"))
    with Ledger(Workspace.at(workspace).ledger_path) as ledger:
        assert run_was_missed(ledger, MONDAYS, moment) == missed


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ('schedule.cron = "weekly"', "write minute, hour"),
        ('schedule.cron = "0 25 * * *"', "bad hour"),
        ('schedule.cron = "0 0 31 2 *"', "day-of-month"),
        ('schedule.time_zone = "Seoul"', "no such time zone"),
        ('schedule.time_zone = "Asia"', "no such time zone"),
        ('alerts.webhook_url = "file:///tmp/x"', "http://"),
        ('alerts.webhook_url_variable = "$HOOK"', "pattern"),
        ('pipeline.prefect_api_url = "127.0.0.1:4200"', "http://"),
    ],
)
def test_a_wrong_setting_is_named(setting, cause):
    with pytest.raises(WrongCall, match=f"{setting.split()[0]}: .*{cause}"):
        parse_settings(setting)
