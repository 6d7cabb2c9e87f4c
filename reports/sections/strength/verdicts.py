"""The findings and tables on a lot's chance of bursting, and on its acceptance."""

from collections.abc import Iterator

from lotwatch.plain import Json
from lotwatch.reports.document import Table
from lotwatch.reports.sections.strength.sample import DISTRIBUTIONS
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import NO_VALUE, counted, number, percent, state_words

_MODELS = {
    **{key: f"{name} fit" for key, name in DISTRIBUTIONS.items()},
    "qualification_shape": "Weibull fit, shape shared with qualification",
    "count": "Count of vessels, no distribution assumed",
}
_SMALLEST_SHOWN = 1e-12


def risk_findings(risk: Json, confidence: float) -> Iterator[Finding]:
    pressure, level = f"{risk['operating_pressure_mpa']:g} MPa", percent(confidence)
    if risk["bursts_below"]:
        vessels = counted(risk["bursts_below"], "vessel")
        text = f"{vessels} burst at or below the operating pressure of {pressure}."
        yield Finding("fail", "burst_below_operating_pressure", text)
    subject = f"The chance of bursting at or below the operating pressure of {pressure}"
    upper = _probability(risk["upper"])
    bound = f"is {'' if upper.startswith('below') else 'at most '}{upper}, with {level} confidence"
    rule = f"One-sided bound. Model: {_MODELS[risk['model']]}."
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
            text = (
                f"That pass rests on the thin tail of the {risk['model']} distribution. The Weibull fit, "
                f"which the data reject at 5%, would give {_probability(risk['models']['weibull']['upper'])}."
            )
            yield Finding("warn", "burst_probability_model", text)
    elif risk["verdict"] == "not_met":
        lower = _probability(max(risk["lower"], risk["models"]["count"]["lower"]))
        yield Finding(
            "fail", "burst_probability", f"{subject} is at least {lower}, with {level} confidence.", rule
        )
    else:
        text = f"{subject} {bound}. These data cannot show that it meets the limit."
        yield Finding("warn", "burst_probability", text, rule)


def risk_table(risk: Json, confidence: float) -> Table:
    level = percent(confidence)
    return Table(
        f"Chance of bursting at or below {risk['operating_pressure_mpa']:g} MPa",
        ("Model", "Estimate", f"Lower {level} bound", f"Upper {level} bound"),
        [
            (
                name + (" (used)" if key == risk["model"] else ""),
                *(_probability(model[figure], key == "count") for figure in ("estimate", "lower", "upper")),
            )
            for key, name in _MODELS.items()
            if (model := risk["models"].get(key))
        ],
    )


def acceptance_findings(result: Json) -> Iterator[Finding]:
    lots = ", ".join(result["qualification_lots"])
    rule = (
        f"CMH-17 test of the mean and the minimum against the qualification data ({lots}); "
        f"it rejects a good lot with a chance of {percent(result['acceptance_risk'])} if strengths are "
        "normal, and more often if they are Weibull."
    )
    for test in result["acceptance"]:
        subject = f"The lot's {test['quantity']}"
        if test["status"] == "rejected":
            yield Finding(
                "fail", "acceptance", f"{subject} fails the acceptance test: {_shortfalls(test)}.", rule
            )
        elif test["status"] == "accepted":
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


def acceptance_table(tests: list[Json]) -> Table:
    keys = ("mean", "mean_limit", "minimum", "minimum_limit")
    return Table(
        "The lot's latest tests against the qualification data, in MPa",
        ("Quantity", "Results", "Mean", "Limit", "Lowest", "Limit", "Qualification", "Outcome"),
        [
            (
                test["quantity"].capitalize(),
                str(test.get("count") or NO_VALUE),
                *(number(test.get(key)) for key in keys),
                _qualification(test),
                state_words(test["status"]),
            )
            for test in tests
        ],
    )


def _qualification(test: Json) -> str:
    if not test.get("qualification_count"):
        return NO_VALUE
    mean, sd = number(test["qualification_mean"]), number(test["qualification_sd"], 3)
    return f"mean {mean}, sd {sd}, n {test['qualification_count']}"


def _shortfalls(test: Json) -> str:
    return ", and ".join(
        f"the {name} of {number(test[key], unit='MPa')} is below {number(test[f'{key}_limit'], unit='MPa')}"
        for key, name in (("mean", "mean"), ("minimum", "lowest result"))
        if test[key] < test[f"{key}_limit"]
    )


def _probability(value: float | None, exact: bool = False) -> str:
    if value is not None and value < _SMALLEST_SHOWN:
        return "0" if exact else f"below {_SMALLEST_SHOWN:g}"
    return number(value, 2)
