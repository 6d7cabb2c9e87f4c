"""Strength against age: a lot's forecast, and the item's."""

from collections.abc import Iterator, Sequence

from lotwatch.reports.document import Block, Facts, Heading, Paragraph, Section
from lotwatch.reports.sections import drift
from lotwatch.schemas.results.strength.ageing import ItemAgeing, ItemTrend, LotAgeing, LotTrend, TrendFacts
from lotwatch.wording import number

_TITLE = "Strength against age"
_LEVELS = (
    "Each test gives a Weibull scale, the strength by which 63.2% fail, with its standard error. Units that "
    "held are censored. The tests share one Weibull shape, which falls with age only where the data show "
    "that. A lot's life ends when its scale falls to the least that meets its requirements. The Weibull has "
    "the longer lower tail, so the forecast is cautious if strength is normal."
)


def lot_section(result: LotAgeing) -> Section:
    lives = {outlook["characteristic"]: outlook["life_lower_years"] for outlook in result["outlooks"]}
    blocks: list[Block] = []
    for trend in result["trends"]:
        if "band" in trend["drift"]:
            life_years = lives.get(trend["quantity"])
            blocks += [Heading(f"Forecast of {trend['quantity']}"), *_facts(trend)]
            blocks.append(drift.lot_figure(trend["drift"], _label(trend), _limits(trend), life_years))
        else:
            blocks.append(Paragraph(f"There is no trend of {trend['quantity']} to forecast."))
    return Section(_TITLE, method=_method(result["trends"]), forecast=blocks)


def item_section(result: ItemAgeing) -> Section:
    blocks: list[Block] = []
    for trend in result["trends"]:
        blocks.append(Heading(trend["quantity"].capitalize()))
        blocks += _facts(trend)
        if "band" in trend["drift"]:
            blocks += drift.item_blocks(trend["drift"], _label(trend), _limits(trend))
        else:
            blocks.append(Paragraph("There is no trend to forecast."))
    return Section(_TITLE, blocks=blocks, method=_method(result["trends"]))


def _label(trend: TrendFacts) -> str:
    return f"{trend['quantity'].capitalize()}: Weibull scale, MPa"


def _limits(trend: TrendFacts) -> drift.Limits:
    when = " when new" if trend["scatter_growth_per_year"] else ""
    return [(least, f"Least scale{when}")] if (least := trend["least_scale_mpa"]) else []


def _facts(trend: TrendFacts) -> Iterator[Block]:
    if trend["shape"] is None:
        return
    shape = number(trend["shape"], 3)
    if growth := trend["scatter_growth_per_year"]:
        shape += f" when new; the scatter grows by {number(100 * growth, 2)}% a year"
    required = "none is set, so there is no life to forecast"
    if trend["requirement"]:
        least = number(trend["least_scale_mpa"], unit="MPa")
        required = f"{trend['requirement']}. That takes a scale of {least}."
    yield Facts([("Weibull shape", shape), ("Requirement", required)])


def _method(trends: Sequence[LotTrend | ItemTrend]) -> list[str]:
    scopes = [text for one in trends for text in drift.scope(one["drift"], one["quantity"].capitalize())]
    return [_LEVELS, drift.MODEL, *scopes] if scopes else []
