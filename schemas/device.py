"""A device file: a model, its inputs, and what to ask of it."""

import math
import unicodedata
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from lotwatch.schemas.settings.base import SettingsTable

Number = Annotated[float, Field(strict=True, ge=-1e100, le=1e100)]
Positive = Annotated[Number, Field(gt=0)]
Spread = Annotated[Number, Field(ge=0)]
Reliability = Annotated[float, Field(strict=True, gt=0, lt=1)]

MAX_SAMPLES = 1_000_000_000
FITTED_FAMILIES = ("normal", "lognormal", "weibull")
# The sets of keys that can describe each distribution.
FORMS = {
    "constant": ("value",),
    "normal": ("mean sd", "value tolerance", "value sd", "mean tolerance", "mu sigma"),
    "lognormal": ("mean sd", "median sigma", "mu sigma"),
    "weibull": ("shape scale", "shape scale location"),
    "gumbel": ("location scale", "mean sd"),
    "uniform": ("min max", "low high"),
    "exponential": ("mean", "rate", "scale"),
    "gamma": ("shape scale", "shape rate"),
}
_PARAMETERS = {key for forms in FORMS.values() for form in forms for key in form.split()}


ASSUMED_TEST_ERROR_SDS = 0.25


class Measured(SettingsTable):
    """Which of a lot's stored records replace the input. `within_days` counts back from the latest test."""

    records: Literal["assay", "burst", "coupon"]
    characteristic: str | None = None
    specimen_type: str | None = None
    within_days: int | None = Field(default=None, ge=0, le=100_000)
    test_error_sds: float | None = Field(default=None, ge=0, le=10)

    def test_error(self) -> float:
        """The SD of the mean from one test day to another, in SDs of the input."""
        return ASSUMED_TEST_ERROR_SDS if self.test_error_sds is None else self.test_error_sds

    @model_validator(mode="after")
    def _names_its_rows(self) -> Self:
        for key, kind in (("characteristic", "assay"), ("specimen_type", "coupon")):
            if (getattr(self, key) is None) == (self.records == kind):
                raise ValueError(f"{key} is needed for {kind} records, and for no others")
        return self


class Input(SettingsTable):
    """A constant, a value ± tolerance (3 SD), a distribution, or `values` to fit one to."""

    distribution: (
        Literal["constant", "normal", "lognormal", "weibull", "gumbel", "uniform", "exponential", "gamma"]
        | None
    ) = None
    value: Number | None = None
    tolerance: Spread | None = None
    mean: Number | None = None
    sd: Spread | None = None
    median: Positive | None = None
    mu: Number | None = None
    sigma: Spread | None = None
    shape: Annotated[Number, Field(ge=0.05, le=1e6)] | None = None
    scale: Positive | None = None
    rate: Positive | None = None
    location: Number | None = None
    low: Number | None = None
    high: Number | None = None
    min: Number | None = None
    max: Number | None = None
    values: tuple[Number, ...] | None = None
    measured: Measured | None = None
    unit: str = ""
    basis: Literal["published", "assumed", "calibrated", "measured"] | None = None
    note: str = ""

    @property
    def family(self) -> str:
        if self.distribution is None:
            return "constant" if self.parameters.keys() == {"value"} else "normal"
        return self.distribution

    @property
    def parameters(self) -> dict[str, float]:
        limits = {"min", "max"} if self.distribution != "uniform" or self.low is not None else set()
        return {
            key: getattr(self, key) for key in sorted(_PARAMETERS - limits) if getattr(self, key) is not None
        }

    @model_validator(mode="before")
    @classmethod
    def _a_number_is_a_constant(cls, given: Any) -> Any:
        if isinstance(given, dict | Input):
            return given
        if isinstance(given, bool) or not isinstance(given, int | float):
            raise ValueError(
                "must be a number with no unit, or a table such as { value = 10, tolerance = 1 }"
            )
        return {"value": given}

    @model_validator(mode="after")
    def _is_one_distribution(self) -> Self:
        for first, last in (("min", "max"), ("low", "high")):
            start, end = getattr(self, first), getattr(self, last)
            if start is not None and end is not None and start >= end:
                raise ValueError(f"{first} must be below {last}")
        fitted = self.values is not None or self.measured is not None
        if fitted and self.distribution not in (None, *FITTED_FAMILIES):
            raise ValueError("distribution must be normal, lognormal or weibull to be fitted to measurements")
        if self.values is not None and self.parameters:
            raise ValueError(
                f"has both values to fit and {', '.join(self.parameters)}; keep one or the other"
            )
        if self.parameters or not fitted:
            self._check_form()
        return self

    def _check_form(self) -> None:
        given, forms = set(self.parameters), [form.split() for form in FORMS[self.family]]
        nearest = min(forms, key=lambda form: len(given ^ set(form)))
        faults = [f"{key} is missing" for key in nearest if key not in given]
        faults += [f"{key} does not belong here" for key in sorted(given - set(nearest))]
        if faults:
            ways = ", or ".join(" and ".join(form) for form in forms[:3])
            raise ValueError(f"{'; '.join(faults)} (a {self.family} input takes {ways})")
        if self.family in ("lognormal", "exponential") and self.mean is not None and self.mean <= 0:
            raise ValueError("mean must be above zero")
        if self.rate is not None and self.rate < 1e-100:
            raise ValueError("rate is too small")
        if self.family == "lognormal" and ((self.sigma or 0) > 10 or abs(self.mu or 0) > 100):
            raise ValueError("mu and sigma are those of the natural logarithm, and these are too large")


