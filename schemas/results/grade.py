"""A lot's functional grade as it is stored, and the words for its rule."""

from typing import Literal, NotRequired, TypedDict

from lotwatch.schemas.results.common import Result
from lotwatch.wording import percent

# The characteristic that is set against function.required_reliability.
FIRING_RELIABILITY = "firing reliability"


class RuleLimits(TypedDict):
    """`limit_m_s` is there only where it is a requirement."""

    reference_m_s: float
    max_sd_m_s: float
    limits_source: str | None
    min_rounds: int
    grade_fails: NotRequired[bool]
    limit_m_s: NotRequired[float]
    day_sd_assumed: NotRequired[bool]


class CurvesRule(RuleLimits):
    """`grades` run best first. Each but the worst has a curve, of points [reference − mean, SD]."""

    kind: Literal["curves"]
    source: str
    grades: list[str]
    curves: list[list[list[float]]]


class ContoursRule(RuleLimits):
    """`grades` run best first. Each but the worst has a level: its largest share of defective rounds."""

    kind: Literal["contours"]
    source: str | None
    assumed: bool
    grades: list[str]
    levels: list[float]
    half_width_m_s: float
    half_width_from: Literal["total_sd", "max_sd"]


GradeRule = CurvesRule | ContoursRule


# "missing": the control was not fired that day. "unknown": it has never been. "itself": this lot is it.
Control = Literal["", "corrected", "missing", "unknown", "itself"]
# A summary that stands "alone", that "repeats" the rounds, or that "differs" from them.
Summary = Literal["", "alone", "repeats", "differs"]


class FiringDay(TypedDict):
    """One lot's firing on one day under one condition. `failures` is None where a summary does not say.

    `mean_m_s` is corrected by the control. `day_sd_m_s` is its error that more rounds would not reduce.
    `wild_m_s` is the round farthest from the rest, where it is too far for chance.
    """

    test_date: str
    age_years: float | None
    rounds: int
    failures: int | None
    measured: int
    raw_mean_m_s: float | None
    mean_m_s: float | None
    sd_m_s: float | None
    day_sd_m_s: float
    control: Control
    summary: Summary
    wild_m_s: float | None


class Rounds(TypedDict):
    """The mean and SD are those of the `measured` rounds, which worked and gave a velocity."""

    rounds: int
    measured: int
    failures: int
    reliability_lower: float
    mean_m_s: float | None
    sd_m_s: float | None
    standard_error_m_s: float | None


class Grading(TypedDict):
    """`reason` says why there is no grade, or no `change_chance`. `offset_m_s` is reference − mean.

    `true_chances` are those of the grade that a perfect test would give.
    """

    status: str
    grade: str | None
    reason: NotRequired[str]
    offset_m_s: NotRequired[float]
    defective: NotRequired[float]
    change_chance: NotRequired[float | None]
    repeat_chances: NotRequired[dict[str, float]]
    true_chances: NotRequired[dict[str, float]]
    wrong_grade_chance: NotRequired[float]


class Visit(Rounds, Grading):
    """One test under one condition, dated by its last day."""

    test_date: str
    age_years: float | None
    test_day_sd_m_s: NotRequired[float]
    days: NotRequired[list[FiringDay]]


class Condition(TypedDict):
    """`visits` run oldest first."""

    condition: str | None
    rule: GradeRule | None
    visits: list[Visit]


class GradeResult(Result):
    """A lot with a grade also has the condition, date and `change_chance` of the test that gave it."""

    confidence: float
    conditions: list[Condition]
    control_lot: NotRequired[str | None]
    governing_condition: NotRequired[str | None]
    test_date: NotRequired[str]
    change_chance: NotRequired[float | None]


def governing_condition(result: GradeResult) -> Condition | None:
    if result["grade"] is None:
        return None
    return next(part for part in result["conditions"] if part["condition"] == result["governing_condition"])


def under_condition(part: Condition) -> str:
    return f" ({part['condition']})" if part["condition"] else ""


def velocity_name(condition: str | None) -> str:
    """The characteristic that a condition's checks and outlook share."""
    return f"velocity ({condition})" if condition else "velocity"


def unknown_control_text(control_lot: str) -> str:
    return (
        f"The control lot “{control_lot}” has no firings, so no velocity is corrected. "
        "Check velocity.control_lot in the settings."
    )


def rule_text(rule: GradeRule) -> str:
    *grades, worst = rule["grades"]
    limits_source = f" Limits: {rule['limits_source']}." if rule["limits_source"] else ""
    if rule["kind"] == "curves":
        curves = "; ".join(
            f"{grade} " + ", ".join(f"({offset:g}, {sd:g})" for offset, sd in curve)
            for grade, curve in zip(grades, rule["curves"], strict=True)
        )
        return (
            f"The best grade whose curve lies on or above ({rule['reference_m_s']:g} − mean, SD), in m/s: "
            f"{curves}; otherwise {worst}. A curve that starts at 0 is mirrored. "
            f"Curves: {rule['source']}.{limits_source}"
        )
    steps = ", ".join(
        f"{grade} up to {percent(level)}" for grade, level in zip(grades, rule["levels"], strict=True)
    )
    width = "total SD of acceptance tests" if rule["half_width_from"] == "total_sd" else "largest allowed SD"
    source = (
        "These levels are assumed, not a standard's." if rule["assumed"] else f"Levels: {rule['source']}."
    )
    return (
        f"By the estimated share of rounds that fail or fall outside {rule['reference_m_s']:g} ± "
        f"{rule['half_width_m_s']:g} m/s (3 × the {width}): {steps}, otherwise {worst}. "
        f"{source}{limits_source}"
    )
