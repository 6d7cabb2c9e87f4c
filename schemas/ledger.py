"""The kinds of ledger entry, and the body of each."""

from typing import Any, Generic, Literal, NotRequired, TypedDict

from typing_extensions import TypeVar

from lotwatch.schemas.reports import ForecastIssue, LedgerHead, LotIssue, LotSummary, Verdict
from lotwatch.schemas.results.common import Headline

Body = TypeVar("Body", covariant=True, default=Any)


class EntryKind(str, Generic[Body]):
    """A kind's name, which also tells the type checker what its entries hold."""


class WithFiles(TypedDict):
    """`files` maps the path of each file that the entry stored to its SHA-256. The writer adds it."""

    files: NotRequired[dict[str, str]]


class SourceFile(TypedDict):
    name: str
    sha256: str
    bytes: int


class RecordChange(TypedDict):
    kind: str
    item: str
    lots: list[str]
    stored: int
    removed: int
    withdrawn_keys: NotRequired[list[dict[str, Any]]]


class AddedFile(TypedDict):
    """Stock and component records also have a `digest` in JSON. `stock_dates` are the first and the last."""

    path: str
    kind: str
    item: str
    rows: int
    lots: list[str]
    digest: NotRequired[str]
    stock_dates: NotRequired[tuple[str, str]]


# Stands for a kind of record, in the changes and files that hold results which do not count.
SET_ASIDE = "set_aside"


class KeptResult(TypedDict):
    """A result that does not count. `record` is what it would have been, with None for what cannot be read.

    `cells` has each header and text. `names_a_lot` is false for the like of a lab's blank.
    """

    kind: str
    reason: str
    sha256: str
    sheet: str | None
    row: int
    data_version: int
    record: dict[str, Any]
    cells: list[tuple[str, str]]
    names_a_lot: bool


class RetiredFile(TypedDict):
    item: str
    path: str


class Renamed(TypedDict):
    """With no `lot`, the item was renamed. `lots` are those that moved, under their old names.

    `joins`: the new name was in use. `merged` are the lots that had test records under both names.
    """

    item: str
    lot: str | None
    to: str
    lots: list[str]
    joins: bool
    merged: list[str]


class DataDetails(TypedDict):
    """`reread` is the data version whose file a correction read again."""

    reason: str | None
    settings_version: int | None
    notes: NotRequired[list[str]]
    renamed: NotRequired[Renamed]
    reread: NotRequired[int]


DataAction = Literal["ingest", "correct", "withdraw"]


class DataBody(DataDetails, WithFiles):
    """`reader` is the version of the reader that read `source`. Release 0.1.0 left it out, and had 1.

    `registers` has the path of the new register of each item whose stock or components changed.
    """

    version: int
    action: DataAction
    source: SourceFile | None
    reader: NotRequired[int]
    changes: list[RecordChange]
    added: list[AddedFile]
    retired: list[RetiredFile]
    registers: NotRequired[dict[str, str]]


class SettingsBody(WithFiles):
    version: int
    texts: dict[str, str]


class RefusalBody(TypedDict):
    name: str
    sha256: str
    kept_as: str
    note: str
    first_fault: str


class AnalysisBody(WithFiles):
    """`latest_only` has, by key, the path among `pages` of each result that the next one replaces."""

    model: str
    data_version: int
    settings_version: int | None
    lots: list[str]
    latest_only: NotRequired[dict[str, str]]
    pages: NotRequired[dict[str, str]]


class Basis(TypedDict):
    """What a lot's report rests on, other than the rest of its item."""

    own_analyses: str
    storage: NotRequired[str]
    models: dict[str, int]


# The grade that a lot fell from, and the report that first said so.
Downgrade = TypedDict("Downgrade", {"from": str, "version": int})


class ReportBody(WithFiles):
    issue: LotIssue
    basis: Basis
    analyses: list[str]
    summary: LotSummary
    downgrade: Downgrade | None


class ForecastBody(WithFiles):
    """`inputs` is a hash of all that the item's reports depend on.

    `lot_groups` has the keys of the results that only the lots' reports cite, each for a group of lots.
    """

    issue: ForecastIssue
    inputs: str
    models: dict[str, int]
    analyses: list[str]
    lot_groups: NotRequired[list[str]]
    headline: list[Headline]


