"""A lot's verdict on one day. It informs a decision; only a person makes one."""

from lotwatch.schemas.reports import LotSummary, Verdict
from lotwatch.wording import month


def verdict_of(summary: LotSummary, as_of: str) -> Verdict:
    until = summary["life"]["until"] if summary["life"] else None
    if summary["withdrawn"]:
        return "withdrawn"
    if any(flag["level"] == "fail" for flag in summary["flags"]):
        return "fails"
    if until and until < as_of:
        return "life_ended"
    # Release 0.1.0 kept no `met_until`, and took any grade as a pass.
    is_met = summary["passes"] or (summary["grade"] and "met_until" not in summary)
    if not is_met or is_past(summary.get("met_until"), as_of):
        return "undetermined"
    return "caution" if summary["warnings"] or is_past(summary.get("evidence_until"), as_of) else "meets"


def is_past(date: str | None, as_of: str) -> bool:
    return date is not None and date < as_of


def governing_reason(summary: LotSummary, verdict: Verdict, as_of: str) -> str:
    """The one reason that governs the verdict."""
    life = summary["life"]
    if verdict == "withdrawn":
        return "All of its records have been withdrawn."
    if verdict == "meets":
        return "Its tests show that it meets each requirement that they cover."
    if verdict == "life_ended" and life:
        return f"Its {life['characteristic']} ages, and the life bound passed in {month(life['until'])}."
    if summary["flags"]:
        return summary["flags"][0]["text"]
    if is_past(expired := summary.get("evidence_until"), as_of):
        return f"Its tests are too old to count: the evidence expired in {month(expired)}."
    if summary["last_tested"] is None and verdict == "undetermined":
        return "It has not been tested."
    if warning := summary.get("warning"):
        return warning
    return "Its report has warnings." if summary["warnings"] else "No requirement covers its tests."
