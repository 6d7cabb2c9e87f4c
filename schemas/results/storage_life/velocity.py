"""What a forecast of firings holds beyond that of any other characteristic."""

from typing import Literal, NotRequired, TypedDict

from lotwatch.schemas.results.drift import DriftBand, ShareLife

Ageing = Literal["mean", "scatter", "misfires"]
AGEING_WORDS: dict[Ageing, str] = {
    "mean": "the mean velocity drifts",
    "scatter": "the round-to-round SD grows",
    "misfires": "misfires grow more common",
}


class Trend(TypedDict):
    """The SD or the share of misfires of each test, and the band of a lot never tested.

    `support` is the Bayes factor for growth.
    """

    age: list[float]
    value: list[float]
    band: DriftBand
    support: float


class ControlChart(TypedDict):
    """The control lot's raw means with their standard errors. `missing` are the firing days without it."""

    lot: str
    true_m_s: float
    date: list[str]
    mean_m_s: list[float]
    error_m_s: list[float]
    missing: list[str]


class ItemConditionFailure(TypedDict):
    """Park and Kim's: the true mean past `limit_m_s`. `life` is B1, B10 and B50."""

    limit_m_s: float
    life: list[ShareLife]


class LotConditionFailure(TypedDict):
    limit_m_s: float
    life_lower: float | None
    life_median: float | None


class ItemFiring(TypedDict):
    """`fails_by` names the requirements that the life is set against, and `ageing` what the data show."""

    fails_by: list[str]
    ageing: list[Ageing]
    condition_failure: ItemConditionFailure
    scatter: NotRequired[Trend]
    misfires: NotRequired[Trend]
    control: NotRequired[ControlChart]


class LotFiring(TypedDict):
    fails_by: list[str]
    ageing: list[Ageing]
    condition_failure: LotConditionFailure