class Requirement(SettingsTable):
    reliability: Reliability
    source: str = Field(min_length=1)


class Sweep(SettingsTable):
    input: str
    start: Number
    stop: Number
    points: int = Field(default=9, ge=2, le=101)
    target_reliability: Reliability | None = None

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.start >= self.stop:
            raise ValueError("start must be below stop")
        return self


class GoNoGoResult(SettingsTable):
    """With no `value`, the tests were of the device as it is."""

    value: Number | None = None
    trials: int = Field(ge=1, strict=True)
    failures: int = Field(ge=0, strict=True)

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if self.failures > self.trials:
            raise ValueError("failures is more than trials")
        return self


class GoNoGoTests(SettingsTable):
    """`input` is what a result's `value`, and a function record's `stimulus`, sets."""

    input: str | None = None
    source: str = ""
    results: tuple[GoNoGoResult, ...] = ()


@dataclass(frozen=True)
class Physical:
    """An input's unit, and the range that it cannot leave. A constant may be `low` only if `closed`."""

    unit: str = ""
    low: float = 0.0
    high: float = math.inf
    closed: bool = False


class DeviceFile(SettingsTable):
    model: Literal["stress-strength", "pin-puller"]
    name: str = ""
    samples: int = Field(default=100_000, ge=100, le=MAX_SAMPLES)
    seed: int | None = Field(default=None, ge=0)
    requirement: Requirement | None = None
    sweep: Sweep | None = None
    tests: GoNoGoTests = Field(default_factory=GoNoGoTests)

    @property
    def inputs(self) -> dict[str, Input]:
        return {name: given for name, given in self if isinstance(given, Input)}

    def physical(self, name: str) -> Physical:
        return next(note for note in type(self).model_fields[name].metadata if isinstance(note, Physical))


class StressStrengthFile(DeviceFile):
    _RECORD_UNIT: ClassVar[str] = "MPa"

    unit: str = ""
    strength: Input
    stress: Input

    def physical(self, name: str) -> Physical:
        sides = (self.strength, self.stress)
        stored = any(side.measured and side.measured.records != "assay" for side in sides)
        unit = self._RECORD_UNIT if stored else self.unit or self.strength.unit or self.stress.unit
        return Physical(unit, low=-math.inf)


class PinPullerFile(DeviceFile):
    charge_mg: Annotated[Input, Physical("mg")]
    charge_density_kg_m3: Annotated[Input, Physical("kg/m³")]
    grain_radius_um: Annotated[Input, Physical("µm")]
    burn_rate_cm_s: Annotated[Input, Physical("cm/s")]
    burn_exponent: Annotated[Input, Physical(high=1, closed=True)]
    gas_constant_j_kg_k: Annotated[Input, Physical("J/(kg·K)")]
    flame_temperature_k: Annotated[Input, Physical("K")]
    heat_capacity_ratio: Annotated[Input, Physical(low=1, high=1.7)]
    efficiency: Annotated[Input, Physical(high=1)]
    heat_loss_w_k: Annotated[Input, Physical("W/K", closed=True)]
    wall_temperature_k: Annotated[Input, Physical("K")]
    initial_pressure_mpa: Annotated[Input, Physical("MPa")]
    initial_volume_cm3: Annotated[Input, Physical("cm³")]
    pin_mass_g: Annotated[Input, Physical("g")]
    pin_area_mm2: Annotated[Input, Physical("mm²")]
    stroke_mm: Annotated[Input, Physical("mm")]
    required_travel_mm: Annotated[Input, Physical("mm")]
    shear_force_n: Annotated[Input, Physical("N", closed=True)]
    shear_travel_mm: Annotated[Input, Physical("mm", closed=True)]
    oring_force_n: Annotated[Input, Physical("N", closed=True)]
    load_n: Annotated[Input, Physical("N", closed=True)]
    friction_coefficient: Annotated[Input, Physical(closed=True)]
    lock_force_n: Annotated[Input, Physical("N", closed=True)]
    lock_start_mm: Annotated[Input, Physical("mm", closed=True)]


DEVICE_FILES: dict[str, type[DeviceFile]] = {
    "stress-strength": StressStrengthFile,
    "pin-puller": PinPullerFile,
}


def same_unit(first: str, second: str) -> bool:
    """cm3, cm^3 and cm³ are one unit. Case matters: Mg is not mg."""

    def key(unit: str) -> str:
        text = unicodedata.normalize("NFKC", unit).replace("μ", "u")
        return "".join(character for character in text if character not in " ^()·*/")

    return key(first) == key(second)
