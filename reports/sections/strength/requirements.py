"""The tables of a lot's chance of bursting, and of its acceptance test."""

from collections.abc import Sequence

from lotwatch.reports.document import Table
from lotwatch.schemas.results.strength.lot import AcceptanceTest, BurstRisk, NoAcceptanceTest
from lotwatch.schemas.results.strength.names import RISK_MODELS, probability_text
from lotwatch.wording import NO_VALUE, number, percent, state_words


def risk_table(risk: BurstRisk, confidence: float) -> Table:
    level = percent(confidence)
    return Table(
        f"Chance of bursting at or below {risk['operating_pressure_mpa']:g} MPa",
        ("Model", "Estimate", f"Lower {level} bound", f"Upper {level} bound"),
        [
            (
                name + (" (used)" if key == risk["model"] else ""),
                *(
                    probability_text(model[figure], key == "count")
                    for figure in ("estimate", "lower", "upper")
                ),
            )
            for key, name in RISK_MODELS.items()
            if (model := risk["models"].get(key))
        ],
    )


def acceptance_table(tests: Sequence[AcceptanceTest | NoAcceptanceTest]) -> Table:
    return Table(
        "The lot's latest tests against the qualification data, in MPa",
        ("Quantity", "Results", "Mean", "Limit", "Lowest", "Limit", "Qualification", "Outcome"),
        [(test["quantity"].capitalize(), *_figures(test), state_words(test["status"])) for test in tests],
    )


def _figures(test: AcceptanceTest | NoAcceptanceTest) -> tuple[str, ...]:
    if "count" not in test:
        return (NO_VALUE,) * 6
    mean, sd = number(test["qualification_mean"]), number(test["qualification_sd"], 3)
    return (
        str(test["count"] or NO_VALUE),
        *(number(test[key]) for key in ("mean", "mean_limit", "minimum", "minimum_limit")),
        f"mean {mean}, sd {sd}, n {test['qualification_count']}" if test["qualification_count"] else NO_VALUE,
    )
