"""[items.NAME.function]: the requirement on go/no-go reliability."""

from typing import Literal, Self

from pydantic import Field, model_validator

from lotwatch.schemas.settings.base import SettingsTable


class FunctionSettings(SettingsTable):
    required_reliability: float | None = Field(default=None, gt=0, lt=1)
    source: str | None = Field(default=None, min_length=1)
    distribution: Literal["weibull", "lognormal", "exponential"] = "weibull"
    stimulus: float | None = None
    cautious: bool = True
    arrhenius: bool = False
    max_extrapolation: float = Field(default=1.5, ge=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.required_reliability is not None and self.source is None:
            raise ValueError("required_reliability needs a source: say where the requirement comes from")
        return self
