"""One sample of strengths, as stored. Strengths are in the sample's `unit`, and bounds are one-sided."""

from typing import Literal, NotRequired, TypedDict, final

from lotwatch.schemas.results.common import Result


class Bounds(TypedDict):
    lower: float
    upper: float


class KolmogorovSmirnov(TypedDict):
    statistic: float
    p_value: float
    simulations: int
    passed: bool


class AndersonDarling(TypedDict):
    statistic: float | None
    p_value: float | None
    reason: str


class FitResult(TypedDict):
    """`bounds` has an entry for each parameter of the distribution."""

    bounds: dict[str, Bounds]
    log_likelihood: float
    median: float
    tenth_percentile: float
    a_basis: float
    b_basis: float
    kolmogorov_smirnov: KolmogorovSmirnov
    anderson_darling: AndersonDarling


@final
class WeibullResult(FitResult):
    shape: float
    scale: float


@final
class NormalResult(FitResult):
    """A lognormal fit has the same keys, for the logarithm of strength."""

    mu: float
    sigma: float


class Check(TypedDict):
    name: str
    outcome: Literal["passed", "failed", "not_run"]
    detail: str


class Outlier(TypedDict):
    label: str
    value: float


class Basis(TypedDict):
    """The CMH-17 values. Where one is None, `reason` says why."""

    status: str
    method: str
    a_basis: float | None
    b_basis: float | None
    diagnostics: list[Check]
    outliers: list[Outlier]
    reason: str


class CautiousBasis(TypedDict):
    """The lowest of the handbook's value and that of each distribution that the data do not rule out."""

    a_basis: float | None
    b_basis: float | None


class PlottedPoints(TypedDict):
    strength: list[float]
    fraction: list[float]


class Curves(TypedDict):
    """The strength by which each `fraction` has failed, with its bounds."""

    fraction: list[float]
    estimate: list[float]
    lower: list[float]
    upper: list[float]


class WeibullPlot(Curves):
    points: PlottedPoints


class SampleResult(Result):
    """Unless `status` is "ok", the fits and `basis` are None and there is no `plot`.

    `uncorrected_basis` is of a composite as measured, where the sample holds its fibre strengths.
    `resolution` is the step to which the readings were rounded, where it is coarse enough to matter.
    """

    name: str
    unit: str
    count: int
    censored: int
    lowest: float | None
    confidence: float
    seed: int
    weibull: WeibullResult | None
    normal: NormalResult | None
    lognormal: NormalResult | None
    preferred: str | None
    basis: Basis | None
    plot: NotRequired[WeibullPlot]
    uncorrected_basis: NotRequired[Basis]
    cautious_basis: NotRequired[CautiousBasis]
    modified_cv_basis: NotRequired[Basis]
    resolution: NotRequired[float | None]
