"""Storage life in a lot's report, and the wording that the item's forecast shares."""

import math
from collections.abc import Iterator, Sequence

from lotwatch.plain import Json
from lotwatch.reports.charts import Axis, Band, Chart, Line, Mark, Points, Rule
from lotwatch.reports.document import Figure, Table
from lotwatch.schemas.results.common import Finding, Level
from lotwatch.wording import chance, counted, fixed, number, percent


def title(part: Json) -> str:
    name: str = part["characteristic"]
    return name[:1].upper() + name[1:]


def value_axis(part: Json) -> Axis:
    return Axis(f"{title(part)}, {part['unit']}" if part["unit"] else title(part))


def limit_text(part: Json) -> str:
    return f"{part['limit']:.7g} {part['unit']}".rstrip()


def limit_rule(part: Json) -> str:
    notes = [part.get("limit_rule"), part.get("source") and f"source: {part['source']}"]
    source = f" ({'; '.join(filter(None, notes))})" if any(notes) else ""
    return f"A lot fails when its true mean is {part['fails']} {limit_text(part)}{source}."


def pace_rule(part: Json) -> str:
    return (
        "Each lot's last result, and its change since its first, are set against the other lots at that age. "
        f"About {percent(part['false_discovery_rate'])} of fleets of like lots get a false alarm."
    )


def retest_rule(part: Json) -> str:
    return (
        f"A retest is due when the chance of being past the limit reaches {percent(part['retest_risk'])}. "
        f"It is never later than {part['far_reach'][0]:g} times the oldest age tested, or than that age "
        "itself where no trend is seen."
    )


def result_points(age: Sequence[float], value: Sequence[float], error: Sequence[float]) -> Points:
    if not any(error):
        return Points(age, value, "Results")
    low, high = ([mean + end * spread for mean, spread in zip(value, error, strict=True)] for end in (-2, 2))
    return Points(age, value, "Results ± 2 standard errors", low=low, high=high)


def findings(parts: Sequence[Json]) -> Iterator[Finding]:
    lives = [part["life_lower"] for part in parts if part.get("life_lower") is not None]
    for part in parts:
        yield from _part_findings(part, min(lives, default=math.inf))


def _part_findings(part: Json, shortest_years: float) -> Iterator[Finding]:
    name = title(part)
    if part.get("results"):
        yield from _against_limit(part)
    if part["status"] != "ok":
        level: Level = "info" if part["status"] == "no_trend" else "warn"
        yield Finding(level, part["status"], f"{name}: no life is estimated. {part['reason']}")
    if part.get("ages_fast"):
        text = (
            f"{name}: this lot has aged faster than the item's other lots. The chance of a lot doing as "
            f"badly is {chance(part['pace_chance'])}. Its forecast therefore rests mostly on its own "
            "results."
        )
        yield Finding("warn", "ages_fast", text, pace_rule(part))
    if part.get("extrapolated"):
        text = (
            f"{name}: the forecast reaches far past the oldest age tested, "
            f"{fixed(part['oldest_age'], 1, 'years')}. It holds only if ageing goes on as it has."
        )
        bound, median = part["far_reach"]
        rule = f"Flagged when the bound is over {bound:g} times that age, or the median {median:g} times."
        idle = part["life_lower"] != shortest_years and shortest_years <= bound * part["oldest_age"]
        if idle:
            text += " The lot's storage life does not rest on that part of the forecast."
        yield Finding("info" if idle else "warn", "extrapolated", text, rule)
    if part["status"] == "ok" and not part["results"]:
        text = f"{name}: this lot has no results, so it has the item's forecast."
        yield Finding("info", "never_tested", text)


def _against_limit(part: Json) -> Iterator[Finding]:
    last, past = part["results"][-1], part.get("past_limit_at_last_test")
    beyond = last["value"] < part["limit"] if part["fails"] == "below" else last["value"] > part["limit"]
    mean = number(last["value"], 5, part["unit"])
    seen = f"Its mean on {last['date']} was {mean}; the limit is {limit_text(part)}."
    if past is not None:
        seen += f" Allowing for test error, the chance that it was past the limit then is {chance(past)}."
    rule = f"{limit_rule(part)} Flagged when its last mean is, or the chance is 50% or more."
    if beyond or (past or 0) >= 0.5:
        said = "this lot's last result is" if beyond else "this lot is probably"
        yield Finding("fail", "past_limit", f"{title(part)}: {said} past its limit. {seen}", rule)
    elif (past or 0) > 1 - part["confidence"]:
        yield Finding("warn", "near_limit", f"{title(part)}: this lot may be past its limit. {seen}", rule)


def tables(parts: Sequence[Json]) -> Iterator[Table]:
    forecast = [part for part in parts if "life_lower" in part]
    if forecast:
        bound = f"Life, {percent(forecast[0]['confidence'])} lower bound"
        keys = (
            ("life_lower", "life_lower_date"),
            ("life_median", "life_median_date"),
            ("retest_age", "retest_date"),
        )
        yield Table(
            "Ages from manufacture, given this lot's results and the item's. "
            "The bound is a one-sided prediction bound.",
            ["Characteristic", "Limit", bound, "Median life", "Retest by"],
            [
                [title(part), limit_text(part), *(_when(part[age], part[date]) for age, date in keys)]
                for part in forecast
            ],
        )
    rows = [
        [
            title(part),
            row["date"],
            fixed(row["age"]),
            number(row["value"], 5, part["unit"]),
            number(row["standard_error"] or None, 2),
        ]
        for part in parts
        for row in part.get("results", [])
    ]
    if rows:
        yield Table(
            "This lot's results.", ["Characteristic", "Tested", "Age, years", "Mean", "Standard error"], rows
        )


def _when(age_years: float | None, date: str | None) -> str:
    return fixed(age_years, 1, "years") + (f" ({date[:7]})" if date else "")


def figure(parts: Sequence[Json]) -> Iterator[Figure]:
    """The characteristic with the shortest life."""
    drawable = [part for part in parts if "state" in part and part["life_lower"] is not None]
    if not drawable:
        return
    part = min(drawable, key=lambda part: part["life_lower"])
    state = part["state"]
    marks: list[Mark] = [
        Band(state["age"], state["low"], state["high"], f"{percent(part['band_level'])} band"),
        Line(state["age"], state["mean"], "Expected"),
        Rule("y", part["limit"], "Limit"),
    ]
    if part["life_lower"] <= state["age"][-1]:
        marks.append(Rule("x", part["life_lower"], "Life, lower bound", "third"))
    if part["results"]:
        marks.append(
            result_points(
                *([row[key] for row in part["results"]] for key in ("age", "value", "standard_error"))
            )
        )
    caption = (
        f"{title(part)}: this lot's true mean against age, with a two-sided prediction band, from "
        f"{counted(part['lot_count'], 'tested lot')} up to {fixed(part['oldest_age'], 1, 'years')} old."
    )
    yield Figure(caption, Chart(Axis("Age, years"), value_axis(part), marks))
