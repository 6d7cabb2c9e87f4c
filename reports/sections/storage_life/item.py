"""One characteristic in an item's forecast: tables."""

import math
from collections.abc import Iterator

from lotwatch.reports.document import Block, Facts, Paragraph, Table
from lotwatch.reports.sections import drift
from lotwatch.reports.sections.storage_life import figures, velocity
from lotwatch.reports.sections.storage_life.lot import value_axis
from lotwatch.schemas.results.storage_life.item import BacktestPeriod, CharacteristicFit, Gamma, age_text
from lotwatch.wording import counted, number, percent, state_words


def blocks(part: CharacteristicFit) -> Iterator[Block]:
    if any(life["lower"] is not None for life in part["life"]):
        if "firing" in part:
            yield Paragraph(velocity.life_text(part["firing"]))
        yield _life_table(part)
    if part["results"]["age"]:
        yield figures.results(part)
    if "drift" in part:
        yield from drift.summary_blocks(part["drift"], value_axis(part).label, backtest=False)
    elif part["status"] == "ok":
        yield Facts(list(_model_facts(part)))
    if part["status"] == "ok":
        yield from figures.distributions(part)
    if "firing" in part:
        yield from velocity.item_blocks(part)
    if part["status"] == "ok":
        to_limit = ", to their condition failure" * ("firing" in part)
        yield Table(
            f"The methods of Park and Kim (2013) on the same results{to_limit}.",
            ["Method", "Parameters", "B1", "B10", "B50"],
            list(_paper_rows(part)),
        )
    elif part["gamma"]["c"] is not None:
        yield Facts([("Gamma process", _gamma_text(part["gamma"]))])
    if part.get("backtest"):
        yield _backtest_table(part)
    elif "backtest" in part and part["status"] == "ok":
        yield Paragraph("There is no backtest: the earlier results are too few, or showed no ageing yet.")
    if "units" in part:
        yield Table(
            "Each unit's life, given its own readings. The bound is a one-sided prediction bound.",
            ["Unit", f"{percent(part['confidence'])} lower bound", "Median", "Retest by"],
            [
                [
                    unit["unit"],
                    *(
                        age_text(part, age)
                        for age in (unit["life_lower"], unit["life_median"], unit["retest_age"])
                    ),
                ]
                for unit in part["units"]
            ],
        )


def _life_table(part: CharacteristicFit) -> Table:
    return Table(
        f"The age by which a share of lots has {'failed' if 'firing' in part else 'passed the limit'}, "
        f"from {counted(len(part['results']['age']), 'result')} "
        f"on {counted(part['lot_count'], 'lot')} up to age {age_text(part, part['oldest_age'])}.",
        ["Life", "Lots failed", "Estimate", f"One-sided {percent(part['confidence'])} lower bound"],
        [
            [
                f"B{100 * life['fraction']:g}",
                percent(life["fraction"]),
                age_text(part, life["estimate"]),
                age_text(part, life["lower"]),
            ]
            for life in part["life"]
        ],
    )


def _model_facts(part: CharacteristicFit) -> Iterator[tuple[str, str]]:
    model, unit = part["model"], part["unit"]
    yield "Gamma process", _gamma_text(part["gamma"])
    why = "as asked"
    if model["time_shape_chosen"] and model["noise_free"]:
        verb = "does not reject" if model["time_shape"] == "linear" else "rejects"
        why = f"a likelihood-ratio test at the {percent(round(1 - model['b_level'], 9))} level {verb} b = 1"
    elif model["time_shape_chosen"] and model["b_interval"]:
        low, high = model["b_interval"]
        verb = "includes" if model["time_shape"] == "linear" else "excludes"
        why = f"b is {low:.2f} to {high:.2f} (two-sided {percent(model['b_level'])}), which {verb} 1"
    yield "Time", f"{'linear' if model['time_shape'] == 'linear' else 'power law'}: {why}"
    needed, size = model["support_needed"], f"{100 * model['speed_cv']:.0f}%"
    yield "Lots' speeds", _effect(model["lot_speeds"], size, model["lot_speeds_support"] or 0, needed)
    if model["lot_starts_support"] is not None:
        size = number(model["start_sd"], 2, unit)
        yield "Lots' starts", _effect(model["lot_starts"], size, model["lot_starts_support"], needed)
    yield (
        "Value at age 0",
        number(model["start"], 5, unit) + ("" if part.get("initial") is None else " (given)"),
    )
    noise = f"test-day SD {number(model['test_day_sd'], 2, unit)}, beyond any known standard errors"
    yield "Noise", "none: maximum likelihood on increments" if model["noise_free"] else noise


def _effect(used: bool, size: str, support: float, needed: float) -> str:
    factor = "over 100" if support > 100 else "under 0.1" if support < 0.1 else number(support, 2)
    verdict = f"differ by {size} (SD)" if used else "taken as alike"
    return f"{verdict}; Bayes factor {factor} ({needed:g} needed)"


def _gamma_text(gamma: Gamma) -> str:
    return f"c = {number(gamma['c'])}, b = {gamma['b']:.4g}, rate = {number(gamma['rate'])}"


def _paper_rows(part: CharacteristicFit) -> Iterator[list[str]]:
    moments, trend = part["paper"]["moments"], part["paper"]["regression"]
    lives = part["firing"]["condition_failure"]["life"] if "firing" in part else part["life"]
    yield [
        "Lotwatch",
        "The nearest gamma process: " * ("drift" in part) + _gamma_text(part["gamma"])
        if part["gamma"]["b"]
        else "–",
        *(age_text(part, life["estimate"]) for life in lives),
    ]
    text = _gamma_text(moments) if moments["status"] == "ok" else state_words(moments["status"])
    yield ["Gamma process by moments", text, *(age_text(part, life) for life in moments["life"])]
    text = state_words(trend["status"])
    if trend["status"] == "ok":
        fitted = trend["y0"], trend["amplitude"], trend["tau"]
        values = zip(("y₀", "A", "τ"), fitted, trend["standard_errors"], strict=True)
        text = ", ".join(f"{symbol} = {_with_error(value, error)}" for symbol, value, error in values)
    yield ["Exponential trend, A·exp(−t/τ) + y₀", text, *(age_text(part, life) for life in trend["life"])]


def _with_error(value: float | None, error: float | None) -> str:
    digits = 2 + math.ceil(math.log10(abs(value) / error)) if value and error else 4
    return f"{number(value, min(max(digits, 2), 7))} (SE {number(error, 2)})"


def _backtest_table(part: CharacteristicFit) -> Table:
    def row(step: BacktestPeriod) -> list[str]:
        counts = [step["inside"], step["worse"], step["better"]]
        estimate = age_text(part, step["b10"]) if step["status"] == "ok" else state_words(step["status"])
        later = [f"{counts[0]} of {sum(counts)}", *map(str, counts[1:])] if any(counts) else ["–"] * 3
        return [step["known_until"], str(step["known"]), estimate, age_text(part, step["b10_lower"]), *later]

    return Table(
        "Backtest: the forecast as it would have stood at earlier dates, and where the results of the next "
        f"period fell in its two-sided {percent(part['band_level'])} bands.",
        ["Known up to", "Results", "B10", "Lower bound", "Inside", "Worse", "Better"],
        [row(step) for step in part["backtest"]],
    )
