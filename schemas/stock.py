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
