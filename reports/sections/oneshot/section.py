"""Go/no-go reliability in an item's forecast and in a lot's report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, get_args

from lotwatch.reports.charts import Axis, Chart, Line, Mark, Points, Rule
from lotwatch.reports.document import Block, Facts, Figure, Section, Table
from lotwatch.schemas.results.common import Outlook, loaded_findings
from lotwatch.schemas.results.oneshot import (
    DISTRIBUTION_NAMES,
    NO_LIFE,
    ItemResult,
    LotPart,
    Trend,
    age_words,
    at_temperature,
    level_words,
    reliability_words,
)
from lotwatch.wording import NO_VALUE, fixed, number, state_words

_TITLE = "Functioning"
_Parameter = Literal["shape", "scale", "mu", "sigma", "mean"]
_PARAMETERS: tuple[_Parameter, ...] = get_args(_Parameter)

_METHOD = (
    "A test shows only whether a unit had failed by its age. The curve is fitted to the counts by maximum "
    "likelihood, and its bound is by profile likelihood. It is for the average lot. Before the youngest age "
    "tested, the values at that age are given.",
    "The exact bound assumes no curve. It is the binomial bound from all units tested at that age or older "
    "(and no cooler), which are taken to be no more reliable than younger ones.",
)
_CAUTIOUS = (
    "The bounds also allow for wear-out that sets in late behind a steady share of duds, and for any scatter "
    "between groups beyond the binomial."
)
_PLAIN = (
    "The bounds allow for late wear-out and for extra scatter only where a test finds them. Few failures can "
    "hide both, and then the bounds are too high."
)
_LOT_METHOD = (
    "Results within 30 days are one test, with exact one-sided binomial bounds. The latest test governs, but "
    "an earlier one that failed is pooled with all that followed it. Expected failures are those of the "
    "item's average lot."
)
_FORECAST_METHOD = (
    "A lot's life is forecast from its own tests and its item's, by a Bayesian model with assumed, wide "
    "priors. It allows for differences between lots and makers, for outlying lots, for doubt about the "
    "curve's shape, and for storage temperatures where they are known. It cannot foresee a way to fail that "
    "no test has shown."
)


def item_section(result: ItemResult) -> Section:
    if "reliability" not in result:
        return Section(_TITLE)
    section = _trend_section(result, result["required_reliability"])
    if result["outlook"] and "reference_temperature_c" in result:
        return replace(section, method=[*section.method, _FORECAST_METHOD])
    return section


def table_section(result: Trend) -> Section:
    return replace(_trend_section(result, None), findings=loaded_findings(result["findings"]))


def lot_section(part: LotPart) -> Section:
    # Release 0.1.0 gave each lot its item's life, and said so in a finding.
    is_old = any(one["basis"].startswith("the item's") for one in part.get("outlooks", ()))
    outlooks = [] if is_old else part.get("outlooks", [])
    forecast = [block for outlook in outlooks for block in _forecast(outlook, part)]
    method = [*[_LOT_METHOD] * bool(part["tests"]), *[_FORECAST_METHOD] * bool(forecast)]
    return Section(
        _TITLE, blocks=[_tests_table(part)] if part["tests"] else [], method=method, forecast=forecast
    )


def _forecast(outlook: Outlook, part: LotPart) -> Iterator[Block]:
    if outlook["life_lower_years"] is None:
        if reason := NO_LIFE.get(outlook["status"]):
            yield Facts([("Life by function tests", f"None is given: {reason}.")])
        return
    chances = [100 * chance for chance in outlook["past_limit"]]
    marks: list[Mark] = [
        Line(outlook["ages_years"], chances),
        Rule("y", 100 * (1 - part["confidence"]), "Risk allowed"),
    ]
    yield Figure(
        f"The forecast chance that this lot's reliability is below {part['required_reliability']:g}.",
        Chart(Axis("Age, years"), Axis("Chance, %", limits=(0, 100)), marks),
    )


def _tests_table(part: LotPart) -> Table:
    rows = [
        [
            test["test_date"],
            fixed(test["age"]),
            NO_VALUE if test["stimulus"] is None else f"{test['stimulus']:g}",
            str(test["trials"]),
            str(test["failures"]),
            number(test["expected_failures"], 2),
            reliability_words(test["lower"]),
        ]
        for test in part["tests"]
    ]
    header = ["Test date", "Age, years", "Stimulus", "Tried", "Failed", "Expected to fail", "Reliability ≥"]
    caption = (
        f"Function tests, with exact {level_words(part)} lower bounds. Different stimuli are never pooled."
    )
    return Table(caption, header, rows)


def _trend_section(result: Trend, required: float | None) -> Section:
    blocks: list[Block] = [_reliability_table(result), _figure(result, required)]
    if result["curve"]:
        blocks.append(_distributions_table(result))
    if result["activation_energy_ev"] is not None:
        blocks.append(Facts([("Activation energy", number(result["activation_energy_ev"], 3, "eV"))]))
    return Section(_TITLE, blocks=blocks, method=[*_METHOD, _CAUTIOUS if result["cautious"] else _PLAIN])


def _age_label(result: Trend) -> str:
    return f"Age, {result['age_unit']}" if result["age_unit"] else "Age"


def _reliability_table(result: Trend) -> Table:
    first = 0 if result["curve"] else 2
    names = ["Estimate", "Lower bound", "Exact lower bound"][first:]
    rows = [
        [
            f"{row['age']:g}",
            *map(reliability_words, [row["estimate"], row["lower"], row["lower_exact"]][first:]),
        ]
        for row in result["reliability"]
    ]
    curve = f", by the {DISTRIBUTION_NAMES[result['distribution']]} curve" if result["curve"] else ""
    caption = f"Reliability{at_temperature(result)}{curve}. Bounds are {level_words(result)}."
    return Table(caption, [_age_label(result), *names], rows)


def _distributions_table(result: Trend) -> Table:
    rows = []
    for key, name in DISTRIBUTION_NAMES.items():
        fit = result[key]
        named = [f"{word} {number(fit[word])}" for word in _PARAMETERS if fit.get(word) is not None]
        parameters = ", ".join(named) or state_words(fit["status"])
        rows.append(
            [name.capitalize(), parameters, fixed(fit["log_likelihood"], 2), reliability_words(fit["lower"])]
        )
    bound = f"Lower bound at {age_words(result, result['weibull']['age'])}"
    return Table(
        "The three curves. A bound is widened where its curve misses wear-out.",
        ["Curve", "Parameters", "Log-likelihood", bound],
        rows,
    )


def _figure(result: Trend, required: float | None) -> Figure:
    marks: list[Mark] = []
    for here in (True, False):
        groups = [g for g in result["observed"] if (g["temperature_c"] == result["temperature_c"]) == here]
        ages = [group["age"] for group in groups]
        low, high = [group["lower"] for group in groups], [group["upper"] for group in groups]
        shares = [1 - group["failures"] / group["trials"] for group in groups]
        if groups and here:
            marks.append(Points(ages, shares, "Share that worked", "faint", low, high))
        elif groups:
            marks.append(Points(ages, shares, "At other temperatures", "faint", hollow=True))
    if curve := result["curve"]:
        marks.append(Line(curve["age"], curve["estimate"], "Estimate"))
        marks.append(Line(curve["age"], curve["lower"], "Lower bound", "second"))
    if required:
        marks.append(Rule("y", required, "Required"))
    caption = f"Reliability against age{at_temperature(result)}. "
    caption += f"Bars and bound are {level_words(result)} at each end."
    return Figure(caption, Chart(Axis(_age_label(result)), Axis("Reliability"), marks))
