"""One characteristic in an item's forecast: findings and tables."""

import math
from collections.abc import Iterator

from scipy.special import bdtrc

from lotwatch.plain import Json
from lotwatch.reports.document import Block, Facts, Paragraph, Table
from lotwatch.reports.sections.storage_life import figures
from lotwatch.reports.sections.storage_life.lot import limit_rule, pace_rule, title
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import counted, number, percent, state_words

_MOST_NAMED = 12
_BACKTEST_ALARM = 0.05


def findings(part: Json) -> Iterator[Finding]:
    name = title(part)
    if "life" not in part:
        yield Finding("warn", part["status"], f"{name}: no life is estimated. {part['reason']}")
        return
    b10, level = part["life"][1], f"one-sided {percent(part['confidence'])} lower bound"
    rule = f"{limit_rule(part)} B10 is the age by which 10% of lots have failed."
    if part["status"] == "ok":
        text = (
            f"{name}: B10 life is at least {_age(part, b10['lower'])} ({level}); "
            f"the estimate is {_age(part, b10['estimate'])}."
        )
        yield Finding("info", "storage_life", text, rule)
        yield from _doubts(part)
    else:
        bound = (
            ""
            if b10["lower"] is None
            else f" B10 life is at least {_age(part, b10['lower'])} ({level}, never past the ages tested)."
        )
        yield Finding("warn", part["status"], f"{name}: no life is estimated. {part['reason']}{bound}", rule)
    if part["fast_lots"]:
        yield Finding(
            "warn",
            "ages_fast",
            f"{name}: ageing faster than the rest: {_lots(part['fast_lots'])}.",
            pace_rule(part),
        )
    if part.get("lots_without_age"):
        text = f"{name}: left out for want of a date of manufacture: {_lots(part['lots_without_age'])}."
        yield Finding("warn", "age_unknown", text)
    yield from _backtest_finding(part)


def _doubts(part: Json) -> Iterator[Finding]:
    if part["extrapolated"]:
        text = (
            f"{title(part)}: B10 lies far past the oldest age tested, {_age(part, part['oldest_age'])}. "
            "It holds only if ageing goes on as it has."
        )
        yield Finding("warn", "extrapolated", text, f"Flagged beyond {part['far_reach']:g} times that age.")
    if "life_with_lot_effects" in part["model"]:
        text = (
            "The units differ, which the estimate from pooled increments ignores. Allowing for it, B10 is "
            f"{_age(part, part['model']['life_with_lot_effects'][1])}. The lower bounds allow for it."
        )
        yield Finding("warn", "lots_differ", text)


def _backtest_finding(part: Json) -> Iterator[Finding]:
    """A late change shows in one period, and a steady bias in their total, so both are tested."""
    periods = [
        (step["worse"], step["inside"] + step["worse"] + step["better"]) for step in part.get("backtest", [])
    ]
    periods.append((sum(worse for worse, _ in periods), sum(count for _, count in periods)))
    tail = (1 - part["band_level"]) / 2
    by_chance, worse, count = min(
        (bdtrc(worse - 1, count, tail) if worse else 1, worse, count) for worse, count in periods
    )
    if by_chance * len(periods) < _BACKTEST_ALARM:
        text = (
            f"{title(part)}: an earlier forecast was too hopeful. {worse} of {count} later results were "
            f"worse than their band, where about {number(tail * count, 2)} would be. This forecast may be "
            "too hopeful as well."
        )
        rule = f"Chance alone raises this flag less than {percent(_BACKTEST_ALARM)} of the time."
        yield Finding("warn", "backtest_missed", text, rule)


def blocks(part: Json) -> Iterator[Block]:
    if any(life["lower"] is not None for life in part["life"]):
        yield _life_table(part)
    if part["results"]["age"]:
        yield figures.results(part)
    if part["status"] == "ok":
        yield Facts(list(_model_facts(part)))
        yield from figures.distributions(part)
        yield Table(
            "The paper's methods on the same results.",
            ["Method", "Parameters", "B1", "B10", "B50"],
            list(_paper_rows(part)),
        )
    elif part["gamma"]["c"] is not None:
        yield Facts([("Gamma process", _gamma_text(part["gamma"]))])
    if part.get("backtest"):
        yield _backtest_table(part)
    elif "backtest" in part:
        yield Paragraph("There is no backtest: the results come from too few dates.")
    if "units" in part:
        keys = ("life_lower", "life_median", "retest_age")
        yield Table(
            "Each unit's life, given its own readings. The bound is a one-sided prediction bound.",
            ["Unit", f"{percent(part['confidence'])} lower bound", "Median", "Retest by"],
            [[unit["unit"], *(_age(part, unit[key]) for key in keys)] for unit in part["units"]],
        )


