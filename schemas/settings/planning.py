"""[planning]: what is at stake when next year's tests are chosen. Every default is an assumption."""

from typing import Self

from pydantic import Field, model_validator

from lotwatch.schemas.settings.base import SettingsTable


class PlanningSettings(SettingsTable):
    """Costs are multiples of the cost of scrapping one good lot."""

    keep_bad_cost: float = Field(default=10.0, gt=0, le=1e6)
    round_cost: float = Field(default=0.0001, ge=1e-9)
    horizon_years: float = Field(default=3.0, gt=0, le=100)
    min_rounds: int = Field(default=5, ge=1)
    max_rounds: int = Field(default=30, ge=1, le=200)
    scrap_needs_test: bool = False
    source: str = ""

    @model_validator(mode="after")
    def _rounds_in_order(self) -> Self:
        if self.min_rounds > self.max_rounds:
            raise ValueError(f"min_rounds ({self.min_rounds}) is above max_rounds ({self.max_rounds})")
        return self
