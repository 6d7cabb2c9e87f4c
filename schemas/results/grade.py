"""A lot's functional grade as it is stored, and the words for its rule."""

from typing import Literal, NotRequired, TypedDict

from lotwatch.schemas.results.common import Result
from lotwatch.wording import percent


class RuleLimits(TypedDict):
    reference_m_s: float
    max_sd_m_s: float
    limits_source: str | None
    min_rounds: int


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
    """`reason` says why there is no grade, or no `change_chance`. `offset_m_s` is reference − mean."""

    status: str
    grade: str | None
    reason: NotRequired[str]
    offset_m_s: NotRequired[float]
    defective: NotRequired[float]
    change_chance: NotRequired[float | None]
    repeat_chances: NotRequired[dict[str, float]]


class Visit(Rounds, Grading):
    """The rounds fired on one day under one condition."""

    test_date: str
    age_years: float | None


class Condition(TypedDict):
    """`visits` run oldest first."""

    condition: str | None
    rule: GradeRule | None
    visits: list[Visit]


class GradeResult(Result):
    """A lot with a grade also has the condition, date and `change_chance` of the test that gave it."""

    confidence: float
    conditions: list[Condition]
    governing_condition: NotRequired[str | None]
    test_date: NotRequired[str]
    change_chance: NotRequired[float | None]


def governing_condition(result: GradeResult) -> Condition | None:
    if result["grade"] is None:
        return None
    return next(part for part in result["conditions"] if part["condition"] == result["governing_condition"])


def under_condition(part: Condition) -> str:
    return f" ({part['condition']})" if part["condition"] else ""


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
