"""A characteristic that is followed with age, and its limit."""

from typing import Literal, NotRequired, TypedDict, final

Side = Literal["below", "above"]


class Characteristic(TypedDict):
    characteristic: str
    unit: str


@final
class Refusal(Characteristic):
    """A characteristic that is not fitted, because it has no limit."""

    status: str
    reason: str


class Threshold(Characteristic):
    """`initial` is the value at age 0, where known. A velocity has `limit_rule` and the references."""

    limit: float
    source: NotRequired[str | None]
    initial: NotRequired[float | None]
    activation_energy_ev: NotRequired[float]
    test_error_sd: NotRequired[float]
    limit_rule: NotRequired[str]
    reference: NotRequired[float]
    reference_sd: NotRequired[float]


class Limit(Threshold):
    fails: Side


class FitState(TypedDict):
    status: str
    reason: NotRequired[str]


class FitSummary(FitState, Limit):
    """What the item's forecast and each lot's part both say of a fit."""

    confidence: float
    oldest_age: float
    lot_count: int
    band_level: float
    false_discovery_rate: float


def title(part: Characteristic) -> str:
    return part["characteristic"][:1].upper() + part["characteristic"][1:]


def limit_text(part: Limit) -> str:
    return f"{part['limit']:.7g} {part['unit']}".rstrip()
