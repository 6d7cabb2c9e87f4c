"""How much of each lot was where on one day, from the digests of the stock lists."""

import json
from collections import defaultdict

from lotwatch.schemas.stock import Holding, StockRow
from lotwatch.store.catalogue import Catalogue


def holdings_on(catalogue: Catalogue, item: str, day: str) -> dict[str, Holding]:
    """Each lot's latest list up to that day. A file that later lists have replaced is not opened."""
    files = [(file.stock_dates, file) for file in catalogue.files(item, "stock") if file.stock_dates]
    dates: dict[str, str] = {}
    rows: dict[str, list[StockRow]] = defaultdict(list)
    for (first, last), file in sorted(files, key=lambda pair: pair[0][1], reverse=True):
        if file.digest is None or first > day or all(dates.get(lot, "") > last for lot in file.lots):
            continue
        for row in json.loads(catalogue.workspace.read_stored(*file.digest)):
            lot, date = row[:2]
            if dates.get(lot, "") < date <= day:
                dates[lot], rows[lot] = date, []
            if dates.get(lot) == date:
                rows[lot].append(row)
    return {lot: _holding(date, rows[lot]) for lot, date in dates.items()}


def _holding(date: str, rows: list[StockRow]) -> Holding:
    rows.sort(key=lambda row: row[2] or "")
    return {
        "stock_date": date,
        "quantity": sum(row[3] for row in rows),
        "locations": [{"location": row[2], "quantity": row[3]} for row in rows if row[3]],
        "simulated": any(row[5] for row in rows),
    }
