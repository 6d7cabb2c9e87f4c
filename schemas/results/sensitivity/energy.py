"""What is stored of the energy chain."""

from typing import Literal, NotRequired, TypedDict


class EnergyEstimate(TypedDict):
    kind: Literal["static_mean", "static_mean_plus_3_sd", "drop_median", "drop_bound", "trace_work"]
    energy_j: float | None
    count: int
    probability: NotRequired[float]
    confidence: NotRequired[float]
    charge_mass_mg: NotRequired[float | None]
    equivalent_charge_mg: NotRequired[float | None]


class Specimen(TypedDict):
    """Counts towards the estimates only if `status` is "ok"."""

    specimen: str
    status: str
    reason: NotRequired[str]


class StaticCut(Specimen):
    energy_j: NotRequired[float]
    peak_force_n: NotRequired[float]


class CutWindow(TypedDict):
    start_ms: float | None
    end_ms: float | None
    duration_ms: float | None
    reason: NotRequired[str]


class Trace(Specimen):
    charge_mass_mg: NotRequired[float | None]
    peak_pressure_mpa: NotRequired[float]
    cut: NotRequired[CutWindow]
    work_j: NotRequired[float]
    speed_m_s: NotRequired[float]
    travel_mm: NotRequired[float]
    time_ms: NotRequired[float]


class EnergySummary(TypedDict):
    count: int
    mean_j: float | None
    sd_j: float | None


class ChargeWork(EnergySummary):
    charge_mass_mg: float | None


class Campaign(TypedDict):
    """A table given to `analyze` has no dates, and so neither key."""

    dates: NotRequired[list[str]]
    earlier_left_out: NotRequired[bool]


class StoredSpan(TypedDict):
    start_mm: float
    end_mm: float


class StaticCuts(EnergySummary, Campaign):
    mean_plus_3_sd_j: float | None
    cut_span: StoredSpan | None
    specimens: list[StaticCut]


class StoredPiston(TypedDict):
    area_mm2: float
    moving_mass_kg: float
    stroke_mm: float
    source: str


class Traces(Campaign):
    piston: StoredPiston | None
    by_charge: list[ChargeWork]
    specimens: list[Trace]


class Charge(TypedDict):
    impetus_j_g: float
    heat_capacity_ratio: float
    work_fraction: float
    source: str
    work_j_per_mg: float | None


class EnergyChain(TypedDict):
    estimates: list[EnergyEstimate]
    static: StaticCuts | None
    traces: Traces | None
    charge: Charge | None
