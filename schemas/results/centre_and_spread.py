"""A requirement that rests on a centre and a spread, followed with age across an item's lots."""

from typing import NotRequired, TypedDict, final

from lotwatch.schemas.results.common import Result
from lotwatch.schemas.results.drift import DriftBand, DriftItem, DriftLot


class Followed(TypedDict):
    """`measure` names what is held against `limit`. The other two name the centre and the spread."""

    measure: str
    limit: float
    centre: str
    spread: str


@final
class AgeingLot(Result):
    """`band` is of the measure, and `centre` holds the lot's own results."""

    followed: Followed
    centre: DriftLot
    band: NotRequired[DriftBand]


@final
class AgeingItem(Result):
    """`band` is of the measure in a lot never tested. The lives in `centre` allow for the spread too."""

    followed: Followed
    centre: DriftItem
    spread: DriftItem
    band: NotRequired[DriftBand]
    lots: NotRequired[dict[str, AgeingLot]]
