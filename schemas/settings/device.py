"""[items.NAME.device]: the device file for stress-strength analysis."""

from lotwatch.schemas.settings.base import SettingsTable


class DeviceSettings(SettingsTable):
    file: str
