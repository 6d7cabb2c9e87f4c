"""The one thing to do next about a lot that needs attention."""

from collections.abc import Sequence

from lotwatch.schemas.reports import LotSummary, NextAction
from lotwatch.schemas.stockpile import URGENCY, Attention

_ACTIONS = {
    "failed": "Hold it from use, and decide on it.",
    "component_failed": "Hold it from use, and decide on it together with its component.",
    "conflicting_tests": "Find why the tests differ. Withdraw one only if it was not valid.",
    "needs_review": "Review the decision against the current report.",
    "awaiting_approval": "Have another person approve the decision, or decide otherwise.",
    "decision_expired": "Decide on it again.",
    "end_of_life": "Retest it, or plan to retire it.",
    "suspect_result": "Check the result with the lab, and correct or withdraw it if it is wrong.",
    "ages_fast": "Retest it, and check how it has been stored.",
    "test_needed": "Test it.",
    "retest_overdue": "Retest it.",
    "downgraded": "Decide whether the lower grade changes its use.",
    "not_covered": "Set a limit for the result, or correct its name.",
}
_DUE_WITH_THE_RETEST = ("end_of_life", "ages_fast", "test_needed", "retest_overdue")


def next_action(summary: LotSummary, needs: Sequence[Attention], today: str) -> NextAction | None:
    if not needs:
        return None
    first = min(needs, key=lambda need: URGENCY[need["code"]])
    code, life = first["code"], summary["life"]
    action = (code == "test_needed" and summary.get("settled_by")) or _ACTIONS[code]
    due = life["retest_by"] if life and code in _DUE_WITH_THE_RETEST else None
    return {"code": code, "why": first["text"], "action": action, "by": due if due and due >= today else None}
