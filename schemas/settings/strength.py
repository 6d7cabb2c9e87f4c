"""[items.NAME.strength]: geometry and requirements for bursts and coupons."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from lotwatch.schemas.settings.base import SettingsTable
from lotwatch.wording import name_key

_Word = Annotated[str, Field(pattern=r"\S")]


class VesselSettings(SettingsTable):
    """The cylindrical part of a filament-wound vessel. `radius_mm` is to the inside of the hoop plies."""

    radius_mm: float = Field(gt=0)
    cylinder_length_mm: float = Field(gt=0)
    # At 54.7° the helical plies alone balance the pressure, and netting theory gives the hoop plies no load.
    winding_angle_deg: float = Field(ge=0, lt=54.7)
    hoop_thickness_mm: float = Field(gt=0)
    helical_thickness_mm: float | None = Field(default=None, gt=0)
    fibre_volume_fraction: float = Field(ge=0.01, le=1)


class SpecimenSettings(SettingsTable):
    """Nominal values for one specimen type, for records that lack them, and its requirement."""

    min_b_basis_mpa: float | None = Field(default=None, gt=0)
    thickness_mm: float | None = Field(default=None, gt=0)
    width_mm: float | None = Field(default=None, gt=0)
    length_mm: float | None = Field(default=None, gt=0)
    fibre_volume_fraction: float | None = Field(default=None, ge=0.01, le=1)


class StrengthSettings(SettingsTable):
    operating_pressure_mpa: float | None = Field(default=None, gt=0)
    max_burst_probability: float | None = Field(default=None, gt=0, lt=1)
    source: str = ""
    qualification_lots: tuple[str, ...] = ()
    acceptance_risk: float = Field(default=0.01, ge=1e-4, le=0.2)
    shape_from_qualification: bool = False
    # Assumed, not taken from a standard: the error that one day's rig and gauge give to all its results.
    test_day_cv: float = Field(default=0.005, ge=0, le=0.1)
    strand_types: tuple[_Word, ...] = ("strand", "tow", "스트랜드")
    other_failure_locations: tuple[_Word, ...] = (
        *("dome", "boss", "polar", "skirt", "port", "fitting", "liner", "seal", "leak", "helical"),
        *("돔", "보스", "스커트", "누설", "헬리컬"),
    )
    vessel: VesselSettings | None = None
    specimens: dict[str, SpecimenSettings] = {}

    def specimen(self, specimen_type: str) -> SpecimenSettings:
        """Whatever the case and spacing of its name."""
        alike = (own for name, own in self.specimens.items() if name_key(name) == name_key(specimen_type))
        return self.specimens.get(specimen_type) or next(alike, SpecimenSettings())

    @model_validator(mode="after")
    def _has_what_it_refers_to(self) -> Self:
        if self.max_burst_probability is not None and self.operating_pressure_mpa is None:
            raise ValueError("max_burst_probability needs operating_pressure_mpa")
        if self.shape_from_qualification and not self.qualification_lots:
            raise ValueError("shape_from_qualification needs qualification_lots")
        return self
