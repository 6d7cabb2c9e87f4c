"""What a lot's report opens with: its verdict, the reason that governs, and what to do."""

from lotwatch.judgement.attention import needs_of
from lotwatch.judgement.next_action import next_action
from lotwatch.judgement.verdict import governing_reason, verdict_of
from lotwatch.schemas.reports import Conclusion, LotSummary
from lotwatch.wording import counted, month


def conclusion_of(summary: LotSummary, as_of: str) -> Conclusion:
    verdict = verdict_of(summary, as_of)
    until = month(summary["life"]["until"]) if summary["life"] else None
    failures = counted(sum(flag["level"] == "fail" for flag in summary["flags"]), "requirement")
    life = f" It is forecast to stay within its limits until {until}." if until else ""
    text = {
        "withdrawn": "Nothing can be said of this lot.",
        "fails": f"This lot fails {failures}.",
        "life_ended": f"The data do not show this lot within its limits after {until}.",
        "caution": f"This lot fails no requirement, but there is a reason for caution.{life}",
        "meets": f"This lot meets every requirement that its data can test.{life}",
        "undetermined": f"These data do not show whether this lot meets its requirements.{life}",
    }[verdict]
    return {
        "verdict": verdict,
        "text": text,
        "reason": governing_reason(summary, verdict, as_of),
        "next_action": next_action(summary, list(needs_of(summary, as_of, as_of)), as_of),
    }
