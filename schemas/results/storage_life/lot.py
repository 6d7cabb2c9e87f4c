"""What one characteristic says of one lot. Ages are in years from manufacture."""

from typing import NotRequired, TypedDict, final

from lotwatch.schemas.results.drift import Scope, Store
from lotwatch.schemas.results.storage_life.characteristic import FitSummary, Refusal
from lotwatch.schemas.results.storage_life.velocity import LotFiring


class LotReading(TypedDict):
    """The lot's mean in one test. Without a date of manufacture, it has no age."""

    age: float | None
    value: float
    standard_error: float | None
    date: str
    qualifier: NotRequired[str]


class LotReadings(FitSummary):
    """`results` run oldest first, and are empty for a lot never tested."""

    results: list[LotReading]


@final
class LotWithoutLife(LotReadings):
    """`reason` says why nothing is forecast."""


class StateCurve(TypedDict):
    """The predictive distribution of the lot's true value at each age, to be joined by straight lines."""

    age: list[float]
    mean: list[float]
    sd: list[float]
    skewness: list[float]
    low: list[float]
    high: list[float]
    test_day_sd: float


class LifeAges(TypedDict):
    """`far_reach` holds the multiples of the oldest age tested at which the bound and median are noted."""

    life_lower: float | None
    life_median: float | None
    retest_age: float | None
    retest_risk: float
    past_limit_at_last_test: float | None
    extrapolated: bool
    far_reach: list[float]
    state: NotRequired[StateCurve]
    scope: NotRequired[Scope]
    store: NotRequired[Store]


class LotPace(TypedDict, total=False):
    """Only a tested lot has these. `pace_chance` is that of an ordinary lot fitting as badly."""

    ages_fast: bool
    pace_chance: float


class LotLife(LotReadings, LifeAges, LotPace):
    life_lower_date: str | None
    life_median_date: str | None
    retest_date: str | None
    firing: NotRequired[LotFiring]


# `"life_lower" in part` tells a LotLife, and `"results" not in part` a Refusal.
LotCharacteristic = Refusal | LotWithoutLife | LotLife
