"""The surveillance plan, as `plan surveillance --json` gives it. Dates are in ISO form."""

from collections.abc import Sequence
from typing import Literal, NotRequired, TypedDict

from lotwatch.schemas.reports import Verdict

RankedStatus = Literal["test", "too_few_rounds", "over_budget", "choice_is_plain"]

# The unit of a test's margin and errors, where the forecast gives only chances.
FORECAST_SD = "forecast SD"

_MOST_NAMED = 12


class Assumptions(TypedDict):
    """The [planning] settings, and the chance of being bad above which they would scrap a lot."""

    keep_bad_cost: float
    round_cost: float
    horizon_years: float
    min_rounds: int
    max_rounds: int
    scrap_needs_test: bool
    source: str
    scrap_above: float


class PlanDates(TypedDict):
    as_of: str
    year_ends: str
    test_date: str
    horizon: str


class PlanBasis(PlanDates):
    data_version: int
    simulated: bool
    assumptions: Assumptions
    stale_items: list[str]
    inbox_files: int


class Gap(TypedDict):
    """Why a lot, or one `characteristic` of it, has no forecast that the plan can use."""

    status: str
    reason: str
    characteristic: NotRequired[str]


class PlanLot(TypedDict):
    item: str
    lot: str
    quantity: int | None
    verdict: Verdict | None
    retest_by: str | None


class UnrankedLot(PlanLot):
    status: str
    reason: str


class RankedLot(PlanLot):
    """`risk` is the expected cost of a wrong choice without a test; scrapping one good lot costs 1."""

    status: RankedStatus
    rounds: int
    chance_bad: float
    forecast_says: Literal["keep", "scrap"]
    risk: float
    not_counted: list[Gap]


class UntestedLot(RankedLot):
    reason: str


class ChosenTest(TypedDict):
    """`margin` is how far inside its limit the characteristic should be on the day of the test."""

    risk_cut: float
    chance_scrap: float
    characteristic: str
    unit: str
    last_tested: str | None
    ages_fast: bool
    day_sd: float
    round_sd: float
    margin: float
    margin_sd: float


class TestedLot(RankedLot, ChosenTest):
    rank: int
    reason: str


class PlanState(TypedDict):
    status: Literal["ok", "nothing_to_rank"]
    reason: NotRequired[str]


class Choices(PlanState):
    """Every lot is in one of `lots`, `not_tested`, `unranked` and `left_out`."""

    budget: int
    rounds: int
    risk: float
    risk_cut: float
    lots: list[TestedLot]
    not_tested: list[UntestedLot]
    unranked: list[UnrankedLot]
    left_out: list[UnrankedLot]


class Plan(PlanBasis, Choices):
    warnings: list[str]


def lot_names(lots: Sequence[PlanLot]) -> str:
    return listed([f"{lot['item']} lot {lot['lot']}" for lot in lots])


def listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more (--json lists all)" if more > 0 else "")
