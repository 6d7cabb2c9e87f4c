"""What every model's result has in common."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NotRequired, TypedDict

Level = Literal["fail", "warn", "pass", "info"]


class StoredFinding(TypedDict):
    level: Level
    code: str
    text: str
    rule: str


@dataclass(frozen=True)
class Finding:
    """A conclusion or a warning, for the top of a report.

    fail: a requirement is not met. pass: it is. info: a result with no requirement to meet.
    warn: a reason to doubt a result or to look closer, or "these data cannot tell".
    `code` is a stable snake_case name. `rule` is the requirement and decision rule behind the text.
    `label` is shown in place of the level's own word, and is not stored.
    """

    level: Level
    code: str
    text: str
    rule: str = ""
    label: str = ""


def stored_findings(findings: Iterable[Finding]) -> list[StoredFinding]:
    return [{"level": one.level, "code": one.code, "text": one.text, "rule": one.rule} for one in findings]


def loaded_findings(findings: Iterable[StoredFinding]) -> list[Finding]:
    return [Finding(one["level"], one["code"], one["text"], one["rule"]) for one in findings]


Outcome = Literal["met", "open", "doubtful", "failed"]


class Check(TypedDict):
    """How one lot stands against one requirement, on its own tests.

    met and failed: the data show it. open: they cannot tell, and give no cause for concern. doubtful: they
    point to a failure but do not show one, or a later pass conflicts with a failure.

    `requirement` is its place in the item's settings, such as "velocity" or "assays.DPA". `characteristic`
    is that of the outlook that forecasts it. `tested` is the date of the latest test, and `failed_on` that
    of the first to fail. `settled_by` is the test that would settle an open or doubtful outcome, as an
    instruction: "Fire 20 more rounds."
    """

    requirement: str
    characteristic: str
    outcome: Outcome
    tested: str | None
    failed_on: NotRequired[str | None]
    settled_by: NotRequired[str | None]


class Outlook(TypedDict):
    """What one characteristic says of one lot's life. All ages count from manufacture.

    `life_lower_years` is a lower bound on the age at which the lot would first fail the requirement, and
    `basis` says in what sense, with side and level. It is given only where the data show ageing.
    `retest_age_years` is the age by which the risk calls for a test, whether they do or not.
    `past_limit` is the chance of being past the limit at each of `ages_years`: at most 25 rising ages that
    span the rise, to be joined by straight lines. None and empty mean "cannot tell".
    """

    characteristic: str
    status: str
    basis: str
    life_lower_years: float | None
    life_median_years: float | None
    retest_age_years: float | None
    ages_years: list[float]
    past_limit: list[float]


class Headline(TypedDict):
    """An item's life by one characteristic, which its forecast follows from version to version."""

    characteristic: str
    b10_lower_years: float | None
    b10_years: float | None
    b50_years: float | None


class Result(TypedDict):
    """The base of each model's result, and of each lot's part of a result about a whole item.

    `status` is "ok", or a named state that `reason` explains. A result about a whole item may have `lots`,
    which holds a self-contained part for each lot's report. `findings` are those for the page that shows
    this result; a report gathers them in one list, so the results that it cites have none of their own.
    `downgraded_from` is the grade of the test before, where the latest is worse by more than chance.
    `only_lots` marks a result that has parts for some lots, and nothing on the item.
    """

    status: str
    reason: NotRequired[str | None]
    findings: NotRequired[list[StoredFinding]]
    grade: NotRequired[str | None]
    downgraded_from: NotRequired[str | None]
    checks: NotRequired[list[Check]]
    outlooks: NotRequired[list[Outlook]]
    only_lots: NotRequired[bool]
    headline: NotRequired[list[Headline]]
