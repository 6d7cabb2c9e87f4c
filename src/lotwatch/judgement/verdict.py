"""A lot's verdict on one day. It informs a decision; only a person makes one."""

from lotwatch.schemas.reports import Conclusion, LotContent, LotSummary, Verdict
from lotwatch.wording import counted, month

# Warnings that other lots' data can raise, and that a board must not miss.
_GRAVE_WARNINGS = ("ages_fast",)


def summary_of(content: LotContent) -> LotSummary:
    facts, findings, life = content["facts"], content["findings"], content["life"]
    return {
        "manufactured": facts["manufactured"],
        "quantity": facts["quantity"],
        "last_tested": facts["last_tested"],
        "simulated": content["simulated"],
        "withdrawn": not content["sources"],
        "grade": content["grade"],
        "life": life
        and {
            "characteristic": life["characteristic"],
            "lower_years": life["lower_years"],
            "median_years": life["median_years"],
            "until": life["until"],
            "retest_by": life["retest_by"],
            "ages_years": life["ages_years"],
            "past_limit": life["past_limit"],
        },
        "passes": sum(finding["level"] == "pass" for finding in findings),
        "warnings": sum(finding["level"] == "warn" for finding in findings),
        "flags": [
            {"level": finding["level"], "code": finding["code"], "text": finding["text"]}
            for finding in findings
            if finding["level"] == "fail" or finding["code"] in _GRAVE_WARNINGS
        ],
    }


def verdict_of(summary: LotSummary, as_of: str) -> Verdict:
    until = summary["life"]["until"] if summary["life"] else None
    if summary["withdrawn"]:
        return "withdrawn"
    if any(flag["level"] == "fail" for flag in summary["flags"]):
        return "fails"
    if until and until < as_of:
        return "life_ended"
    if summary["passes"] or summary["grade"]:
        return "caution" if summary["warnings"] else "meets"
    return "undetermined"


def conclusion_of(summary: LotSummary, as_of: str) -> Conclusion:
    verdict = verdict_of(summary, as_of)
    until = month(summary["life"]["until"]) if summary["life"] else None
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
