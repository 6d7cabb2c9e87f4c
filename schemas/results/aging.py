"""The results of accelerated ageing. A study's ages and lives are in its `age_unit`."""

from typing import Literal, NotRequired, TypedDict

from lotwatch.schemas.results.common import Result

Side = Literal["below", "above"]
BoundMethod = Literal["profile", "oven_temperature", "longest_test"]


class Batch(TypedDict):
    """The samples of one temperature and age. Unaged ones have no temperature."""

    temperature_c: float | None
    age: float
    count: int
    mean: float
    sd: float | None


class OvenCurve(TypedDict):
    age: list[float]
    mean: list[float]


class Oven(TypedDict):
    temperature_c: float
    longest_age: float
    life: float | None
    curve: OvenCurve


class FittedPath(TypedDict):
    path: Literal["linear", "exponential", "hyperbolic", "plateau"]
    errors: Literal["additive", "proportional"]
    initial: float
    time_power: float
    batch_correlation: float
    log_likelihood: float
    degrees_of_freedom: int
    curvature_p_value: float | None


class Kinetics(TypedDict):
    """The bounds and `ovens` are there if `model` is."""

    activation_energy_ev: float | None
    model: FittedPath | None
    activation_energy_lower_ev: NotRequired[float | None]
    activation_energy_upper_ev: NotRequired[float | None]
    ovens: NotRequired[list[Oven]]


class Life(Result):
    """`limit_reached` comes with a bound from the path, and `times_longest_test` with a fitted `life`.

    `life_by_cooler_ovens` leaves out the hottest oven. Where it is shorter than `life_lower_all_ovens`, it is
    the bound.
    """

    life: float | None
    life_lower: float | None
    bound_method: BoundMethod | None
    limit_reached: NotRequired[bool]
    times_longest_test: NotRequired[float]
    life_by_cooler_ovens: NotRequired[float]
    life_lower_all_ovens: NotRequired[float]


class Study(Life, Kinetics):
    """One set of oven samples: the result of `analyze aging`.

    `censored_left_out` counts the samples of batches with a result beyond its detection limit, which are not
    fitted. `censored_at_limit` counts those fitted at that limit, because the path contradicted them.
    """

    confidence: float
    threshold: float | None
    storage_temperature_c: float | None
    samples: int
    batches: list[Batch]
    age_unit: str
    unit: str
    repeated_units: NotRequired[int]
    units_allowed_for: NotRequired[bool]
    censored_left_out: NotRequired[int]
    censored_at_limit: NotRequired[int]


class NaturalTest(TypedDict):
    """A test after natural ageing since the study began, beside what the ovens forecast for it."""

    test_date: str
    age_years: float
    samples: int
    mean: float
    censored: bool
    forecast: float
    pace: Literal["faster", "as_forecast", "slower"]


class LotStudy(Study):
    """A lot's latest study of one characteristic. Its lives count from `start_age_years`."""

    characteristic: str
    start_age_years: float | None
    fails: Side | None
    source: str | None
    natural: NotRequired[list[NaturalTest]]
    earlier_samples: NotRequired[int]


class LotResult(Result):
    """Its status is that of the first study that gives a life, or else of the first study."""

    studies: list[LotStudy]
