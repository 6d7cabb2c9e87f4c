"""What a lot's firings say of each requirement, in words."""

from collections.abc import Iterator, Sequence

from lotwatch.analyses.grade.standing import Standing
from lotwatch.schemas.results.common import Finding, Level, Outcome
from lotwatch.schemas.results.grade import Condition, GradeRule, Visit, rule_text, under_condition
from lotwatch.wording import chance, counted

_DOUBTFUL_CHANGE_CHANCE = 0.25


def not_covered(part: Condition, item_has_limits: bool) -> Finding:
    text = f"The velocities{under_condition(part)} are not judged: {part['visits'][-1]['reason']}."
    return Finding("warn" if item_has_limits else "info", "not_covered", text)


def of_condition(part: Condition, rule: GradeRule, standings: Sequence[Standing]) -> Iterator[Finding]:
    under, by_setting = under_condition(part), {one.requirement.setting: one for one in standings}
    yield from _grade(part, rule, by_setting.get("velocity"))
    if limit := by_setting.get("velocity.limit_m_s"):
        yield from _settled(limit, under, failed="past_limit", met="within_limit")
    for standing in standings:
        yield from standing.doubts(under)


def of_misfires(standing: Standing) -> Iterator[Finding]:
    yield from _settled(standing, "", failed="misfires", met="misfires")
    yield from standing.doubts()


def _settled(standing: Standing, under: str, failed: str, met: str) -> Iterator[Finding]:
    requirement, latest = standing.requirement, standing.latest
    failure, rule = requirement.failure + under, requirement.decision_rule(latest.sample)
    seen = f"On {latest.date}: {requirement.seen(latest.sample)}."
    if standing.outcome == "met":
        yield Finding("pass", met, f"The lot does not {failure}. {seen}", rule)
    elif standing.outcome == "failed" and standing.conflict:
        yield Finding("fail", failed, f"Taken together, the tests show the lot to {failure}.", rule)
    elif standing.outcome == "failed":
        yield Finding("fail", failed, f"The test shows the lot to {failure}. {seen}", rule)


def _grade(part: Condition, rule: GradeRule, standing: Standing | None) -> Iterator[Finding]:
    visit, grades, under = part["visits"][-1], rule["grades"], under_condition(part)
    outcome: Outcome = standing.outcome if standing else "open"
    decision = (
        standing.requirement.decision_rule(standing.latest.sample) if standing else "The grade only warns."
    )
    if standing and standing.conflict:
        yield from _settled(standing, under, failed="functional_grade", met="functional_grade")
        outcome = "doubtful"
    if visit["grade"] is None:
        text = f"No functional grade on {visit['test_date']}{under}: {visit['reason']}."
        yield Finding("fail" if outcome == "failed" else "warn", visit["status"], text, decision)
        return
    level: Level = "fail" if outcome == "failed" else "warn"
    if visit["grade"] == grades[0] and outcome != "failed":
        level = "pass" if outcome == "met" else "info"
    yield Finding(level, "functional_grade", _grade_text(visit, under), f"{rule_text(rule)} {decision}")
    if (change := visit["change_chance"]) is None:
        yield Finding("warn", "grade_uncertain", f"The grade's certainty is unknown: {visit['reason']}.")
    elif change >= _DOUBTFUL_CHANGE_CHANCE:
        chances = ", ".join(f"{grade} {chance(visit['repeat_chances'][grade])}" for grade in grades)
        yield Finding("info", "grade_uncertain", f"A repeat test{under} may give another grade: {chances}.")


def _grade_text(visit: Visit, under: str) -> str:
    """The first sentence gives the causes, because `status` shows no more."""
    rounds, causes = counted(visit["rounds"], "round"), []
    if visit["failures"]:
        causes.append(f"{visit['failures']} of {rounds} failed")
    if "offset_m_s" in visit:
        side = "below" if visit["offset_m_s"] >= 0 else "above"
        causes.append(f"the mean is {abs(visit['offset_m_s']):.2f} m/s {side} the reference")
    if visit["sd_m_s"] is not None:
        causes.append(f"the SD is {visit['sd_m_s']:.2f} m/s")
    dates = [day["test_date"] for day in visit.get("days", ())]
    when = f"from {dates[0]} to {dates[-1]}" if len(dates) > 1 else f"on {visit['test_date']}"
    text = f"Functional grade {visit['grade']}{under}: {'; '.join(causes)}. It is from {rounds} fired {when}."
    if "wrong_grade_chance" in visit:
        text += f" The chance that its true grade differs is {chance(visit['wrong_grade_chance'])}."
    return text
