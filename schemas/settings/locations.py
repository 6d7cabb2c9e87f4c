"""[locations.NAME]: how warm a store is."""

from typing import Self

from pydantic import Field, model_validator

from lotwatch.schemas.settings.base import SettingsTable


class LocationSettings(SettingsTable):
    """With neither key, the lots held there are at their own or their item's temperature."""

    temperature_c: float | None = Field(default=None, gt=-273.15)
    temperature_log: str | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if self.temperature_c is not None and self.temperature_log is not None:
            raise ValueError("give temperature_c or temperature_log, not both")
        return self
