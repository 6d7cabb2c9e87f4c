"""An item's strength against age, as stored. A level is a Weibull scale, in MPa."""

from typing import TypedDict, final

from lotwatch.schemas.results.common import Result
from lotwatch.schemas.results.drift import DriftItem, DriftLot


class TrendFacts(TypedDict):
    """A lot with the Weibull `shape` fails `requirement` when its scale falls below `least_scale_mpa`.

    Both are at age 0, and `scatter_growth_per_year` is None unless the data show that the scatter grows.
    """

    quantity: str
    shape: float | None
    scatter_growth_per_year: float | None
    requirement: str | None
    least_scale_mpa: float | None


class LotTrend(TrendFacts):
    drift: DriftLot


class ItemTrend(TrendFacts):
    drift: DriftItem


@final
class LotAgeing(Result):
    trends: list[LotTrend]


class ItemAgeing(Result):
    trends: list[ItemTrend]
    lots: dict[str, LotAgeing]