class FailureBody(TypedDict):
    cause: str
    inputs: str


class ReportFigures(TypedDict):
    grade: str | None
    life_until: str | None
    retest_by: str | None


class DecidedReport(TypedDict):
    """`figures` spare `status` from reading the report again."""

    version: int
    data_version: int
    settings_version: int
    software: dict[str, str]
    entry: int
    sha256: str
    analyses: list[str]
    models: dict[str, int]
    figures: NotRequired[ReportFigures]


class Signature(TypedDict):
    key: str
    value: str


class DecisionGrounds(TypedDict):
    """`report` holds the versions that the report was made from; the rest are those of the decision."""

    number: int
    decided_at: str
    report: DecidedReport
    verdict: Verdict
    refused_files: list[str]
    data_version: int
    settings_version: int | None
    software: dict[str, str]
    ledger_head: LedgerHead


class Sitting(TypedDict):
    """A board's decisions that were recorded together, and the sheet that they came from."""

    number: int
    sheet: SourceFile


class DecisionBody(DecisionGrounds, WithFiles):
    """It holds through the day `until`, once as many people as `approvals` have decided or approved it.

    `life_bound` is the lot's on that day, cut short by its components.
    """

    outcome: str
    by: str
    reason: str
    until: NotRequired[str | None]
    life_bound: NotRequired[str | None]
    past_life_bound: NotRequired[bool]
    warnings: NotRequired[list[str]]
    approvals: NotRequired[int]
    sitting: NotRequired[Sitting]
    signature: NotRequired[Signature | None]


class ApprovalBody(WithFiles):
    """`decision` is the entry that it seconds. `report_version` is the one that was current."""

    decision: LedgerHead
    number: int
    outcome: str
    by: str
    approved_at: str
    approvals_left: int
    report_version: int
    ledger_head: LedgerHead
    signature: NotRequired[Signature | None]


class RereadBody(TypedDict):
    """The stored files were tried with this `reader`. `first` is the first that it reads differently."""

    reader: int
    first: str | None


class ClockBody(TypedDict):
    reason: str


class SummaryBody(WithFiles):
    as_of: str
    version: int
    basis: str


class PagesBody(TypedDict):
    basis: str
    as_of: str
    pages: NotRequired[dict[str, str]]


class AlertText(TypedDict):
    code: str
    item: str | None
    lot: str | None
    text: str
    see: str


class Alert(AlertText):
    key: str


class SentAlert(AlertText):
    """Its `id` is the same at every attempt to send it."""

    id: str
    time: str


class AlertsBody(TypedDict):
    """The alerts `raised`, the keys of those `cleared`, and the `channels` that the former are owed to."""

    as_of: str
    raised: list[Alert]
    cleared: list[str]
    channels: list[str]


class DeliveryBody(TypedDict):
    """A channel has the first `sent` alerts of that `entry`, and all earlier ones."""

    channel: str
    entry: int
    sent: int
    of: int


class Damage(TypedDict):
    problems: int
    first: str


class VerificationBody(TypedDict):
    damage: Damage | None


DATA = EntryKind[DataBody]("data")
SETTINGS = EntryKind[SettingsBody]("settings")
REFUSAL = EntryKind[RefusalBody]("refusal")
ANALYSIS = EntryKind[AnalysisBody]("analysis")
REPORT = EntryKind[ReportBody]("report")
FORECAST = EntryKind[ForecastBody]("forecast")
FAILURE = EntryKind[FailureBody]("failure")
DECISION = EntryKind[DecisionBody]("decision")
APPROVAL = EntryKind[ApprovalBody]("approval")
REREAD = EntryKind[RereadBody]("reread")
CLOCK = EntryKind[ClockBody]("clock")
SUMMARY = EntryKind[SummaryBody]("summary")
PAGES = EntryKind[PagesBody]("pages")
ALERTS = EntryKind[AlertsBody]("alerts")
DELIVERY = EntryKind[DeliveryBody]("delivery")
VERIFICATION = EntryKind[VerificationBody]("verification")
