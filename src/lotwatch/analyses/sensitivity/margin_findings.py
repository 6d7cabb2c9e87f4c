"""A lot's all-fire margin, in words."""

from collections.abc import Iterator

from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.sensitivity.series import JudgedShots, Requirement, Standing
from lotwatch.schemas.results.sensitivity.words import OUTCOME_WORDS, dates, quantity, setup
from lotwatch.wording import counted, percent


def margin_findings(
    standing: Standing, requirement: Requirement, probability: float, confidence: float
) -> Iterator[Finding]:
    outcome, latest, earlier = standing["outcome"], standing["latest"], standing.get("earlier")
    level = f"{percent(probability)} all-fire level"
    rule = _rule(latest, requirement, level, confidence)
    text = f"The all-fire margin is {OUTCOME_WORDS[outcome]}. {_evidence(latest, level)}"
    if earlier:
        text = f"The all-fire margin is {OUTCOME_WORDS[outcome]}. {_test_text(earlier, level)}"
        text += f" {_test_text(latest, level)}"
    if together := standing.get("together"):
        text += f" Taken together, the shots of {dates(together['series'])} "
        text += (
            f"{'still fail' if together['judged']['outcome'] == 'failed' else 'neither fail nor clear it'}."
        )
    if outcome == "failed":
        yield Finding("fail", "all_fire_margin", text, rule)
        if latest["judged"]["outcome"] == "met":
            text = "A later drop test met the margin. Only a withdrawal takes the earlier failure out."
            yield Finding("warn", "conflicting_tests", text, rule)
    elif "failed_on" in standing:
        yield Finding("warn", "conflicting_tests", text, rule)
    elif outcome == "met":
        yield Finding("pass", "all_fire_margin", text, rule)
        if no_goes := latest["judged"]["no_goes"]:
            text = f"{counted(no_goes, 'shot')} failed at or above the limit on the {level}. Find out why."
            yield Finding("warn", "no_go_at_rated_input", text)
    else:
        code = "may_fail" if outcome == "doubtful" else "all_fire_margin"
        yield Finding("warn", code, f"{text} {latest['judged']['settled_by']}", rule)


def _test_text(shots: JudgedShots, level: str) -> str:
    series, outcome = shots["series"], OUTCOME_WORDS[shots["judged"]["outcome"]]
    return f"In the test of {dates(series)} ({setup(series)}) it was {outcome}. {_evidence(shots, level)}"


def _evidence(shots: JudgedShots, level: str) -> str:
    judged, series = shots["judged"], shots["series"]
    limit, lower, upper = (quantity(judged[name], series) for name in ("allowed", "lower", "upper"))
    failures = f"{judged['no_goes']:,} of {counted(judged['shots'], 'shot')} failed at or above"
    if judged["by_count"] and judged["outcome"] == "met":
        return f"Enough shots went at or below the limit, {limit}, to show it by count."
    if judged["by_count"]:
        return f"{failures} the limit on the {level}, {limit}."
    if judged["outcome"] == "met":
        return f"The {level} is at most {upper}, and its limit is {limit}."
    if judged["outcome"] == "failed":
        return f"The {level} is at least {lower}, and its limit is {limit}."
    if judged["upper"] is None:
        text = f"The shots put no upper bound on the {level}, whose limit is {limit}."
    else:
        text = f"The {level} may be as high as {upper}, and its limit is {limit}."
    return f"{text} {failures} that limit." if judged["no_goes"] else text


def _rule(shots: JudgedShots, requirement: Requirement, level: str, confidence: float) -> str:
    judged = shots["judged"]
    rated = quantity(judged["allowed"] * requirement["min_ratio"], shots["series"])
    if requirement["rated_charge_mg"]:
        rated = f"{requirement['rated_charge_mg']:g} mg or, by assumed constants, {rated}"
    assumed = " (assumed)" if judged["test_error_assumed"] else ""
    return (
        f"The limit on the {level} is the rated input, {rated}, divided by {requirement['min_ratio']:g} "
        f"(source: {requirement['source'] or 'not stated'}). Met if the one-sided {percent(confidence)} "
        "upper bound is within it. Not met if the lower bound is beyond it, "
        "or too many shots fail at or above it. "
        f"The bounds allow for an SD of {judged['test_error_sigmas']:g} σ between test days{assumed}. "
        "The latest test governs, but an earlier failure is judged together with it."
    )
