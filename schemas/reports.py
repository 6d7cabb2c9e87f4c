"""A lot's report and an item's forecast, as they are stored. Dates are in ISO form.

Issued reports never change, so a key that a later release adds is NotRequired.
"""

from typing import Any, Literal, NotRequired, TypedDict

from lotwatch.schemas.results.common import Check, Headline, Level, Result, StoredFinding
from lotwatch.schemas.stock import LotName, Use

Verdict = Literal["fails", "life_ended", "caution", "meets", "undetermined", "withdrawn"]
VERDICT_WORDS: dict[Verdict, str] = {
    "fails": "Fails",
    "life_ended": "Past life bound",
    "caution": "Caution",
    "meets": "Meets",
    "undetermined": "Cannot tell",
    "withdrawn": "Withdrawn",
}


class LedgerHead(TypedDict):
    entry: int
    hash: str


class RunStamp(TypedDict):
    """What the reports of one run have in common. `methods` holds the version of each method."""

    as_of: str
    issued_at: str
    data_version: int
    settings_version: int
    ledger_head: LedgerHead
    software: dict[str, str]
    methods: NotRequired[dict[str, int]]


class Replaced(TypedDict):
    """`path` is that of its page, if it was issued under another name."""

    path: NotRequired[str]
    version: int
    sha256: str
    reasons: list[str]


class Issue(RunStamp):
    """All that a report takes from the moment of its issue. Its ledger entry keeps this."""

    version: int
    replaces: Replaced | None


class LotIssue(Issue):
    forecast_version: int
    used_in: NotRequired[list[Use]]


class ForecastIssue(Issue):
    lot_reports: dict[str, int]


class AnalysisName(TypedDict):
    model: str
    model_version: int
    key: str
    simulated: bool


class StoredAnalysis(AnalysisName):
    """A file of store/results. `lot` is None for a result about the whole item."""

    item: str
    lot: str | None
    result: Result


class CitedAnalysis(AnalysisName):
    """A result as a report holds it. `scope` says whose records were fitted."""

    scope: Literal["lot", "item"]
    result: Result


class ModelFinding(StoredFinding):
    model: str


class DatedCheck(Check):
    """`expires` is the last day on which its latest test counts as evidence."""

    expires: str | None


class Source(TypedDict):
    """A lot's records of one kind from one file."""

    name: str
    sha256: str
    data_version: int
    kind: str
    records: int
    simulated: bool


class SetAsideResult(TypedDict):
    """A result that does not count, such as a void round. `cells` has its row, by header."""

    kind: str
    reason: str
    test_date: str | None
    file: str
    sheet: str | None
    row: int
    data_version: int
    cells: dict[str, str]


class LotFacts(TypedDict):
    """`storage` tells of its temperatures, where stock lists set them. `quantity` is from `lots` alone."""

    manufactured: str | None
    manufacturer: str | None
    quantity: int | None
    storage_temperature_c: float | None
    storage: NotRequired[str]
    last_tested: str | None


RetestCause = Literal["risk", "doubt", "evidence", "untested"]


class LifeSummary(TypedDict):
    """A lot's governing life and its next test. `characteristic` is None where no ageing is shown.

    A failed lot's life ends no later than the test that it failed. `retest_cause` is what sets `retest_by`.
    `past_limit` is the chance of being past any limit at each of `ages_years`. `status` leaves both out.
    In a standing, `component` is the lot inside this one whose life ends first, if that ends this one's.
    """

    characteristic: str | None
    lower_years: float | None
    median_years: float | None
    until: str | None
    retest_by: str | None
    retest_cause: NotRequired[RetestCause | None]
    ages_years: NotRequired[list[float]]
    past_limit: NotRequired[list[float]]
    component: NotRequired[LotName]


class Life(LifeSummary):
    """`untold` names the characteristics that give no life. `retest_reason` explains `retest_by`."""

    basis: str | None
    retest_reason: NotRequired[str]
    untold: list[str]


class Flag(TypedDict):
    level: Level
    code: str
    text: str


class LotSummary(TypedDict):
    """What the ledger keeps of a lot's report: enough for `status` and the stockpile page.

    The evidence on one requirement expires after `evidence_until`, and on all those met after `met_until`.
    `warning` is the first of the warnings. `settled_by` is the test that would settle the gravest doubt.
    """

    manufactured: str | None
    quantity: int | None
    last_tested: str | None
    simulated: bool
    withdrawn: bool
    grade: str | None
    life: LifeSummary | None
    passes: int
    warnings: int
    flags: list[Flag]
    evidence_until: NotRequired[str | None]
    met_until: NotRequired[str | None]
    warning: NotRequired[str | None]
    settled_by: NotRequired[str | None]


class Content(TypedDict):
    """`settings` holds what the user set for the item, as in lotwatch.toml."""

    item: str
    simulated: bool
    findings: list[ModelFinding]
    analyses: list[CitedAnalysis]
    settings: dict[str, Any]


class LotContent(Content):
    """A lot's report, but for its date and number."""

    lot: str
    facts: LotFacts
    grade: str | None
    downgraded_from: NotRequired[str | None]
    life: Life | None
    checks: NotRequired[list[DatedCheck]]
    sources: list[Source]
    set_aside: NotRequired[list[SetAsideResult]]


class ItemContent(Content):
    lot: None
    headline: list[Headline]


class NextAction(TypedDict):
    """What to do about a lot. `code` is that of the need that comes first. `by` is None for "now"."""

    code: str
    why: str
    action: str
    by: str | None


class Conclusion(TypedDict):
    """`reason` is the one that governs the verdict."""

    verdict: Verdict
    text: str
    reason: NotRequired[str]
    next_action: NotRequired[NextAction | None]


class LotReport(LotIssue, LotContent):
    type: Literal["lot_report"]
    format: int
    conclusion: Conclusion


class ForecastLot(LotSummary):
    lot: str
    report_version: int
    verdict: NotRequired[Verdict]


class ForecastVersion(TypedDict):
    """`path` is that of its page, if it was issued under another name."""

    path: NotRequired[str]
    version: int
    as_of: str
    data_version: int
    headline: list[Headline]


class ItemForecast(Issue, ItemContent):
    """Of a large item's `lots`, the stored file has only those with the shortest lives."""

    type: Literal["item_forecast"]
    format: int
    lots: list[ForecastLot]
    lots_not_listed: NotRequired[int]
    history: list[ForecastVersion]


Report = LotReport | ItemForecast
