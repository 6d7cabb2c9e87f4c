"""A lot's strength result, as stored."""

from typing import Literal, TypedDict, final

from lotwatch.schemas.results.common import Result
from lotwatch.schemas.results.strength.sample import Bounds, SampleResult
from lotwatch.schemas.results.strength.size import Scaling

RiskVerdict = Literal["met", "not_met", "not_shown"]


class Chance(Bounds):
    estimate: float | None


class BurstRisk(Chance):
    """The chance of bursting at or below the operating pressure, by `model`. No `limit`, no `verdict`."""

    operating_pressure_mpa: float
    limit: float | None
    source: str
    bursts_below: int
    vessels: int
    model: str
    models: dict[str, Chance]
    verdict: RiskVerdict | None


class _AcceptanceState(TypedDict):
    quantity: str
    status: str
    reason: str


@final
class NoAcceptanceTest(_AcceptanceState):
    """There are no qualification data, or these are the qualification data."""


@final
class AcceptanceTest(_AcceptanceState):
    """The figures are those of `lotwatch.models.strength.Acceptance`."""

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


class BurstResult(SampleResult):
    failed_elsewhere: int


class CouponResult(SampleResult):
    specimen_type: str


class LotResult(Result, Scaling):
    """`test_span_years` is zero where the tests are one campaign."""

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
