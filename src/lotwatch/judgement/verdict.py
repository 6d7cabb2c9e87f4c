"""A lot's standing in one sentence. It informs a decision; only a person makes one."""

from lotwatch.plain import Json
from lotwatch.wording import counted, month

VERDICT_WORDS = {
    "fails": "Fails",
    "life_ended": "Past life bound",
    "caution": "Caution",
    "meets": "Meets",
    "undetermined": "Cannot tell",
    "withdrawn": "Withdrawn",
}


def verdict_of(summary: Json, as_of: str) -> str:
    """`summary` is what the ledger keeps of a lot's report. Returns a key of VERDICT_WORDS."""
    until = (summary["life"] or {}).get("until")
    if summary["withdrawn"]:
        return "withdrawn"
    if any(flag["level"] == "fail" for flag in summary["flags"]):
        return "fails"
    if until and until < as_of:
        return "life_ended"
    if summary["passes"] or summary["grade"]:
        return "caution" if summary["warnings"] else "meets"
    return "undetermined"


def conclusion_of(summary: Json, as_of: str) -> Json:
    verdict = verdict_of(summary, as_of)
    until = month((summary["life"] or {}).get("until"))
    failures = counted(sum(flag["level"] == "fail" for flag in summary["flags"]), "requirement")
    warnings = "warning" if summary["warnings"] == 1 else f"{summary['warnings']} warnings"
    life = f" The forecast keeps it within its limits until {until}." if until else ""
    text = {
        "withdrawn": "All of this lot's records have been withdrawn, so nothing can be said of it.",
        "fails": f"This lot fails {failures}.",
        "life_ended": f"The data do not show this lot within its limits after {until}. Retest or retire it.",
        "caution": f"This lot fails no requirement, but read the {warnings} below.{life}",
        "meets": f"This lot meets every requirement that its data can test.{life}",
        "undetermined": f"These data do not show whether this lot meets any requirement.{life}",
    }[verdict]
    return {"verdict": verdict, "text": text}
