"""Go/no-go reliability in an item's forecast and in a lot's report."""

import math
from collections.abc import Iterator

from lotwatch.plain import Json
from lotwatch.reports.charts import Axis, Chart, Line, Mark, Points, Rule
from lotwatch.reports.document import Block, Facts, Figure, Section, Table
from lotwatch.schemas.results.common import Finding, Level
from lotwatch.wording import NO_VALUE, counted, fixed, number, percent, state_words

_TITLE = "Functioning"
_NAMES = {"weibull": "Weibull", "lognormal": "lognormal", "exponential": "exponential"}
_MAX_LOTS_NAMED = 10
# A log-likelihood this close to the chosen curve's is no evidence against another.
_AS_LIKELY = 1.0

_METHOD = (
    "A test shows only whether a unit had failed by its age. The curve is fitted to the counts by maximum "
    "likelihood, and its bound is by profile likelihood. It takes all lots as alike. Before the youngest age "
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
    "Each test has exact one-sided binomial bounds. The expected failures come from the item's curve of "
    "reliability against age. A lot is worse than its item if its latest test, or all of them together, "
    "exceed that number by a one-sided binomial test at 1%.",
)


def item_section(result: Json) -> Section:
    findings = list(_left_out(result))
    if "reliability" not in result:
        level: Level = "info" if all("stimulus" in cause for cause in result["left_out"]) else "warn"
        text = f"No curve of reliability against age: {result['reason']}."
        return Section(_TITLE, [Finding(level, result["status"], text)])
    findings = [*_conclusions(result), *_doubts(result), *findings]
    blocks: list[Block] = [_reliability_table(result), _figure(result)]
    if result["curve"]:
        blocks.append(_distributions_table(result))
    if result["activation_energy_ev"] is not None:
        blocks.append(Facts([("Activation energy", number(result["activation_energy_ev"], 3, "eV"))]))
    return Section(_TITLE, findings, blocks, [*_METHOD, _CAUTIOUS if result["cautious"] else _PLAIN])


def lot_section(part: Json) -> Section:
    findings = [_lot_finding(part)] if "latest" in part else []
    if part["worse_than_item"]:
        text = "This lot fails more often than others of its age, so the item's forecast does not apply."
        findings.append(Finding("warn", "worse_than_item", text))
    for outlook in part.get("outlooks", ()):
        if not part["worse_than_item"]:
            findings.append(_outlook_finding(outlook, part))
    if not part["tests"]:
        return Section(_TITLE, findings)
    rows = [
        [
            test["test_date"],
            fixed(test["age"]),
            NO_VALUE if test["stimulus"] is None else f"{test['stimulus']:g}",
            str(test["trials"]),
            str(test["failures"]),
            number(test["expected_failures"], 2),
            _reliability(test["lower"]),
        ]
        for test in part["tests"]
    ]
    header = ["Test date", "Age, years", "Stimulus", "Tried", "Failed", "Expected to fail", "Reliability ≥"]
    caption = f"Function tests, with exact {_level(part)} lower bounds. Different stimuli are never pooled."
    return Section(_TITLE, findings, [Table(caption, header, rows)], _LOT_METHOD)


def _reliability(value: float | None) -> str:
    """Rounded down, with two digits of the chance of failure: never shown as 1."""
    if value is None:
        return NO_VALUE
    decimals = min(max(3, 1 - math.floor(math.log10(max(1 - value, 1e-9)))), 7)
    return fixed(min(math.floor(value * 10**decimals), 10**decimals - 1) / 10**decimals, decimals)


def _level(result: Json) -> str:
    return f"one-sided {percent(result['confidence'])}"


def _age(result: Json, age: float) -> str:
    return f"{age:g} {result['age_unit']}".rstrip()


def _at_temperature(result: Json) -> str:
    return "" if result["temperature_c"] is None else f" at {result['temperature_c']:g} °C"


def _requirement(result: Json) -> str:
    stimulus = "" if result["stimulus"] is None else f" at stimulus {result['stimulus']:g}"
    return f"Required reliability{stimulus}: {result['required_reliability']:g} ({result['source']})."


def _lot_finding(part: Json) -> Finding:
    test, verdict = part["latest"], part["verdict"]
    text = (
        f"{test['failures']} of {counted(test['trials'], 'unit')} failed on {test['test_date']}: reliability "
        f"is at least {_reliability(test['lower'])} ({_level(part)})."
    )
    if verdict is None:
        return Finding("warn" if test["failures"] else "info", "function_reliability", text)
    outcomes: dict[str, tuple[Level, str]] = {
        "met": ("pass", "The requirement is met."),
        "not_met": ("fail", f"It is at most {test['upper']:.4f}: the requirement is not met."),
        "undecided": (
            "warn" if 1 - test["failures"] / test["trials"] < part["required_reliability"] else "info",
            f"This test alone neither shows nor refutes the requirement; showing it takes "
            f"{counted(part['trials_needed'], 'unit')} with no further failure.",
        ),
    }
    level, words = outcomes[verdict]
    rule = " Met if the exact lower bound reaches it; not met if the exact upper bound falls short."
    return Finding(level, "function_reliability", f"{text} {words}", _requirement(part) + rule)


def _outlook_finding(outlook: Json, result: Json) -> Finding:
    life, rule = outlook["life_lower_years"], _requirement(result)
    if life is None:
        text = f"No age is shown to meet the required reliability ({state_words(outlook['status'])})."
        return Finding("warn", "function_life", text, rule)
    if life == 0:
        text = "The item's estimated reliability is below the requirement even at the youngest age tested."
        return Finding("warn", "function_life", text, rule)
    return Finding("info", "function_life", f"Up to age {life:.1f} years, {outlook['basis']}.", rule)


