"""[items.NAME.drop]: the requirement and the energy chain for drop tests."""

from typing import Literal, Self

from pydantic import Field, model_validator

from lotwatch.schemas.settings.base import SettingsTable

_ASSUMED_TEST_ERROR_SIGMAS = 0.25


class DropRequirement(SettingsTable):
    """The rated input must be at least `min_ratio` times the all-fire level."""

    rated_energy_j: float | None = Field(default=None, gt=0)
    rated_charge_mg: float | None = Field(default=None, gt=0)
    rated_stimulus: float | None = Field(default=None, gt=0)
    min_ratio: float = Field(default=1.0, ge=1)
    source: str = ""

    @model_validator(mode="after")
    def _one_rated_input(self) -> Self:
        if [self.rated_energy_j, self.rated_charge_mg, self.rated_stimulus].count(None) != 2:
            raise ValueError("give exactly one of rated_energy_j, rated_charge_mg and rated_stimulus")
        return self


class ChargeConstants(SettingsTable):
    impetus_j_g: float = Field(gt=0)
    heat_capacity_ratio: float = Field(gt=1)
    work_fraction: float = Field(gt=0, le=1)
    source: str = ""


class Piston(SettingsTable):
    area_mm2: float = Field(gt=0)
    moving_mass_kg: float = Field(gt=0)
    stroke_mm: float = Field(gt=0)
    source: str = ""


class CutSpan(SettingsTable):
    """The part of a static force curve that is the cut."""

    start_mm: float
    end_mm: float

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start_mm >= self.end_mm:
            raise ValueError("start_mm must be below end_mm")
        return self


class DropSettings(SettingsTable):
    link: Literal["probit", "logit"] = "probit"
    log: bool = False
    design: Literal["auto", "fixed", "sequential"] = "auto"
    all_fire_probability: float = Field(default=0.999, gt=0.5, lt=1)
    no_fire_probability: float = Field(default=0.001, gt=0, lt=0.5)
    campaign_days: int | None = Field(default=None, ge=0)
    test_error_sigmas: float | None = Field(default=None, ge=0, le=10)
    baseline_lot: str | None = None
    requirement: DropRequirement | None = None
    charge: ChargeConstants | None = None
    piston: Piston | None = None
    cut_span: CutSpan | None = None

    def test_error(self) -> float:
        """The SD of the 50% level from one test day to another, in multiples of σ."""
        return _ASSUMED_TEST_ERROR_SIGMAS if self.test_error_sigmas is None else self.test_error_sigmas

    @model_validator(mode="after")
    def _charge_can_be_converted(self) -> Self:
        if self.requirement and self.requirement.rated_charge_mg and not self.charge:
            raise ValueError("rated_charge_mg needs the charge table, to be turned into energy")
        return self
