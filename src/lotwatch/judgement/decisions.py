"""Whether a decision still stands."""

from collections.abc import Sequence

from lotwatch.schemas.ledger import DecisionBody, ReportBody
from lotwatch.schemas.stockpile import Decision


def decision_standing(decided: DecisionBody, time: str, later_reports: Sequence[ReportBody]) -> Decision:
    replaced = filter(None, (report["issue"]["replaces"] for report in later_reports))
    return {
        "outcome": decided["outcome"],
        "by": decided["by"],
        "reason": decided["reason"],
        "state": "needs_review" if later_reports else "current",
        "time": time,
        "report_version": decided["report"]["version"],
        "changes": [reason for earlier in replaced for reason in earlier["reasons"]],
    }
