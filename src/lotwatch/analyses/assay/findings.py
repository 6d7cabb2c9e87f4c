"""What a lot's assays mean: the latest test governs, and an earlier failure is not forgotten."""

from collections.abc import Iterator

from lotwatch.schemas.results.assay import AssayTest, Characteristic, measured, rule_text
from lotwatch.schemas.results.common import Check, Finding, Outcome
from lotwatch.wording import amount, counted


def check_of(part: Characteristic) -> Check:
    failures = [test["last_date"] for test in part["tests"] if test["outcome"] == "failed"]
    outcome, name = _outcome(part), part["characteristic"]
    method = " by a method that detects less" if part["tests"][-1]["qualifier"] == "<" else ""
    samples = max(part["tests"][-1]["samples"], 5)
    return {
        "requirement": f"assays.{name}",
        "characteristic": name,
        "outcome": outcome,
        "tested": part["tests"][-1]["last_date"],
        "failed_on": failures[0] if failures else None,
        "settled_by": f"Assay {samples} more samples for {name}{method}." if outcome == "doubtful" else None,
    }


def findings_of(part: Characteristic, confidence: float, item_has_limits: bool) -> Iterator[Finding]:
    name, latest, limit = part["characteristic"], part["tests"][-1], part["limit"]
    if limit is None:
        text = f"The results for {name} are not judged: {part['reason']}. {_seen(part, latest)}"
        yield Finding("warn" if item_has_limits else "info", "not_covered", text)
        return
    rule = rule_text(part, limit, confidence)
    its_limit = f"its limit of {amount(limit['limit'], part['unit'])}"
    if "pooled" in part:
        failed = next(test for test in part["tests"] if test["outcome"] == "failed")
        text = f"The tests of {name} conflict. It was {limit['fails']} {its_limit} on {failed['last_date']}, "
        text += f"at {measured(part, failed['mean'], failed['qualifier'])}. {_seen(part, latest)}"
        yield Finding("warn", "conflicting_tests", text, "Only a withdrawal takes a failure out. " + rule)
        if part["pooled"]["outcome"] == "failed":
            text = f"Taken together, the tests show that the {name} is {limit['fails']} {its_limit}."
            yield Finding("fail", "past_limit", text, rule)
    elif latest["outcome"] == "failed":
        text = f"The {name} is {limit['fails']} {its_limit}. {_seen(part, latest)}"
        yield Finding("fail", "past_limit", text, rule)
    elif latest["outcome"] == "doubtful":
        text = f"The {name} may be {limit['fails']} {its_limit}. {_seen(part, latest)} "
        yield Finding("warn", "may_fail", text + str(check_of(part)["settled_by"]), rule)
    else:
        yield Finding(
            "pass", "within_limit", f"The {name} is within {its_limit}. {_seen(part, latest)}", rule
        )


def _outcome(part: Characteristic) -> Outcome:
    if "pooled" in part:
        return "failed" if part["pooled"]["outcome"] == "failed" else "doubtful"
    return part["tests"][-1]["outcome"]


def _seen(part: Characteristic, test: AssayTest) -> str:
    what = "result" if test["samples"] == 1 else f"mean of {counted(test['samples'], 'sample')}"
    return f"The {what} on {test['last_date']} was {measured(part, test['mean'], test['qualifier'])}."
