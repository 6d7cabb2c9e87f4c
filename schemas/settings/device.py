"""[items.NAME.device]: the device file for stress-strength analysis."""

from pydantic import Field

from lotwatch.schemas.settings.base import SettingsTable


class DeviceSettings(SettingsTable):
    file: str = Field(min_length=1)
