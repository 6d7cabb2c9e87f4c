"""[schedule]: when the periodic surveillance run falls due."""

import datetime
import zoneinfo

from pydantic import field_validator

from lotwatch.schemas.settings.base import SettingsTable


class ScheduleSettings(SettingsTable):
    """With no `time_zone`, that of the machine."""

    cron: str = "0 6 * * mon"
    time_zone: str | None = None

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        from cronsim import CronSim, CronSimError

        form = 'write minute, hour, day, month and weekday, as in "0 6 * * mon"'
        if len(cron.split()) != 5:
            raise ValueError(form)
        try:
            next(CronSim(cron, datetime.datetime(2000, 1, 1)))
        except CronSimError as error:
            raise ValueError(f"{str(error).lower()}; {form}") from None
        except StopIteration:
            raise ValueError("that time never comes") from None
        return cron

    @field_validator("time_zone")
    @classmethod
    def _is_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('there is no such time zone; write it as in "Asia/Seoul" or "UTC"') from None
        return name
