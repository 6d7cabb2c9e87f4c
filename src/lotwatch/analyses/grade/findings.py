"""What a lot's grade means: the best passes, the worst fails, and any other warns."""

from collections.abc import Iterator

from lotwatch.schemas.results.common import Finding, Level
from lotwatch.schemas.results.grade import (
    Condition,
    GradeResult,
    GradeRule,
    governing_condition,
    rule_text,
    under_condition,
)
from lotwatch.wording import chance, counted, percent

_DOUBTFUL_CHANGE_CHANCE = 0.25


def lot_findings(result: GradeResult) -> Iterator[Finding]:
    governing = governing_condition(result)
    if governing and governing["rule"]:
        yield from _grade_findings(governing, governing["rule"])
    else:
        yield Finding("warn", result["status"], f"No functional grade: {result['reason']}.")
    for part in result["conditions"]:
        yield from _test_findings(part, result)


def _grade_findings(part: Condition, rule: GradeRule) -> Iterator[Finding]:
    visit, grades = part["visits"][-1], rule["grades"]
    text = f"Functional grade {visit['grade']}, from {counted(visit['rounds'], 'round')} fired on "
    text += f"{visit['test_date']}{under_condition(part)}."
    if "offset_m_s" in visit:
        side = "below" if visit["offset_m_s"] >= 0 else "above"
        text += f" The mean is {abs(visit['offset_m_s']):.2f} m/s {side} the reference,"
        text += f" and the SD is {visit['sd_m_s']:.2f} m/s."
    levels: dict[str | None, Level] = {grades[0]: "pass", grades[-1]: "fail"}
    change = visit["change_chance"]
    if change is not None:
        text += f" The chance that sampling alone would change the grade is {chance(change)}."
    yield Finding(levels.get(visit["grade"], "warn"), "functional_grade", text, rule_text(rule))
    if change is None:
        yield Finding("warn", "grade_uncertain", f"The grade's certainty is unknown: {visit['reason']}.")
    elif change >= _DOUBTFUL_CHANGE_CHANCE:
        chances = ", ".join(f"{grade} {chance(visit['repeat_chances'][grade])}" for grade in grades)
        yield Finding(
            "warn", "grade_uncertain", f"The grade is not settled. Chances in a repeat test: {chances}."
        )


def _test_findings(part: Condition, result: GradeResult) -> Iterator[Finding]:
    visit, rule = part["visits"][-1], part["rule"]
    test = f"{visit['test_date']}{under_condition(part)}"
    if visit["grade"] is None and result["grade"] is not None:
        yield Finding("warn", visit["status"], f"The grade leaves out the test of {test}: {visit['reason']}.")
    if visit["failures"]:
        text = f"{visit['failures']} of {counted(visit['rounds'], 'round')} failed to function on {test}: "
        text += f"reliability is at least {visit['reliability_lower']:.3f} "
        text += f"(one-sided {percent(result['confidence'])})."
        ignored = rule is not None and rule["kind"] == "curves"
        yield Finding("warn", "function_failures", text + " The grade curves do not count them." * ignored)
    if rule and (visit["sd_m_s"] or 0) > rule["max_sd_m_s"]:
        text = f"The SD on {test} is {visit['sd_m_s']:.2f} m/s, above the largest allowed, "
        yield Finding("warn", "sd_above_allowed", f"{text}{rule['max_sd_m_s']:g} m/s.")
