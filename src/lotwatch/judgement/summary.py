"""What the ledger keeps of a lot's report: all that its standing on any day follows from."""

from collections.abc import Iterator

from lotwatch.schemas.reports import Flag, LotContent, LotSummary

# Warnings that a board must not miss.
_GRAVE_WARNINGS = ("conflicting_tests", "may_fail", "suspect_result", "ages_fast", "not_covered")


def summary_of(content: LotContent) -> LotSummary:
    facts, findings, life = content["facts"], content["findings"], content["life"]
    checks, flags = content.get("checks", []), list(_flags(content))
    met = [check for check in checks if check["outcome"] == "met"]
    met_until = [check["expires"] for check in met]
    warnings = [finding["text"] for finding in findings if finding["level"] == "warn"]
    unsettled = [
        one.get("settled_by")
        for outcome in ("doubtful", "open")
        for one in checks
        if one["outcome"] == outcome
    ]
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
            "retest_cause": life.get("retest_cause"),
            "ages_years": life["ages_years"],
            "past_limit": life["past_limit"],
        },
        "passes": max(len(met), sum(finding["level"] == "pass" for finding in findings)),
        "warnings": len(warnings),
        "flags": flags,
        "evidence_until": min(filter(None, (check["expires"] for check in checks)), default=None),
        "met_until": max(filter(None, met_until), default=None),
        "warning": warnings[0] if warnings and not flags else None,
        "settled_by": next(filter(None, unsettled), None),
    }


def _flags(content: LotContent) -> Iterator[Flag]:
    """Failures, then grave warnings, the gravest first."""
    findings = content["findings"]
    grave = [
        one for code in _GRAVE_WARNINGS for one in findings if (one["level"], one["code"]) == ("warn", code)
    ]
    for finding in (*(one for one in findings if one["level"] == "fail"), *grave):
        yield {"level": finding["level"], "code": finding["code"], "text": finding["text"]}