def _life_table(part: Json) -> Table:
    return Table(
        "The age by which a share of lots has passed the limit, "
        f"from {counted(len(part['results']['age']), 'result')} "
        f"on {counted(part['lot_count'], 'lot')} up to age {_age(part, part['oldest_age'])}.",
        ["Life", "Lots failed", "Estimate", f"One-sided {percent(part['confidence'])} lower bound"],
        [
            [
                f"B{100 * life['fraction']:g}",
                percent(life["fraction"]),
                _age(part, life["estimate"]),
                _age(part, life["lower"]),
            ]
            for life in part["life"]
        ],
    )


def _model_facts(part: Json) -> Iterator[tuple[str, str]]:
    model, unit = part["model"], part["unit"]
    yield "Gamma process", _gamma_text(part["gamma"])
    why = "as asked"
    if model["time_shape_chosen"] and model["noise_free"]:
        verb = "does not reject" if model["time_shape"] == "linear" else "rejects"
        why = f"a likelihood-ratio test at the {percent(round(1 - model['b_level'], 9))} level {verb} b = 1"
    elif model["time_shape_chosen"]:
        low, high = model["b_interval"]
        verb = "includes" if model["time_shape"] == "linear" else "excludes"
        why = f"b is {low:.2f} to {high:.2f} (two-sided {percent(model['b_level'])}), which {verb} 1"
    yield "Time", f"{'linear' if model['time_shape'] == 'linear' else 'power law'}: {why}"
    yield "Lots' speeds", _effect(model, "lot_speeds", f"differ by {100 * model['speed_cv']:.0f}% (SD)")
    if model["lot_starts_support"] is not None:
        yield (
            "Lots' starts",
            _effect(model, "lot_starts", f"differ by {number(model['start_sd'], 2, unit)} (SD)"),
        )
    yield (
        "Value at age 0",
        number(model["start"], 5, unit) + ("" if part.get("initial") is None else " (given)"),
    )
    noise = f"test-day SD {number(model['test_day_sd'], 2, unit)}, beyond any known standard errors"
    yield "Noise", "none: maximum likelihood on increments" if model["noise_free"] else noise


def _effect(model: Json, name: str, size: str) -> str:
    support = model[f"{name}_support"]
    factor = "over 100" if support > 100 else "under 0.1" if support < 0.1 else number(support, 2)
    verdict = size if model[name] else "taken as alike"
    return f"{verdict}; Bayes factor {factor} ({model['support_needed']:g} needed)"


def _gamma_text(gamma: Json) -> str:
    return f"c = {number(gamma['c'])}, b = {gamma['b']:.4g}, rate = {number(gamma['rate'])}"


def _paper_rows(part: Json) -> Iterator[list[str]]:
    moments, trend = part["paper"]["moments"], part["paper"]["regression"]
    yield ["Lotwatch", _gamma_text(part["gamma"]), *(_age(part, life["estimate"]) for life in part["life"])]
    text = _gamma_text(moments) if moments["status"] == "ok" else state_words(moments["status"])
    yield ["Moments", text, *(_age(part, life) for life in moments["life"])]
    text = state_words(trend["status"])
    if trend["status"] == "ok":
        values = zip(("y₀", "A", "τ"), ("y0", "amplitude", "tau"), trend["standard_errors"], strict=True)
        text = ", ".join(f"{symbol} = {_with_error(trend[key], error)}" for symbol, key, error in values)
    yield ["A·exp(−t/τ) + y₀", text, *(_age(part, life) for life in trend["life"])]


def _with_error(value: float, error: float) -> str:
    digits = 2 + math.ceil(math.log10(abs(value) / error)) if value and error else 4
    return f"{number(value, min(max(digits, 2), 7))} (SE {number(error, 2)})"


def _backtest_table(part: Json) -> Table:
    def row(step: Json) -> list[str]:
        counts = [step[key] for key in ("inside", "worse", "better")]
        estimate = _age(part, step["b10"]) if step["status"] == "ok" else state_words(step["status"])
        later = [f"{counts[0]} of {sum(counts)}", *map(str, counts[1:])] if any(counts) else ["–"] * 3
        return [step["known_until"], str(step["known"]), estimate, _age(part, step["b10_lower"]), *later]

    return Table(
        "Backtest: the forecast as it would have stood at earlier dates, and where the results of the next "
        f"period fell in its two-sided {percent(part['band_level'])} bands.",
        ["Known up to", "Results", "B10", "Lower bound", "Inside", "Worse", "Better"],
        [row(step) for step in part["backtest"]],
    )


def _age(part: Json, age: float | None) -> str:
    return number(age, 3, part["age_unit"])


def _lots(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f"{'lot' if len(names) == 1 else 'lots'} {', '.join(names[:_MOST_NAMED])}{more}"
