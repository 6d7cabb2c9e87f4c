"""A drift fit as it is stored: the item's part, and each lot's. Ages are in years from manufacture."""

from typing import Literal, NotRequired, TypedDict

Allowance = Literal[
    "shape",
    "lots",
    "makers",
    "storage_stated",
    "storage_fitted",
    "storage_assumed",
    "one_store",
    "shared_days",
    "censored",
    "outliers",
    "backtest_held",
    "backtest_missed",
]
Unchecked = Literal["onset", "lots", "makers", "storage", "some_stores", "outliers", "backtest"]


class Scope(TypedDict):
    """What a forecast allowed for, and what it could not check."""

    allowed_for: list[Allowance]
    not_checked: list[Unchecked]


class DriftBand(TypedDict):
    """A two-sided 90% prediction band for the true level."""

    age: list[float]
    low: list[float]
    median: list[float]
    high: list[float]


class DriftResults(TypedDict):
    """One row for each test. `low` and `high` are two standard errors either side."""

    date: list[str]
    age: list[float]
    level: list[float]
    low: list[float]
    high: list[float]


class Store(TypedDict):
    """The present store. A lot would age `slower` times more slowly if it were `cooler_by_c`."""

    temperature_c: float
    cooler_by_c: NotRequired[list[int]]
    slower: NotRequired[list[float]]


class DriftLot(Scope):
    status: str
    results: DriftResults
    band: NotRequired[DriftBand]
    store: NotRequired[Store]


class ShareLife(TypedDict):
    """The age by which `fraction` of lots have failed, and its one-sided lower bound."""

    fraction: float
    estimate: float | None
    lower: float | None


class DriftBacktest(TypedDict):
    """A refit on the `known` tests up to a date, and where the later ones fell in its bands."""

    known_until: str
    known: int
    inside: int
    worse: int
    better: int
    widening: float


class ActivationEnergy(TypedDict):
    source: Literal["stated", "fitted", "assumed"]
    ev: float
    low_ev: float
    high_ev: float


class Maker(TypedDict):
    """`speed` is the maker's over that of the most tested one: its 5%, 50% and 95% points."""

    name: str
    tested_lots: int
    start: float
    speed: list[float]


class DriftSummary(Scope):
    """`forms` gives the chance of each form of path. `speed_cv` is the spread of lots' speeds."""

    forms: NotRequired[dict[str, float]]
    speed_cv: NotRequired[float]
    makers: NotRequired[list[Maker]]
    commonest_maker: NotRequired[str]
    energy: NotRequired[ActivationEnergy]
    store: NotRequired[Store]
    backtest: NotRequired[DriftBacktest]
    outlying_lots: list[str]


class DriftItem(DriftSummary):
    """`life` is B1, B10 and B50, and `band` is that of a lot never tested. `lots` goes with `results`."""

    status: str
    reason: str | None
    confidence: float
    life: list[ShareLife]
    lots: list[str]
    results: DriftResults
    band: NotRequired[DriftBand]
