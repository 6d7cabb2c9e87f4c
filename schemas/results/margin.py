"""The stored result of the margin model. A number that could not be computed is None."""

from typing import Literal, NotRequired, TypedDict, final

from lotwatch.schemas.results.common import Outcome, Result

CHARACTERISTIC = "stress–strength margin"

BoundBasis = Literal["sampling", "fit", "count", "bounds"]
RecordUse = Literal["fitted", "mean_only", "unused"]
Agreement = Literal["agrees", "worse", "better", "not_compared"]


class Requirement(TypedDict):
    reliability: float
    source: str


class Spread(TypedDict):
    mean: float | None
    sd: float | None


class NormalFit(TypedDict):
    status: str
    samples: int
    failures: int
    unfinished: int
    strength: Spread
    stress: Spread
    margin: Spread
    reliability_index: float | None
    index_standard_error: float | None
    failure_probability: float | None


class Histograms(TypedDict):
    """The share of all samples in each bin."""

    edges: list[float]
    strength: list[float]
    stress: list[float]


class InputShare(TypedDict):
    input: str
    share: float
    shift_sd: float


class LotRecords(TypedDict):
    use: RecordUse
    count: int
    last_tested: str


class InputRow(TypedDict):
    """`mean` and `sd` are before truncation at `min` and `max`."""

    name: str
    unit: str
    distribution: str
    mean: float | None
    sd: float | None
    shape: float | None
    min: float | None
    max: float | None
    basis: Literal["published", "assumed", "calibrated", "measured"] | None
    note: str
    fitted_to: int | None
    fit_p_value: float | None
    lot_records: LotRecords | None


class Trace(TypedDict):
    time_ms: list[float | None]
    pressure_mpa: list[float | None]
    travel_mm: list[float | None]


class Stroke(TypedDict):
    """The pin puller with every input at its median. Only the item's result has the `trace`."""

    arrived: bool
    unfinished: bool
    gas_work_j: float | None
    shear_j: float | None
    oring_j: float | None
    load_j: float | None
    lock_j: float | None
    margin_j: float | None
    travel_mm: float | None
    time_ms: float | None
    required_travel_mm: float
    peak_pressure_mpa: float | None
    energy_residual: float | None
    mass_residual: float | None
    trace: NotRequired[Trace]


class SweepRow(TypedDict):
    value: float
    status: str
    failure_probability: float | None
    standard_error: float | None
    reliability_index: float | None
    normal_fit_index: float | None
    estimates_disagree: bool
    unfinished: int


class SweepTarget(TypedDict):
    reliability: float
    reliability_index: float
    status: str
    value: float | None
    standard_error: float | None
    rising: bool
    crossings: int


class SweepResult(TypedDict):
    input: str
    unit: str
    nominal: float | None
    points: list[SweepRow]
    target: SweepTarget | None


class GoNoGoRow(TypedDict):
    """`value` is None for tests of the device as it is. `verdict` compares the tests with the model."""

    value: float | None
    trials: int
    failures: int
    reliability_interval: list[float]
    predicted_failure_probability: float | None
    verdict: Agreement


class GoNoGoComparison(TypedDict):
    input: str | None
    unit: str
    rows: list[GoNoGoRow]
    source: str


class Bounds(TypedDict):
    """Each is one-sided. `bound_basis` is the uncertainty that they allow for."""

    failure_probability_lower: float | None
    failure_probability_upper: float | None
    bound_basis: BoundBasis
    bound_reason: NotRequired[str]


class Estimate(Result, Bounds):
    failure_probability: float | None
    standard_error: float | None
    reliability_index: float | None
    index_standard_error: float | None
    confidence: float
    seed: int
    model_runs: int
    tail_runs: int
    unfinished: int
    unfinished_probability: float | None
    quadrature_failure_probability: float | None
    estimates_disagree: bool
    normal_fit: NormalFit
    ranking: list[InputShare]


class Judged(TypedDict):
    """The bounds on the failure probability include the error between test days.

    `failures` and `trials` are there only where go/no-go tests of the lot as it is fail it by themselves.
    """

    outcome: Outcome
    lower: float | None
    upper: float | None
    failures: NotRequired[int]
    trials: NotRequired[int]


class DeviceFacts(TypedDict):
    model: Literal["stress-strength", "pin-puller"]
    name: str
    requirement: Requirement | None


class Studies(TypedDict, total=False):
    """Each is there only where the device file or the lot's records call for it."""

    judged: Judged
    histograms: Histograms
    nominal_stroke: Stroke
    sweep: SweepResult
    tests: GoNoGoComparison


@final
class Prediction(Estimate, DeviceFacts, Studies):
    unit: str
    inputs: list[InputRow]


@final
class NoPrediction(Result, DeviceFacts):
    """An input cannot be used, and `reason` says why."""

    failure_probability: None
    standard_error: None
    reliability_index: None


# `"inputs" in result` tells them apart.
MarginResult = Prediction | NoPrediction
