"""Stock and components, in the digests that `status` reads in place of Parquet."""

from typing import TypedDict

# These say where a lot is and what it is built from. They are no evidence on it, and reissue no report.
STOCK_KINDS = ("stock", "component")

# Lot, stock date, location, quantity, date of manufacture, simulated.
StockRow = tuple[str, str, str | None, int, str | None, bool]
# Lot, component item, component lot, date of manufacture.
ComponentRow = tuple[str, str, str, str | None]
# For each lot, each date from which it was held in other locations, and those locations.
Moves = dict[str, list[tuple[str, list[str]]]]
# Item and lot.
LotName = tuple[str, str]


class Register(TypedDict):
    """All that an item's stock and component records say, but for the quantities."""

    moves: Moves
    components: dict[str, list[LotName]]
    manufactured: dict[str, str]


class Held(TypedDict):
    """`location` is None where the list gives none."""

    location: str | None
    quantity: int


class Holding(TypedDict):
    """A lot's latest list, up to some day. `locations` leaves out those that hold none."""

    stock_date: str
    quantity: int
    locations: list[Held]
    simulated: bool


class Component(TypedDict):
    """A lot that another is built from. `status` is a key of COMPONENT_WORDS."""

    item: str
    lot: str
    status: str
    life_until: str | None


class FailedComponent(Component):
    """`path` runs from the lot that contains it, through any lots between, to the component."""

    path: list[LotName]


class Use(TypedDict):
    """A lot that contains a component, at any depth. `through` is the lot between them, if there is one."""

    item: str
    lot: str
    through: LotName | None
    quantity: int | None


COMPONENT_WORDS = {
    "fails": "fails",
    "rejected": "is rejected",
    "suspended": "is suspended",
    "life_ended": "is past its life bound",
    "component_failed": "has a failed component",
    "untested": "is untested",
    "undetermined": "cannot be judged from its tests",
    "caution": "has a warning",
    "meets": "meets its requirements",
}


def lot_words(name: LotName) -> str:
    return f"{name[0]} lot {name[1]}"


def failure_words(failed: FailedComponent) -> str:
    path = " → ".join(map(lot_words, failed["path"]))
    return f"Its component {lot_words(failed['path'][-1])} {COMPONENT_WORDS[failed['status']]}: {path}."
