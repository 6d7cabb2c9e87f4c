"""Stock and component records as plain JSON, for the commands that must not wait for pandas."""

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from lotwatch.plain import plain
from lotwatch.schemas.stock import ComponentRow, LotName, Moves, Register, StockRow

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {
    "stock": ("lot", "stock_date", "location", "quantity", "manufactured", "simulated"),
    "component": ("lot", "component_item", "component_lot", "manufactured"),
}


def digest_rows(kind: str, frame: "pd.DataFrame") -> list[Any]:
    """StockRows or ComponentRows."""
    return list(zip(*(plain(frame[name].tolist()) for name in _COLUMNS[kind]), strict=True))


def moves_of(stock: Iterable[StockRow]) -> Moves:
    """A list that names no location for a lot, or has none of it left, does not move it."""
    placed = sorted({(lot, date, place) for lot, date, place, quantity, *_ in stock if place and quantity})
    moves: Moves = {}
    for (lot, date), rows in itertools.groupby(placed, lambda row: row[:2]):
        places, earlier = [row[2] for row in rows], moves.setdefault(lot, [])
        if not earlier or earlier[-1][1] != places:
            earlier.append((date, places))
    return moves


def register_of(stock: list[StockRow], components: list[ComponentRow]) -> Register:
    built_from: dict[str, list[LotName]] = {}
    for lot, item, part in sorted({(row[0], row[1], row[2]) for row in components}):
        built_from.setdefault(lot, []).append((item, part))
    dates = [*((row[0], row[4]) for row in stock), *((row[0], row[3]) for row in components)]
    return {
        "moves": moves_of(stock),
        "components": built_from,
        "manufactured": {lot: date for lot, date in dates if date},
    }
