"""[items.NAME.assays.CHARACTERISTIC]: the limit on a measured characteristic."""

from typing import Literal, Self

from pydantic import Field, model_validator

from lotwatch.schemas.settings.base import SettingsTable


class AssaySettings(SettingsTable):
    limit: float
    fails: Literal["below", "above"]
    source: str = Field(min_length=1)
    unit: str = ""
    initial: float | None = None
    test_error_sd: float | None = Field(default=None, ge=0)
    activation_energy_ev: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _check_starts_within_limit(self) -> Self:
        side = 1 if self.fails == "above" else -1
        if self.initial is not None and side * self.initial >= side * self.limit:
            raise ValueError(
                f"initial ({self.initial:g}) already fails {self.fails} the limit ({self.limit:g})"
            )
        return self
