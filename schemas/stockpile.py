"""Where every lot stands on one day: `status`, the stockpile page and the dated summaries."""

from typing import Literal, NotRequired, TypedDict

from lotwatch.schemas.ledger import Damage
from lotwatch.schemas.reports import LedgerHead, LifeSummary, NextAction, Verdict
from lotwatch.schemas.stock import Component, FailedComponent, Held

# In order of urgency.
ATTENTION_WORDS = {
    "failed": "Failed",
    "component_failed": "Component failed",
    "conflicting_tests": "Tests conflict",
    "needs_review": "Decision to review",
    "awaiting_approval": "Awaiting approval",
    "decision_expired": "Decision expired",
    "end_of_life": "End of life",
    "suspect_result": "Suspect result",
    "ages_fast": "Ages fast",
    "test_needed": "Test needed",
    "retest_overdue": "Retest overdue",
    "downgraded": "Downgraded",
    "not_covered": "Result not judged",
}
URGENCY = {code: place for place, code in enumerate(ATTENTION_WORDS)}


class Attention(TypedDict):
    """`code` is a key of ATTENTION_WORDS."""

    code: str
    text: str


class ReportPlace(TypedDict):
    version: int
    html: str
    json: str
    data_version: int


Phase = Literal["in_force", "expired", "awaiting_approval", "lapsed", "superseded"]
PHASE_WORDS: dict[Phase, str] = {
    "in_force": "in force",
    "expired": "expired",
    "awaiting_approval": "awaiting approval",
    "lapsed": "lapsed",
    "superseded": "superseded",
}


class Signer(TypedDict):
    """`key` is None if they did not sign. `record` is the path of the PDF."""

    by: str
    time: str
    meaning: Literal["decided", "approved"]
    key: str | None
    record: str


class Decision(TypedDict):
    """`changes` are why it needs review. It holds through the day `until`, and takes `approvals` signers."""

    outcome: str
    by: str
    reason: str
    state: Literal["current", "needs_review"]
    time: str
    report_version: int
    changes: list[str]
    number: NotRequired[int]
    entry: NotRequired[int]
    phase: NotRequired[Phase]
    until: NotRequired[str | None]
    life_bound: NotRequired[str | None]
    past_life_bound: NotRequired[bool]
    approvals: NotRequired[int]
    signers: NotRequired[list[Signer]]


class LotStanding(TypedDict):
    """`verdict` and `report` are None until the lot has a report. `reason` governs the verdict.

    `decision` has taken effect. `proposal` is a later one that awaits approval, or has lapsed.
    `quantity` and `locations` are from the list of `stock_date`; with no list, the quantity is from `lots`.
    `components` are those that it is built from directly, and `failed_components` those at any depth.
    """

    item: str
    lot: str
    manufactured: str | None
    quantity: int | None
    stock_date: NotRequired[str | None]
    locations: NotRequired[list[Held]]
    last_tested: str | None
    grade: str | None
    life: LifeSummary | None
    simulated: bool
    withdrawn: bool
    verdict: Verdict | None
    report: ReportPlace | None
    decision: Decision | None
    proposal: NotRequired[Decision | None]
    components: NotRequired[list[Component]]
    failed_components: NotRequired[list[FailedComponent]]
    attention: list[Attention]
    reason: NotRequired[str]
    next_action: NotRequired[NextAction | None]


class ItemStanding(TypedDict):
    item: str
    forecast: ReportPlace


class FailedItem(TypedDict):
    item: str
    cause: str


class RefusedFile(TypedDict):
    name: str
    note: str
    first_fault: str


class Stockpile(TypedDict):
    as_of: str
    data_version: int
    lots: list[LotStanding]
    items: list[ItemStanding]
    failures: list[FailedItem]
    damage: Damage | None
    refused: list[RefusedFile]


class Status(Stockpile):
    """`without_limits` has, by item, the tables of its settings that lack a limit for its records."""

    stale_items: list[str]
    without_limits: dict[str, list[str]]
    inbox: list[str]
    unreadable_files: list[str]
    ledger_head: LedgerHead


class KeptStandings(TypedDict):
    """store/standings.json. `next_dates` has, for each of `lots`, the next day on which it may change."""

    basis: str
    warning_horizon_years: float
    as_of: str
    data_version: int
    settings_version: int | None
    stale_items: list[str]
    without_limits: dict[str, list[str]]
    has_later_stock: bool
    lots: list[LotStanding]
    next_dates: list[str]


class PublishedStockpile(Stockpile):
    issued_at: str
    ledger_head: LedgerHead
    warning_horizon_years: float


class DatedSummary(PublishedStockpile):
    type: Literal["stockpile_summary"]
    version: int


class Serviceable(TypedDict):
    """How much of the stockpile is expected to be within its limits in each of `years`."""

    unit: Literal["units", "lots"]
    lots: int
    lots_out_of_service: int
    lots_not_forecast: int
    years: list[float]
    expected: list[float]
    low: list[float]
    high: list[float]


class HistoryRow(TypedDict):
    """A report, forecast or decision on an item's page of versions. `lot` is None for a forecast."""

    lot: str | None
    time: str
    title: str
    path: str
    detail: str
