"""A margin against age, where it rests on a centre and a spread."""

from lotwatch.reports.charts import Axis, Band, Chart, Line, Mark, Points, Rule
from lotwatch.reports.document import Block, Figure, Heading, Paragraph, Section
from lotwatch.reports.sections import drift
from lotwatch.schemas.results.centre_and_spread import AgeingItem, AgeingLot, Followed
from lotwatch.schemas.results.drift import DriftBand

_METHOD = (
    "Each test gives a level and a spread, and each is followed with age. A lot's life ends where the two "
    "together first miss the requirement. A spread that shows no trend is taken not to change past the "
    "oldest age tested."
)


def item_section(title: str, result: AgeingItem) -> Section:
    followed, centre, spread = result["followed"], result["centre"], result["spread"]
    blocks: list[Block] = list(drift.item_blocks(centre, followed["centre"]))
    if "band" in result:
        blocks.append(_figure(followed, result["band"], "a lot never tested", []))
    if spread["lots"]:
        trend = spread["reason"] or "The spread grows with age."
        blocks += [Heading("Spread"), Paragraph(trend), *drift.item_blocks(spread, followed["spread"])]
    return Section(title, blocks=blocks, method=_method(result))


def lot_section(title: str, part: AgeingLot, with_centres: bool) -> Section:
    """`with_centres` draws the lot's results too, which needs them to be in the unit of the measure."""
    if "band" not in part:
        return Section(title)
    followed, seen, marks = part["followed"], part["centre"]["results"], []
    if with_centres and seen["age"]:
        label = f"{followed['centre']}, ± 2 standard errors"
        marks.append(Points(seen["age"], seen["level"], label, "second", seen["low"], seen["high"]))
    blocks: list[Block] = [_figure(followed, part["band"], "this lot", marks)]
    if not seen["age"]:
        blocks.append(Paragraph("No test of this lot is in the fit. Its forecast comes from the other lots."))
    if store := part["centre"].get("store"):
        blocks.append(Paragraph(drift.store_text(store)))
    return Section(title, forecast=blocks, method=_method(part))


def _method(part: AgeingItem | AgeingLot) -> list[str]:
    return [_METHOD, *drift.method(part["centre"])] if "band" in part else []


def _figure(followed: Followed, band: DriftBand, whose: str, results: list[Points]) -> Figure:
    marks: list[Mark] = [
        Band(band["age"], band["low"], band["high"], "90% band"),
        Line(band["age"], band["median"], "Median forecast"),
        *results,
        Rule("y", followed["limit"], "Limit"),
    ]
    caption = f"{followed['measure']} of {whose} against age, with a two-sided prediction band."
    caption += " The points are the lot's own results, for the middle of its response curve." * bool(results)
    axis = Axis(followed["measure"], limits=_span(followed["limit"], band, results))
    return Figure(caption, Chart(Axis("Age, years"), axis, marks))


def _span(limit: float, band: DriftBand, results: list[Points]) -> tuple[float, float]:
    """Far past the limit a band may run away, which would squeeze the part that matters."""
    ends = [
        end for points in results for end in (*(points.low or ()), *(points.high or ())) if end is not None
    ]
    kept = [limit, band["low"][0], band["high"][0], *band["median"], *ends]
    reach = max(kept) - min(kept)
    low = max(min(*band["low"], *kept), min(kept) - reach / 2)
    high = min(max(*band["high"], *kept), max(kept) + reach / 2)
    return low - reach / 20, high + reach / 20
