"""Why a lot needs attention on one day."""

from collections.abc import Iterator

from lotwatch.judgement.decisions import covers_life, decision_needs
from lotwatch.judgement.verdict import is_past
from lotwatch.schemas.ledger import ReportBody
from lotwatch.schemas.reports import LifeSummary, LotSummary
from lotwatch.schemas.stockpile import Attention, Decision
from lotwatch.wording import month


def attention_for(
    report: ReportBody, decision: Decision | None, today: str, horizon: str, proposal: Decision | None = None
) -> Iterator[Attention]:
    """`horizon` is the last date on which the end of a life is worth a warning."""
    summary, downgrade = report["summary"], report["downgrade"]
    yield from decision_needs(decision, proposal)
    stands = decision is not None and (decision["state"], decision["phase"]) == ("current", "in_force")
    if stands and decision and decision["outcome"] == "reject":
        return
    # The end of such a decision is watched instead.
    is_covered = stands and decision and covers_life(decision, summary)
    for need in needs_of(summary, today, horizon):
        if not (is_covered and need["code"] == "end_of_life"):
            yield need
    # A decision that is still current was made on this grade, whichever report first told of the fall.
    saw_grade = (
        decision
        and downgrade
        and (decision["state"] == "current" or decision["report_version"] >= downgrade["version"])
    )
    if downgrade and not saw_grade:
        text = f"The grade fell from {downgrade['from']} to {summary['grade']}."
        yield {"code": "downgraded", "text": text}


def needs_of(summary: LotSummary, today: str, horizon: str) -> Iterator[Attention]:
    """Those that follow from the lot's own report, whatever has been decided."""
    has_failed = any(flag["level"] == "fail" for flag in summary["flags"])
    for flag in summary["flags"]:
        if flag["code"] != "may_fail":
            yield {"code": "failed" if flag["level"] == "fail" else flag["code"], "text": flag["text"]}
    if has_failed or (life := summary["life"]) is None:
        return
    if life["until"] and life["until"] <= horizon:
        tense = "passed" if life["until"] < today else "falls"
        text = f"Its life bound, set by its {life['characteristic']}, {tense} in {month(life['until'])}."
        yield {"code": "end_of_life", "text": text}
    if doubts := [flag["text"] for flag in summary["flags"] if flag["code"] == "may_fail"]:
        yield {"code": "test_needed", "text": " ".join(doubts)}
    else:
        yield from _test_due(summary, life, today)


def _test_due(summary: LotSummary, life: LifeSummary, today: str) -> Iterator[Attention]:
    due, cause = life["retest_by"], life.get("retest_cause", "risk")
    if cause == "untested" and due is None:
        yield {"code": "test_needed", "text": "It has never been tested, and its age is not known."}
    if not is_past(due, today):
        return
    has_expired = is_past(summary.get("evidence_until"), today)
    if is_past(life["until"], today) or (cause == "risk" and not has_expired):
        yield {"code": "retest_overdue", "text": f"It was due for a retest by {month(due)}."}
    elif summary["last_tested"] is None:
        yield {"code": "test_needed", "text": f"It has never been tested. A test was due by {month(due)}."}
    else:
        yield {
            "code": "test_needed",
            "text": f"Its tests say too little of it now. One was due by {month(due)}.",
        }
