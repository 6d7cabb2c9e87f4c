"""[items.NAME.function]: the requirement on go/no-go reliability."""

from lotwatch.schemas.settings.base import SettingsTable


class FunctionSettings(SettingsTable):
    pass
