"""[reading]: how this lab's files are to be read."""

from lotwatch.schemas.settings.base import SettingsTable


class ReadingSettings(SettingsTable):
    pass