def _conclusions(result: Json) -> Iterator[Finding]:
    if result["status"] != "ok":
        level: Level = "info" if result["status"] == "no_failures" else "warn"
        yield Finding(level, result["status"], f"No trend with age is fitted: {result['reason']}.")
    text = f"{result['failures']:,} of {counted(result['trials'], 'unit')} failed."
    bounded = [row for row in result["reliability"] if row["lower"] is not None]
    if bounded:
        row = max(bounded, key=lambda row: row["age"])
        text += f" At age {_age(result, row['age'])}{_at_temperature(result)}, reliability is at least "
        text += f"{_reliability(row['lower'])} ({_level(result)})."
    yield Finding("info", "function_reliability", text)
    if result.get("outlook"):
        yield _outlook_finding(result["outlook"], result)


def _doubts(result: Json) -> Iterator[Finding]:
    life = (result.get("outlook") or {}).get("life_lower_years") or 0
    if max(life, *(row["age"] for row in result["reliability"])) > result["oldest_age"]:
        text = f"No unit older than {_age(result, result['oldest_age'])} has been tested."
        text += " Past that age, results rest on the form of the curve." * bool(result["curve"])
        yield Finding("warn", "extrapolated", text)
    if result["poor_fit"]:
        text = (
            f"The counts scatter {result['dispersion']:.1f} times as much as they should about the curve: "
            "lots differ, or the curve has the wrong form. The widened bounds are for the average lot."
        )
        yield Finding("warn", "poor_fit", text)
    if result["wears_out"]:
        text = "Failures rise faster at old ages than the curve does. The bounds allow for that, but the "
        yield Finding("warn", "late_wear_out", text + "estimates are too high at old ages.")
    if result["curve"]:
        yield from _rivals(result)
    if result["failures_at_age_zero"]:
        text = (
            f"{counted(result['failures_at_age_zero'], 'unit')} failed when new. The curve cannot use age 0."
        )
        yield Finding("warn", "failures_at_age_zero", text)
    if worse := result.get("worse_lots"):
        named = ", ".join(worse[:_MAX_LOTS_NAMED]) + ", …" * (len(worse) > _MAX_LOTS_NAMED)
        yield Finding(
            "warn", "worse_than_item", f"{counted(len(worse), 'lot')} worse than the item: {named}."
        )


def _rivals(result: Json) -> Iterator[Finding]:
    chosen = result[result["distribution"]]
    for key, name in _NAMES.items():
        other = result[key]
        if other["lower"] is None or other["log_likelihood"] < chosen["log_likelihood"] - _AS_LIKELY:
            continue
        if 1 - other["lower"] > 1.5 * (1 - chosen["lower"]):
            text = f"The {name} curve fits about as well or better, and its bound at age "
            text += f"{_age(result, other['age'])} is only {_reliability(other['lower'])}."
            yield Finding("warn", "curve_matters", text)


def _left_out(result: Json) -> Iterator[Finding]:
    for cause, trials in result.get("left_out", {}).items():
        text = f"The curve leaves out {counted(trials, 'unit')} {cause}."
        yield Finding("info" if "stimulus" in cause else "warn", "function_tests_left_out", text)


def _age_label(result: Json) -> str:
    return f"Age, {result['age_unit']}" if result["age_unit"] else "Age"


def _reliability_table(result: Json) -> Table:
    keys = ("estimate", "lower", "lower_exact") if result["curve"] else ("lower_exact",)
    names = {"estimate": "Estimate", "lower": "Lower bound", "lower_exact": "Exact lower bound"}
    rows = [[f"{row['age']:g}", *(_reliability(row[key]) for key in keys)] for row in result["reliability"]]
    curve = f", by the {_NAMES[result['distribution']]} curve" if result["curve"] else ""
    caption = f"Reliability{_at_temperature(result)}{curve}. Bounds are {_level(result)}."
    return Table(caption, [_age_label(result), *(names[key] for key in keys)], rows)


def _distributions_table(result: Json) -> Table:
    rows = []
    for key, name in _NAMES.items():
        fit = result[key]
        named = [word for word in ("shape", "scale", "mu", "sigma", "mean") if fit.get(word) is not None]
        parameters = ", ".join(f"{word} {number(fit[word])}" for word in named) or state_words(fit["status"])
        rows.append(
            [name.capitalize(), parameters, fixed(fit["log_likelihood"], 2), _reliability(fit["lower"])]
        )
    bound = f"Lower bound at {_age(result, result['weibull']['age'])}"
    return Table(
        "The three curves. A bound is widened where its curve misses wear-out.",
        ["Curve", "Parameters", "Log-likelihood", bound],
        rows,
    )


def _figure(result: Json) -> Figure:
    marks: list[Mark] = []
    for here in (True, False):
        groups = [g for g in result["observed"] if (g["temperature_c"] == result["temperature_c"]) == here]
        ages, low, high = ([group[key] for group in groups] for key in ("age", "lower", "upper"))
        shares = [1 - group["failures"] / group["trials"] for group in groups]
        if groups and here:
            marks.append(Points(ages, shares, "Share that worked", "faint", low, high))
        elif groups:
            marks.append(Points(ages, shares, "At other temperatures", "faint", hollow=True))
    if curve := result["curve"]:
        marks.append(Line(curve["age"], curve["estimate"], "Estimate"))
        marks.append(Line(curve["age"], curve["lower"], "Lower bound", "second"))
    if result.get("required_reliability"):
        marks.append(Rule("y", result["required_reliability"], "Required"))
    caption = (
        f"Reliability against age{_at_temperature(result)}. Bars and bound are {_level(result)} at each end."
    )
    return Figure(caption, Chart(Axis(_age_label(result)), Axis("Reliability"), marks))
