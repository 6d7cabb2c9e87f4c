"""Storage life in a lot's report, and the parts of a chart that the item's forecast shares."""

import math
from collections.abc import Iterator, Sequence

from lotwatch.reports.charts import Axis, Band, Chart, Line, Mark, Points, Rule, Values
from lotwatch.reports.document import Figure, Table
from lotwatch.reports.sections.drift import store_text
from lotwatch.schemas.results.storage_life.characteristic import Characteristic, limit_text, title
from lotwatch.schemas.results.storage_life.lot import LotCharacteristic, LotLife, LotReading
from lotwatch.wording import counted, fixed, number, percent


def value_axis(part: Characteristic) -> Axis:
    return Axis(f"{title(part)}, {part['unit']}" if part["unit"] else title(part))


def result_points(age: Values, value: Sequence[float], error: Sequence[float]) -> Points:
    if not any(error):
        return Points(age, value, "Results")
    low, high = ([mean + end * spread for mean, spread in zip(value, error, strict=True)] for end in (-2, 2))
    return Points(age, value, "Results ± 2 standard errors", low=low, high=high)


def life_table(parts: Sequence[LotLife]) -> Iterator[Table]:
    if forecast := [part for part in parts if part["life_lower"] is not None]:
        bound = f"Life, {percent(forecast[0]['confidence'])} lower bound"
        yield Table(
            "The age at which the lot would fail on each characteristic, given this lot's results and the "
            "item's. The bound is a one-sided prediction bound.",
            ["Characteristic", "Limit", bound, "Median life"],
            [
                [
                    title(part),
                    limit_text(part),
                    _when(part, part["life_lower"], part["life_lower_date"]),
                    _when(part, part["life_median"], part["life_median_date"]),
                ]
                for part in forecast
            ],
        )


def results_table(parts: Sequence[LotCharacteristic]) -> Iterator[Table]:
    rows = [
        [
            title(part),
            row["date"],
            fixed(row["age"]),
            f"{row.get('qualifier', '')} {_to_its_error(row, part['unit'])}".lstrip(),
            number(row["standard_error"] or None, 2, part["unit"]),
        ]
        for part in parts
        if "results" in part
        for row in part["results"]
    ]
    if rows:
        yield Table(
            "This lot's tests, as the forecast takes them.",
            ["Characteristic", "Tested", "Age, years", "Mean", "Standard error"],
            rows,
        )


def _to_its_error(row: LotReading, unit: str) -> str:
    if not (error := row["standard_error"]):
        return number(row["value"], 5, unit)
    return fixed(row["value"], max(0, math.ceil(-math.log10(error / 3))), unit)


def _is_behind(part: LotLife, age_years: float | None) -> bool:
    """The lot's test then says more than its forecast does, and may have moved its life to that date."""
    last_age = max((row["age"] or 0 for row in part["results"]), default=0)
    return "scope" in part and age_years is not None and age_years < last_age


def _when(part: LotLife, age_years: float | None, date: str | None) -> str:
    if _is_behind(part, age_years):
        return "Reached by its last test"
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
    if life_years <= state["age"][-1] and not _is_behind(part, life_years):
        marks.append(Rule("x", life_years, "Life, lower bound", "third"))
    if rows := part["results"]:
        errors = [row["standard_error"] or 0 for row in rows]
        marks.append(result_points([row["age"] for row in rows], [row["value"] for row in rows], errors))
    caption = (
        f"{title(part)}: this lot's true mean against age, with a two-sided prediction band, from "
        f"{counted(part['lot_count'], 'tested lot')} up to {fixed(part['oldest_age'], 1, 'years')} old."
    )
    caption += f" {store_text(part['store'])}" if "store" in part else ""
    yield Figure(caption, Chart(Axis("Age, years"), value_axis(part), marks))
