"""[items.NAME.strength]: geometry and requirements for bursts and coupons."""

from lotwatch.schemas.settings.base import SettingsTable


class StrengthSettings(SettingsTable):
    pass
