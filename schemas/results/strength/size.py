"""Strength against size, and what it predicts of larger coupons and of a vessel, as stored."""

from typing import Literal, NotRequired, TypedDict, final

from lotwatch.schemas.results.strength.sample import Curves, PlottedPoints

Law = Literal["weakest_link", "free_exponent"]


class LawParameters(TypedDict):
    """`scale` is that at size 1."""

    shape: float
    scale: float
    exponent: float
    log_likelihood: float


class LawTest(TypedDict):
    statistic: float
    freedom: int
    p_value: float
    rejected: bool


class OneSize(TypedDict):
    size: float
    status: str
    count: int
    shape: float | None
    scale: float | None
    scale_lower: float | None
    scale_upper: float | None
    b_basis: float | None


class SizeCurves(TypedDict):
    """Each law's Weibull scale at each `size`. The bounds are those of the chosen law."""

    size: list[float]
    weakest_link: list[float]
    free_exponent: NotRequired[list[float]]
    lower: list[float]
    upper: list[float]


class Quantiles(TypedDict):
    scale: float
    median: float
    tenth_percentile: float


class Predicted(Quantiles):
    shape: float
    scale_lower: float
    scale_upper: float
    b_basis: float
    a_basis: float


class SizePrediction(Predicted):
    """It leads with the figures of `law`. `beyond_data` is the factor by which `size` is outside the data."""

    size: float
    law: Law
    beyond_data: float
    weakest_link: Predicted
    free_exponent: NotRequired[Predicted]


class SizeName(TypedDict):
    size: float
    name: str


class _SizeState(TypedDict):
    status: str
    reason: str
    size_unit: str
    names: NotRequired[list[SizeName]]


@final
class SizeEffect(_SizeState, LawParameters):
    """It leads with the free fit's parameters, or the weakest link's where there is no free fit."""

    weakest_link: LawParameters
    tests: dict[str, LawTest]
    law: Law
    confidence: float
    by_size: list[OneSize]
    curves: SizeCurves
    prediction: NotRequired[SizePrediction]


@final
class NoSizeEffect(_SizeState):
    shape: None
    scale: None
    exponent: None


# `from` names the specimen types that the model was fitted to.
_Source = TypedDict("_Source", {"model": str, "from": list[str]})


class ModelRow(_Source, Quantiles):
    """One model's prediction. The multi-step model has no shape and no bounds."""

    shape: NotRequired[float]
    scale_lower: NotRequired[float]
    scale_upper: NotRequired[float]
    b_basis: NotRequired[float]
    a_basis: NotRequired[float]


class Comparison(TypedDict):
    """`error` is positive, and unsafe, where the predicted scale is above the measured one."""

    measured_scale: float | None
    measured_failures: NotRequired[int]
    error: float | None
    reason: NotRequired[str]


@final
class LaminateRow(ModelRow, Comparison):
    target: str


@final
class VesselRow(ModelRow, Comparison):
    fibre_scale_mpa: float


class PredictionPlot(Curves):
    multi_step: list[float]
    points: PlottedPoints | None


class VesselPrediction(TypedDict):
    """Its strengths are burst pressures in MPa. The first of `models` is plotted and judged."""

    status: Literal["ok"]
    volume_mm3: float
    models: list[VesselRow]
    plot: PredictionPlot


class NoPrediction(TypedDict):
    status: Literal["no_coupons"]
    reason: str


class Netting(TypedDict):
    fibre_volume_fraction: float
    hoop_stress_per_mpa: float
    helical_stress_per_mpa: float | None
    operating_hoop_stress_mpa: float | None
    operating_helical_stress_mpa: float | None
    translation_ratio_i: float | None
    translation_ratio_ii: float | None
    reason: str


class Scaling(TypedDict):
    """The part of a lot's result that relates its coupons to each other and to its vessels."""

    borrowed_types: list[str]
    unsized_types: list[str]
    laminates: list[LaminateRow]
    netting: Netting | None
    prediction: VesselPrediction | NoPrediction | None
    size_effect: SizeEffect | NoSizeEffect | None
