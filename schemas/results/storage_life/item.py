"""One characteristic's fit to all of an item's lots. A life of None is unknown."""

from typing import NotRequired, TypedDict

from lotwatch.schemas.results.common import StoredFinding
from lotwatch.schemas.results.drift import DriftSummary
from lotwatch.schemas.results.storage_life.characteristic import FitSummary
from lotwatch.schemas.results.storage_life.velocity import ItemFiring
from lotwatch.wording import number


class Gamma(TypedDict):
    c: float | None
    b: float | None
    rate: float | None


class FractionLife(TypedDict):
    """The age by which `fraction` of lots have failed. `reason` is the fit's status, unless that is "ok"."""

    fraction: float
    estimate: float | None
    lower: float | None
    reason: NotRequired[str]


class ResultColumns(TypedDict):
    """One row for each lot and age."""

    lot: list[str]
    age: list[float]
    value: list[float]
    standard_error: list[float]
    date: NotRequired[list[str]]


class ChosenModel(TypedDict):
    """The model behind the estimates. A support is the Bayes factor for an effect that may be left out."""

    noise_free: bool
    time_shape: str
    time_shape_chosen: bool
    b_interval: list[float] | None
    lot_speeds: bool
    lot_speeds_support: float | None
    lot_starts: bool
    lot_starts_support: float | None
    b_level: float
    support_needed: float
    start: float
    start_sd: float
    speed_cv: float
    test_day_sd: float
    log_likelihood: NotRequired[float]
    life_with_lot_effects: NotRequired[list[float | None]]


class Moments(Gamma):
    status: str
    life: list[float | None]


class Regression(TypedDict):
    """y = amplitude·exp(−t/tau) + y0. `standard_errors` are those of y0, amplitude and tau."""

    y0: float | None
    amplitude: float | None
    tau: float | None
    standard_errors: list[float | None]
    residual_sd: float | None
    status: str
    sd: float | None
    life: list[float | None]


class PaperMethods(TypedDict):
    """The methods of Park and Kim (2013). Their lives are B1, B10 and B50."""

    moments: Moments
    regression: Regression


class ValueCurve(TypedDict):
    age: list[float]
    low: list[float]
    median: list[float]
    high: list[float]


class LifeCurve(TypedDict):
    age: list[float]
    past_limit: list[float]
    past_limit_upper: list[float]


class StateDensity(TypedDict):
    """The density of the true value among lots of one age."""

    age: float
    value: list[float]
    density: list[float]


class FitCurves(TypedDict):
    value: ValueCurve
    life: LifeCurve
    state: list[StateDensity]


class BacktestPeriod(TypedDict):
    """A refit on the `known` results up to a date, and where those of the next period fell in its bands."""

    known_until: str
    known: int
    status: str
    b10: float | None
    b10_lower: float | None
    inside: int
    worse: int
    better: int


class UnitLife(TypedDict):
    unit: str
    life_lower: float | None
    life_median: float | None
    retest_age: float


class FitDetails(TypedDict, total=False):
    """`model`, `paper` and `curves` are there when the status is "ok".

    Only an item's forecast has `lots_without_age`, `backtest` and `drift`, and only `analyze` the last two.
    """

    model: ChosenModel
    paper: PaperMethods
    curves: FitCurves
    firing: ItemFiring
    lots_without_age: list[str]
    backtest: list[BacktestPeriod]
    drift: DriftSummary
    units: list[UnitLife]
    findings: list[StoredFinding]


class CharacteristicFit(FitSummary, FitDetails):
    """`life` is B1, B10 and B50."""

    gamma: Gamma
    life: list[FractionLife]
    age_unit: str
    far_reach: float
    extrapolated: bool
    fast_lots: list[str]
    results: ResultColumns


def age_text(part: CharacteristicFit, age: float | None) -> str:
    return number(age, 3, part["age_unit"])
