"""A lot's naturally aged assays against their limits, as they are stored."""

from typing import Literal, NotRequired, TypedDict

from lotwatch.schemas.results.common import Outcome, Result
from lotwatch.wording import amount, percent


class AssayLimit(TypedDict):
    """`test_error_sd` is the error that all the samples of one test share."""

    limit: float
    fails: Literal["below", "above"]
    source: str
    test_error_sd: float
    test_error_assumed: bool


class Samples(TypedDict):
    """`qualifier` is "<" or ">" where some were beyond a detection limit, which then stands in the mean."""

    first_date: str
    last_date: str
    samples: int
    mean: float
    least: float
    most: float
    qualifier: str | None


class AssayTest(Samples):
    """The bounds are one-sided, on the true mean. None is no bound. Without a limit there is no outcome."""

    lower: NotRequired[float | None]
    upper: NotRequired[float | None]
    outcome: NotRequired[Outcome]


class Characteristic(TypedDict):
    """`limit` is None where no limit covers these results, and `reason` then says why.

    `pooled` is an earlier failure taken together with all later tests. `decimals` are those of the records.
    """

    characteristic: str
    unit: str
    decimals: int
    limit: AssayLimit | None
    reason: NotRequired[str]
    tests: list[AssayTest]
    pooled: NotRequired[AssayTest]


class AssayResult(Result):
    confidence: float
    characteristics: list[Characteristic]


def measured(part: Characteristic, value: float | None, qualifier: str | None = None) -> str:
    return "–" if value is None else f"{qualifier or ''}{value:.{part['decimals']}f} {part['unit']}".rstrip()


def rule_text(part: Characteristic, limit: AssayLimit, confidence: float) -> str:
    error = amount(limit["test_error_sd"], part["unit"], 2)
    assumed = " (assumed: test_error_sd is not set)" if limit["test_error_assumed"] else ""
    return (
        f"A lot fails when its true mean is {limit['fails']} {amount(limit['limit'], part['unit'])} "
        f"(source: {limit['source']}). It meets or fails only if a one-sided {percent(confidence)} bound "
        f"shows it, with a test error of SD {error}{assumed}."
    )
