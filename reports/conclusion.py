"""A lot's standing in one sentence. It informs a decision; only a person makes one."""

from lotwatch.plain import Json
from lotwatch.reports.wording import counted

VERDICT_WORDS = {
    "fails": "Fails",
    "life_ended": "Assured life ended",
    "meets": "Meets",
    "undetermined": "Cannot tell",
    "withdrawn": "Withdrawn",
}


def conclusion_of(summary: Json, as_of: str) -> Json:
    """`summary` is what the ledger keeps of a lot's report. The verdict is a key of VERDICT_WORDS."""
    life = summary["life"] or {}
    until = life.get("until")
    failures = sum(flag["level"] == "fail" for flag in summary["flags"])
    if summary["withdrawn"]:
        verdict, text = (
            "withdrawn",
            "All of this lot's records have been withdrawn, so nothing can be said of it.",
        )
    elif failures:
        verdict, text = "fails", f"This lot fails {counted(failures, 'requirement')}."
    elif until and until < as_of:
        verdict = "life_ended"
        text = (
            f"The data no longer assure this lot: its assured life ended on {until}. Retest it or retire it."
        )
    elif summary["passes"]:
        verdict, text = "meets", "This lot meets every requirement that its data can test."
        text += f" Its life is assured until {until}." if until else ""
    elif until:
        verdict = "undetermined"
        text = f"No requirement has been tested on this lot. The forecast assures its life until {until}."
    else:
        verdict, text = "undetermined", "These data cannot tell whether this lot is fit for service."
    if summary["warnings"]:
        text += f" Read the {counted(summary['warnings'], 'warning')} below."
    return {"verdict": verdict, "text": text}
