"""[items.NAME.drop]: the requirement and the energy chain for drop tests."""

from lotwatch.schemas.settings.base import SettingsTable


class DropSettings(SettingsTable):
    pass
