"""A lot's strength result, as stored."""

from typing import Literal, NotRequired, TypedDict, final

from lotwatch.schemas.results.common import Outcome, Result
from lotwatch.schemas.results.strength.sample import Bounds, SampleResult
from lotwatch.schemas.results.strength.size import Scaling

RiskVerdict = Literal["met", "not_met", "not_shown"]


class Chance(Bounds):
    estimate: float | None


class BurstRisk(Chance):
    """The chance of bursting at or below the operating pressure, by `model`. No `limit`, no `verdict`.

    Its own bounds are the widest of the plausible `models`, with test-day error. `tests` names those judged.
    """

    operating_pressure_mpa: float
    limit: float | None
    source: str
    bursts_below: int
    vessels: int
    model: str
    models: dict[str, Chance]
    verdict: RiskVerdict | None
    test_day_cv: NotRequired[float]
    tests: NotRequired[str]


class TenthPercentile(TypedDict):
    """One-sided 95% bounds on the strength that 90% of coupons exceed, and the least that it may be."""

    least_mpa: float
    lower: float | None
    upper: float | None


class OneTest(TypedDict):
    """`outcomes` is that of this test on its own, by the short name of each requirement."""

    date: str
    age_years: float | None
    count: int
    censored: int
    mean: float | None
    lowest: float | None
    outcomes: dict[str, Outcome]
    is_current: bool


class TestHistory(TypedDict):
    quantity: str
    tests: list[OneTest]


class _AcceptanceState(TypedDict):
    quantity: str
    status: str
    reason: str


@final
class NoAcceptanceTest(_AcceptanceState):
    """There are no qualification data, or these are the qualification data."""


@final
class AcceptanceTest(_AcceptanceState):
    """The figures are those of `lotwatch.models.strength.Acceptance`. `outcome` is the lot's."""

    count: int
    set_aside: int
    mean: float | None
    minimum: float | None
    mean_limit: float | None
    minimum_limit: float | None
    qualification_count: int
    qualification_mean: float | None
    qualification_sd: float | None
    detectable_drop: float | None
    handbook_rejects: bool
    outcome: NotRequired[Outcome]


class BurstResult(SampleResult):
    failed_elsewhere: int


class CouponResult(SampleResult):
    specimen_type: str


@final
class LotResult(Result, Scaling):
    """The fits are of the current tests of each history. `test_span_years` is zero for one campaign."""

    confidence: float
    seed: int
    qualification_lots: list[str]
    acceptance_risk: float
    acceptance: list[AcceptanceTest | NoAcceptanceTest]
    coupons: list[CouponResult]
    test_span_years: float
    burst: BurstResult | None
    burst_risk: BurstRisk | None
    hoop: SampleResult | None
    histories: NotRequired[list[TestHistory]]
