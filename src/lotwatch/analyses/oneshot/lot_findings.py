"""What a lot's go/no-go tests say against the requirement."""

import math
from collections.abc import Iterator

from lotwatch.schemas.results.common import Check, Finding, Level, Outcome
from lotwatch.schemas.results.oneshot import (
    Counts,
    LotPart,
    LotTest,
    level_words,
    reliability_words,
    requirement_words,
)
from lotwatch.wording import counted

_RULE = " Met if the exact lower bound reaches it; not met if the exact upper bound falls short."


def check_of(part: LotPart, required: float, failed_on: str | None) -> Check:
    outcome, latest = _outcome(part, required), part["latest"]
    check: Check = {
        "requirement": "function.required_reliability",
        "characteristic": "function",
        "outcome": outcome,
        "tested": latest["test_date"],
    }
    if failed_on:
        check["failed_on"] = failed_on
    if outcome in ("open", "doubtful"):
        check["settled_by"] = _settling_test(part)
    return check


def lot_findings(part: LotPart) -> Iterator[Finding]:
    required = part["required_reliability"]
    if "latest" in part and required is not None:
        yield from _against_requirement(part, required)
    elif "latest" in part:
        level: Level = "warn" if part["latest"]["failures"] else "info"
        text = f"{_latest_words(part)} No required reliability is set."
        yield Finding(level, "function_reliability", text)
    if others := [test for test in part["tests"] if not test["judged"]]:
        yield _not_covered(part, others)
    if part["worse_than_item"]:
        yield _worse_than_item(part, required)


def _outcome(part: LotPart, required: float) -> Outcome:
    if part["verdict"] != "undecided":
        return "met" if part["verdict"] == "met" else "failed"
    return "doubtful" if "pooled" in part or _share_failed(part["latest"]) > 1 - required + 1e-12 else "open"


def _share_failed(test: Counts) -> float:
    return test["failures"] / test["trials"]


def _settling_test(part: LotPart) -> str:
    if "pooled" in part:
        date = part["pooled"]["failed_test"]["test_date"]
        return f"Find why the test of {date} failed, and withdraw it only if it was invalid."
    failures, needed = part["latest"]["failures"], counted(part["trials_needed"], "unit")
    return f"Function {needed} in one test, with {f'at most {failures}' if failures else 'none'} failing."


def _seen(test: LotTest) -> str:
    return f"{test['failures']} of {counted(test['trials'], 'unit')} failed on {test['test_date']}"


def _latest_words(part: LotPart) -> str:
    lower = reliability_words(part["latest"]["lower"])
    return f"{_seen(part['latest'])}: reliability is at least {lower} ({level_words(part)})."


def _at_most(counts: Counts) -> str:
    return f"at most {math.ceil(1e4 * counts['upper']) / 1e4:g}"


def _against_requirement(part: LotPart, required: float) -> Iterator[Finding]:
    rule, outcome, latest = requirement_words(part) + _RULE, _outcome(part, required), part["latest"]
    if pooled := part.get("pooled"):
        text = f"The function tests conflict: {_seen(pooled['failed_test'])}, and {_seen(latest)}."
        yield Finding("warn", "conflicting_tests", text, f"{rule} Only a withdrawal takes a failure out.")
        if outcome == "failed":
            text = f"Taken together, {pooled['failures']} of {counted(pooled['trials'], 'unit')} failed: "
            text += f"reliability is {_at_most(pooled)}, and the requirement is not met."
            yield Finding("fail", "function_reliability", text, rule)
    elif outcome == "failed":
        text = f"{_seen(latest)}: reliability is {_at_most(latest)} ({level_words(part)}). "
        yield Finding("fail", "function_reliability", text + "The requirement is not met.", rule)
    elif outcome == "met":
        yield Finding("pass", "function_reliability", f"{_latest_words(part)} The requirement is met.", rule)
    elif outcome == "doubtful":
        text = f"{_seen(latest)}. That is more than the requirement allows, but may be chance. "
        yield Finding("warn", "may_fail", text + _settling_test(part), rule)
    else:
        text = f"{_latest_words(part)} That does not show the requirement. {_settling_test(part)}"
        yield Finding("warn", "function_reliability", text, rule)


def _not_covered(part: LotPart, tests: list[LotTest]) -> Finding:
    trials, failures = sum(test["trials"] for test in tests), sum(test["failures"] for test in tests)
    stimuli = sorted({"none" if test["stimulus"] is None else f"{test['stimulus']:g}" for test in tests})
    text = f"No requirement covers {counted(trials, 'unit')} tested at another stimulus "
    text += f"({', '.join(stimuli)}), of which {failures} failed."
    return Finding("info" if part["required_reliability"] is None else "warn", "not_covered", text)


def _worse_than_item(part: LotPart, required: float | None) -> Finding:
    text = "This lot fails more often than others of its age, so it is judged on its own tests."
    matters = required is None or _outcome(part, required) != "met"
    return Finding("warn" if matters else "info", "worse_than_item", text)
