"""[items.NAME.life_test]: the pressure at which vessels are stored, and the limit on their rupture."""

from typing import Literal, Self

from pydantic import Field, model_validator

from lotwatch.schemas.settings.base import SettingsTable


class LifeTestSettings(SettingsTable):
    storage_pressure_mpa: float | None = Field(default=None, gt=0)
    max_rupture_probability: float | None = Field(default=None, gt=0, lt=1)
    # Assumed, not taken from a standard: how far ahead a lot must be within the limit to meet it.
    period_years: float = Field(default=1.0, ge=0.01, le=100)
    distribution: Literal["weibull", "lognormal"] = "weibull"
    source: str = ""

    @model_validator(mode="after")
    def _has_what_it_refers_to(self) -> Self:
        if self.max_rupture_probability is not None and self.storage_pressure_mpa is None:
            raise ValueError("max_rupture_probability needs storage_pressure_mpa")
        return self
