"""What a lot's tests say of each strength requirement, in words."""

from lotwatch.analyses.strength.history import Standing
from lotwatch.analyses.strength.quantities import BURST
from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.strength.lot import AcceptanceTest, BurstRisk, TenthPercentile
from lotwatch.schemas.results.strength.names import probability_text
from lotwatch.schemas.settings.strength import StrengthSettings
from lotwatch.wording import amount, counted, number, percent

_CONCLUSIONS = {
    "met": "",
    "failed": "",
    "open": " These data cannot show that it meets the limit.",
    "doubtful": " The results point to a failure, but do not show one.",
}


def risk_findings(standing: Standing[BurstRisk], confidence: float) -> list[Finding]:
    risk, level = standing.detail, percent(confidence)
    pressure, found = amount(risk["operating_pressure_mpa"], "MPa"), []
    if risk["bursts_below"]:
        vessels = counted(risk["bursts_below"], "vessel")
        text = f"{vessels} burst at or below the operating pressure of {pressure}."
        found.append(Finding("fail", "burst_below_operating_pressure", text, "One such burst fails the lot."))
    bound = probability_text(risk["upper"])
    bound = bound if bound.startswith("below") else f"at most {bound}"
    if risk["limit"] and risk["lower"] > risk["limit"]:
        bound = f"at least {probability_text(risk['lower'])}"
    text = (
        f"The chance of bursting at or below the operating pressure of {pressure} is {bound}, "
        f"with {level} confidence, by {standing.tests}."
    )
    rule = {
        "count": "The upper bound is from the count of vessels, and assumes no distribution.",
        "qualification_shape": "The bounds assume the Weibull shape of the qualification lots.",
    }.get(risk["model"], f"The bounds hold whether strength is Weibull or normal{_day(risk['test_day_cv'])}")
    if risk["model"] != "count" and not risk["bursts_below"]:
        rule += " They extrapolate below every burst, and cannot see a rare flaw that none of them had."
    if risk["limit"] is None or (risk["bursts_below"] and risk["lower"] <= risk["limit"]):
        return [*found, Finding("info", "burst_probability", text, rule)]
    decision = "met if the upper bound is within it, failed if the lower bound is beyond it"
    rule = f"Limit {risk['limit']:g}{_source(risk['source'])}: {decision}. {rule}"
    return found + standing.findings("burst_probability", BURST, text + _CONCLUSIONS[standing.outcome], rule)


def basis_findings(
    standing: Standing[TenthPercentile], name: str, settings: StrengthSettings
) -> list[Finding]:
    bounds = standing.detail
    least = amount(bounds["least_mpa"], "MPa")
    if standing.outcome == "failed":
        text = f"The 10th percentile of its {name} is at most {number(bounds['upper'], unit='MPa')}"
    else:
        text = f"The B-basis of its {name} is {number(bounds['lower'], unit='MPa', missing='not known')}"
    text += f" by {standing.tests}, against a least value of {least}.{_CONCLUSIONS[standing.outcome]}"
    rule = (
        f"90% of coupons exceed {least}{_source(settings.source)}: met if the lower 95% bound on the 10th "
        "percentile is above it, failed if the upper bound is below it. The bounds hold whether strength is "
        f"Weibull or normal{_day(settings.test_day_cv)}"
    )
    return standing.findings("b_basis", name, text, rule)


def acceptance_findings(
    standing: Standing[AcceptanceTest], name: str, settings: StrengthSettings
) -> list[Finding]:
    rule = (
        f"CMH-17 test of the mean and the minimum against the qualification data "
        f"({', '.join(settings.qualification_lots)}), with a {percent(settings.acceptance_risk)} risk for a "
        "good lot. A rejection fails the lot only if it stands for Weibull strengths, with test-day error."
    )
    test = standing.detail
    text = f"In {standing.tests}, the lot's {test['quantity']} "
    if test["status"] == "accepted":
        text += f"passes acceptance. This test has 90% power to detect a {test['detectable_drop']:.0%} drop."
    elif test["status"] != "rejected":
        text += f"cannot be judged against the qualification data. {test['reason']}"
    elif standing.outcome == "failed":
        text += f"fails the acceptance test: {_shortfalls(test)}."
    else:
        text += f"narrowly misses acceptance: {_shortfalls(test)}. A good lot could do so by chance."
    found = standing.findings("acceptance", name, text, rule)
    if standing.outcome == "met" and test["handbook_rejects"]:
        text = (
            f"The lot's {test['quantity']} passes narrowly. It would fail by the handbook's tables, which "
            f"take the {test['qualification_count']} qualification results as exact."
        )
        found.append(Finding("info", "acceptance_narrow", text))
    return found


def no_qualification_data(name: str, is_otherwise_judged: bool) -> Finding:
    text = f"The lot's {name} cannot be judged against the qualification lots: they have no such results."
    return Finding("warn", "acceptance" if is_otherwise_judged else "not_covered", text)


def not_covered(name: str, specimen_type: str | None, settings: StrengthSettings) -> Finding:
    if specimen_type is None:
        return Finding(
            "info", "not_covered", f"Its {name} is not judged: strength.max_burst_probability is not set."
        )
    has_limits = any(one.min_b_basis_mpa for one in settings.specimens.values())
    text = f"Its {name} is not judged: strength.specimens.{specimen_type}.min_b_basis_mpa is not set."
    return Finding("warn" if has_limits else "info", "not_covered", text)


def _day(test_day_cv: float) -> str:
    return f", and allow for an assumed test-day error of {percent(test_day_cv)}." if test_day_cv else "."


def _source(source: str) -> str:
    return f" ({source})" if source else ""


def _shortfalls(test: AcceptanceTest) -> str:
    criteria = (
        ("mean", test["mean"], test["mean_limit"]),
        ("lowest result", test["minimum"], test["minimum_limit"]),
    )
    return ", and ".join(
        f"the {name} of {number(value, unit='MPa')} is below {number(limit, unit='MPa')}"
        for name, value, limit in criteria
        if value is not None and limit is not None and value < limit
    )
