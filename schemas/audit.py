"""What `reproduce`, `diff`, `log`, `decide` and `export` print with --json, and the rules on who may sign."""

from typing import Any, Literal, TypedDict

from lotwatch.schemas.ledger import ApprovalBody, DecisionBody
from lotwatch.schemas.reports import LedgerHead, ModelFinding

Cell = str | int | float | bool | None


class Change(TypedDict):
    """`path` is dotted. None stands for a value that is not there."""

    path: str
    old: Any
    new: Any


class ValueComparison(TypedDict):
    """`rounding_noise` lists values that are outside the tolerance, but were shown to be that unsteady."""

    numbers: int
    largest_relative_difference: float
    differences: list[Change]
    rounding_noise: list[Change]


class FileComparison(TypedDict):
    path: str
    identical: bool


class MethodChange(TypedDict):
    """`old` is None for a method that is new, and `new` for one that is gone."""

    method: str
    old: int | None
    new: int | None


class Release(TypedDict):
    """`source` is a digest of the code."""

    lotwatch: str
    source: str | None


class Reproduction(ValueComparison):
    """`obstacle` says why the report could not be computed at all. `release` is the one that issued it.

    `read_earlier` names the raw files that were stored by an older reader than that release's.
    """

    result: Literal["identical", "agrees", "method_changed", "differs"]
    item: str
    lot: str | None
    version: int
    data_version: int
    settings_version: int
    files: list[FileComparison]
    other_versions: list[Change]
    changed_methods: list[MethodChange]
    release: Release
    read_earlier: list[str]
    obstacle: str | None
    tolerance: float


class ChangedRecord(TypedDict):
    """`old` and `new` are lists, since several rows may share a key."""

    key: dict[str, Cell]
    old: list[dict[str, Cell]]
    new: list[dict[str, Cell]]
    columns: list[str]


class RecordChanges(TypedDict):
    kind: str
    added: list[dict[str, Cell]]
    removed: list[dict[str, Cell]]
    changed: list[ChangedRecord]


class ConclusionChange(TypedDict):
    item: str | None
    lot: str | None
    old_version: int | None
    new_version: int | None
    changes: list[Change]


class DataMark(TypedDict):
    data_version: int
    settings_version: int


class ReportMark(DataMark):
    version: int
    as_of: str


class _Comparison(TypedDict):
    records: list[RecordChanges]
    reasons: list[str]
    settings: list[Change]
    conclusions: list[ConclusionChange]


class DataComparison(_Comparison):
    compared: Literal["data_versions"]
    old: DataMark
    new: DataMark


class FindingChanges(TypedDict):
    removed: list[ModelFinding]
    added: list[ModelFinding]


class ReportComparison(_Comparison):
    compared: Literal["reports"]
    item: str
    lot: str | None
    old: ReportMark
    new: ReportMark
    findings: FindingChanges
    methods: list[Change]


class Event(TypedDict):
    """A ledger entry, with its wording. The shape of `body` depends on `kind`."""

    entry: int
    time: str
    user: str
    kind: str
    item: str | None
    lot: str | None
    hash: str
    text: str
    details: list[str]
    body: dict[str, Any]


class Export(TypedDict):
    path: str
    ledger_head: LedgerHead
    warnings: list[str]


class Recorded(TypedDict):
    """The lot that a ledger entry is about, and the entry's number and hash."""

    item: str
    lot: str
    entry: int
    hash: str


class RecordedDecision(Recorded, DecisionBody):
    pass


class RecordedApproval(Recorded, ApprovalBody):
    pass


class ApprovedSitting(TypedDict):
    """`warnings` name the decisions that had lapsed, and so were not approved."""

    sitting: int
    approvals: list[RecordedApproval]
    warnings: list[str]


class SigningRules(TypedDict, total=False):
    """The [decisions] table of any release's settings. `signers` gives each name's public key, or keys."""

    require_signature: bool
    approvals: int
    signers: dict[str, str | list[str]]


class Renaming(TypedDict):
    """Of the `records` that moved, the new name had `repeated` already. `warnings` are about the settings."""

    item: str
    lot: str | None
    to: str
    merged: bool
    data_version: int
    records: int
    repeated: int
    warnings: list[str]


class RereadFile(TypedDict):
    """A stored file that this release reads differently. `differences` put its `records` into words."""

    name: str
    sha256: str
    path: str
    data_version: int
    refused: bool
    differences: list[str]
    records: list[RecordChanges]
    advice: str
    commands: list[str]
