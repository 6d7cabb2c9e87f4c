"""One characteristic in an item's forecast: figures."""

from collections.abc import Iterator
from itertools import pairwise

from lotwatch.models.storage_life import ExponentialTrend
from lotwatch.reports.charts import Axis, Band, Chart, Line, Mark, Points, Rule, Tone
from lotwatch.reports.document import Figure
from lotwatch.reports.sections.drift import joined_by_lot
from lotwatch.reports.sections.storage_life.lot import result_points, value_axis
from lotwatch.schemas.results.storage_life.item import CharacteristicFit
from lotwatch.wording import percent

_TONES: tuple[Tone, ...] = ("third", "main", "second")


def results(part: CharacteristicFit) -> Figure:
    seen, caption = part["results"], "Each lot's results against age; dotted lines join those of one lot."
    marks: list[Mark] = [
        joined_by_lot(seen["lot"], seen["age"], seen["value"]),
        result_points(seen["age"], seen["value"], seen["standard_error"]),
        Rule("y", part["limit"], "Limit"),
    ]
    fast = [row for row, lot in enumerate(seen["lot"]) if lot in part["fast_lots"]]
    if fast:
        ages, values = ([column[row] for row in fast] for column in (seen["age"], seen["value"]))
        marks.append(Points(ages, values, "Ages fast", "second"))
    if "curves" in part:
        curve = part["curves"]["value"]
        marks += [
            Band(curve["age"], curve["low"], curve["high"], f"{percent(part['band_level'])} band"),
            Line(curve["age"], curve["median"], "Median"),
        ]
        if trend := _regression(part):
            ages = [age for age in curve["age"] if age <= 1.05 * part["oldest_age"]]
            marks.append(
                Line(ages, trend.value(ages).tolist(), "Exponential trend (Park and Kim 2013)", "third")
            )
        caption += " The band is a two-sided prediction band for the true mean of a lot never tested."
    return Figure(caption, Chart(_age_axis(part), value_axis(part), marks))


def distributions(part: CharacteristicFit) -> Iterator[Figure]:
    life = part["curves"]["life"]
    ages, failed, b10 = life["age"], life["past_limit"], part["life"][1]
    bound = [] if b10["lower"] is None else [Rule("x", b10["lower"], "B10, lower bound", "fourth")]
    marks: list[Mark] = [
        Line(ages, [1 - share for share in failed], "Expected"),
        Line(
            ages,
            [1 - share for share in life["past_limit_upper"]],
            f"{percent(part['confidence'])} lower bound",
            "second",
        ),
        *bound,
    ]
    trend, sd = _regression(part), part["paper"]["regression"]["sd"]
    if trend and sd:
        marks.append(
            Line(
                ages,
                trend.reliability(ages, part["limit"], sd).tolist(),
                "Exponential trend (Park and Kim 2013)",
                "third",
            )
        )
    yield Figure(
        "Reliability: the share of lots still within the limit. The bound is one-sided, at each age.",
        Chart(_age_axis(part), Axis("Reliability", limits=(0, 1.02)), marks),
    )
    middles = [(young + old) / 2 for young, old in pairwise(ages)]
    density = [(more - fewer) / (ages[1] - ages[0]) for fewer, more in pairwise(failed)]
    yield Figure(
        "The distribution of life among lots, with the uncertainty of the fit.",
        Chart(_age_axis(part), Axis("Probability density"), [Line(middles, density, "Life"), *bound]),
    )
    states: list[Mark] = [
        Line(state["value"], state["density"], f"At {state['age']:g} {part['age_unit']}".rstrip(), tone)
        for state, tone in zip(part["curves"]["state"], _TONES, strict=False)
    ]
    yield Figure(
        "The distribution of state: lots' true means at chosen ages.",
        Chart(value_axis(part), Axis("Probability density"), [*states, Rule("x", part["limit"], "Limit")]),
    )


def _regression(part: CharacteristicFit) -> ExponentialTrend | None:
    fit = part["paper"]["regression"]
    y0, amplitude, tau = fit["y0"], fit["amplitude"], fit["tau"]
    return None if y0 is None or amplitude is None or tau is None else ExponentialTrend(y0, amplitude, tau)


def _age_axis(part: CharacteristicFit) -> Axis:
    return Axis(f"Age, {part['age_unit']}" if part["age_unit"] else "Age")
