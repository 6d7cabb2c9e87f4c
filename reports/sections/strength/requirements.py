"""The tables of a lot's chance of bursting, and of its acceptance test."""

from collections.abc import Sequence

from lotwatch.reports.document import Table
from lotwatch.schemas.results.strength.lot import (
    AcceptanceTest,
    BurstRisk,
    Chance,
    NoAcceptanceTest,
    TestHistory,
)
from lotwatch.schemas.results.strength.names import RISK_MODELS, probability_text
from lotwatch.wording import NO_VALUE, fixed, number, percent, state_words

_OUTCOMES = {"met": "met", "open": "cannot tell", "doubtful": "in doubt", "failed": "failed"}


def history_table(history: TestHistory) -> Table:
    tests = history["tests"]
    requirements = sorted({name for test in tests for name in test["outcomes"]})
    rows = [
        (
            test["date"] + " *" * test["is_current"],
            fixed(test["age_years"]),
            str(test["count"]),
            str(test["censored"]),
            number(test["mean"]),
            number(test["lowest"]),
            *(_OUTCOMES.get(test["outcomes"].get(name, ""), "qualification") for name in requirements),
        )
        for test in tests
    ]
    return Table(
        f"Each test of {history['quantity']}, on its own. The fits below are of those marked *",
        ("Date", "Age, years", "Units", "Held", "Mean failure, MPa", "Lowest, MPa", *requirements),
        rows,
    )


def risk_table(risk: BurstRisk, confidence: float) -> Table:
    level, tests = percent(confidence), risk.get("tests")

    def row(name: str, chance: Chance, is_count: bool) -> tuple[str, ...]:
        return (name, *(probability_text(chance[key], is_count) for key in ("estimate", "lower", "upper")))

    rows = [
        row(name + " (used)" * (key == risk["model"] and not tests), model, key == "count")
        for key, name in RISK_MODELS.items()
        if (model := risk["models"].get(key))
    ]
    if tests:
        rows.append(row("Bounds used for the verdict", risk, risk["model"] == "count"))
    return Table(
        f"Chance of bursting at or below {risk['operating_pressure_mpa']:g} MPa"
        + (f", by {tests}" if tests else ""),
        ("Model", "Estimate", f"Lower {level} bound", f"Upper {level} bound"),
        rows,
    )


def acceptance_table(tests: Sequence[AcceptanceTest | NoAcceptanceTest]) -> Table:
    return Table(
        "The lot against the qualification data, in MPa",
        ("Quantity", "Results", "Mean", "Limit", "Lowest", "Limit", "Qualification", "Outcome"),
        [(test["quantity"].capitalize(), *_figures(test), _outcome(test)) for test in tests],
    )


def _outcome(test: AcceptanceTest | NoAcceptanceTest) -> str:
    outcome = test.get("outcome") if "count" in test else None
    return _OUTCOMES[outcome] if outcome else state_words(test["status"])


def _figures(test: AcceptanceTest | NoAcceptanceTest) -> tuple[str, ...]:
    if "count" not in test:
        return (NO_VALUE,) * 6
    mean, sd = number(test["qualification_mean"]), number(test["qualification_sd"], 3)
    return (
        str(test["count"] or NO_VALUE),
        *(number(test[key]) for key in ("mean", "mean_limit", "minimum", "minimum_limit")),
        f"mean {mean}, sd {sd}, n {test['qualification_count']}" if test["qualification_count"] else NO_VALUE,
    )
