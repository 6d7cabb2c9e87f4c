"""Storage life in a lot's report, and the parts of a chart that the item's forecast shares."""

from collections.abc import Iterator, Sequence

from lotwatch.reports.charts import Axis, Band, Chart, Line, Mark, Points, Rule, Values
from lotwatch.reports.document import Figure, Table
from lotwatch.schemas.results.storage_life.characteristic import Characteristic, limit_text, title
from lotwatch.schemas.results.storage_life.lot import LotCharacteristic, LotLife
from lotwatch.wording import counted, fixed, number, percent


def value_axis(part: Characteristic) -> Axis:
    return Axis(f"{title(part)}, {part['unit']}" if part["unit"] else title(part))


def retest_rule(part: LotLife) -> str:
    return (
        f"A retest is due when the chance of being past the limit reaches {percent(part['retest_risk'])}. "
        f"It is never later than {part['far_reach'][0]:g} times the oldest age tested, or than that age "
        "itself where no trend is seen."
    )


def result_points(age: Values, value: Sequence[float], error: Sequence[float]) -> Points:
    if not any(error):
        return Points(age, value, "Results")
    low, high = ([mean + end * spread for mean, spread in zip(value, error, strict=True)] for end in (-2, 2))
    return Points(age, value, "Results ± 2 standard errors", low=low, high=high)


def tables(parts: Sequence[LotCharacteristic]) -> Iterator[Table]:
    forecast = [part for part in parts if "life_lower" in part]
    if forecast:
        bound = f"Life, {percent(forecast[0]['confidence'])} lower bound"
        yield Table(
            "Ages from manufacture, given this lot's results and the item's. "
            "The bound is a one-sided prediction bound.",
            ["Characteristic", "Limit", bound, "Median life", "Retest by"],
            [
                [
                    title(part),
                    limit_text(part),
                    _when(part["life_lower"], part["life_lower_date"]),
                    _when(part["life_median"], part["life_median_date"]),
                    _when(part["retest_age"], part["retest_date"]),
                ]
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
        if "results" in part
        for row in part["results"]
    ]
    if rows:
        yield Table(
            "This lot's results.", ["Characteristic", "Tested", "Age, years", "Mean", "Standard error"], rows
        )


def _when(age_years: float | None, date: str | None) -> str:
    return fixed(age_years, 1, "years") + (f" ({date[:7]})" if date else "")


def figure(parts: Sequence[LotLife]) -> Iterator[Figure]:
    """The characteristic with the shortest life."""
    drawable = [
        (part["life_lower"], part) for part in parts if "state" in part and part["life_lower"] is not None
    ]
    if not drawable:
        return
    life_years, part = min(drawable, key=lambda pair: pair[0])
    state = part["state"]
    marks: list[Mark] = [
        Band(state["age"], state["low"], state["high"], f"{percent(part['band_level'])} band"),
        Line(state["age"], state["mean"], "Expected"),
        Rule("y", part["limit"], "Limit"),
    ]
    if life_years <= state["age"][-1]:
        marks.append(Rule("x", life_years, "Life, lower bound", "third"))
    if rows := part["results"]:
        errors = [row["standard_error"] or 0 for row in rows]
        marks.append(result_points([row["age"] for row in rows], [row["value"] for row in rows], errors))
    caption = (
        f"{title(part)}: this lot's true mean against age, with a two-sided prediction band, from "
        f"{counted(part['lot_count'], 'tested lot')} up to {fixed(part['oldest_age'], 1, 'years')} old."
    )
    yield Figure(caption, Chart(Axis("Age, years"), value_axis(part), marks))
