"""Whether a lot meets the limit on its chance of bursting, and whether it passes the acceptance test."""

from collections.abc import Iterator

from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.strength.lot import AcceptanceTest, BurstRisk, Chance, LotResult, RiskVerdict
from lotwatch.schemas.results.strength.names import DISTRIBUTIONS, RISK_MODELS, probability_text
from lotwatch.wording import counted, number, percent


def risk_verdict(used: Chance, by_count: Chance, limit: float) -> RiskVerdict:
    """The count of bursts can fail a lot whatever the model says."""
    if max(used["lower"], by_count["lower"]) > limit:
        return "not_met"
    return "met" if used["upper"] <= limit else "not_shown"


def risk_findings(risk: BurstRisk, confidence: float) -> Iterator[Finding]:
    pressure, level = f"{risk['operating_pressure_mpa']:g} MPa", percent(confidence)
    if risk["bursts_below"]:
        vessels = counted(risk["bursts_below"], "vessel")
        text = f"{vessels} burst at or below the operating pressure of {pressure}."
        yield Finding("fail", "burst_below_operating_pressure", text)
    subject = f"The chance of bursting at or below the operating pressure of {pressure}"
    upper = probability_text(risk["upper"])
    bound = f"is {'' if upper.startswith('below') else 'at most '}{upper}, with {level} confidence"
    rule = f"One-sided bound. Model: {RISK_MODELS[risk['model']]}."
    if risk["model"] != "count" and not risk["bursts_below"]:
        rule += " It extrapolates below every burst, and cannot see a rare flaw that none of them had."
    if risk["limit"] is None:
        yield Finding("info", "burst_probability", f"{subject} {bound}.", rule)
        return
    source = f" ({risk['source']})" if risk["source"] else ""
    decision = "met if the upper bound is within it, failed if the lower bound is beyond it"
    rule = f"Limit {risk['limit']:g}{source}: {decision}. {rule}"
    if risk["verdict"] == "met":
        yield Finding("pass", "burst_probability", f"{subject} {bound}.", rule)
        if risk["model"] in DISTRIBUTIONS and risk["models"]["weibull"]["upper"] > risk["limit"]:
            weibull = probability_text(risk["models"]["weibull"]["upper"])
            text = (
                f"That pass rests on the thin tail of the {risk['model']} distribution. The Weibull fit, "
                f"which the data reject at 5%, would give {weibull}."
            )
            yield Finding("warn", "burst_probability_model", text)
    elif risk["verdict"] == "not_met":
        lower = probability_text(max(risk["lower"], risk["models"]["count"]["lower"]))
        yield Finding(
            "fail", "burst_probability", f"{subject} is at least {lower}, with {level} confidence.", rule
        )
    else:
        text = f"{subject} {bound}. These data cannot show that it meets the limit."
        yield Finding("warn", "burst_probability", text, rule)


def acceptance_findings(result: LotResult) -> Iterator[Finding]:
    lots = ", ".join(result["qualification_lots"])
    rule = (
        f"CMH-17 test of the mean and the minimum against the qualification data ({lots}); "
        f"it rejects a good lot with a chance of {percent(result['acceptance_risk'])} if strengths are "
        "normal, and more often if they are Weibull."
    )
    for test in result["acceptance"]:
        subject = f"The lot's {test['quantity']}"
        if "count" in test and test["status"] == "rejected":
            yield Finding(
                "fail", "acceptance", f"{subject} fails the acceptance test: {_shortfalls(test)}.", rule
            )
        elif "count" in test and test["status"] == "accepted":
            text = (
                f"{subject} passes the acceptance test, which with {counted(test['count'], 'result')} "
                f"would catch a fall of {test['detectable_drop']:.0%} nine times in ten."
            )
            yield Finding("pass", "acceptance", text, rule)
            if test["handbook_rejects"]:
                text = (
                    f"{subject} passes narrowly. It would fail by the handbook's tables, which take the "
                    f"{test['qualification_count']} qualification results as exact."
                )
                yield Finding("warn", "acceptance_narrow", text)
        elif test["status"] != "is_qualification":
            text = f"{subject} cannot be judged against the qualification data. {test['reason']}"
            yield Finding("warn", "acceptance", text, rule)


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
