"""Faults of stock lists and component records that need the calendar or the stored records to show."""

import datetime
from collections.abc import Iterator

import pandas as pd

from lotwatch.judgement.assembly import Links, circle_closed_by, components_first
from lotwatch.pipeline.ingest.clashes import MOST_LISTED
from lotwatch.readers import Problem
from lotwatch.schemas.records import records_as_json
from lotwatch.schemas.stock import lot_words
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.holdings import holdings_on
from lotwatch.store.records import Tables
from lotwatch.wording import counted, name_key


def stock_problems(tables: Tables, stored: Links) -> Iterator[Problem]:
    """`tables` are one file's, as the reader gives them. `stored` has each lot's known components."""
    if "stock" in tables:
        yield from _future_lists(tables["stock"])
    if "component" in tables:
        yield from _circles(tables["component"], stored)


def respelt_locations(stored: pd.DataFrame, new: pd.DataFrame) -> Iterator[Problem]:
    """A list that is sent again with NORTH as North must not be added to itself."""
    day = ["lot", "stock_date"]
    both = new.merge(stored[[*day, "location"]].rename(columns={"location": "stored"}), on=day).dropna(
        subset=["location", "stored"]
    )
    same = [
        name_key(one) == name_key(other) for one, other in zip(both["location"], both["stored"], strict=True)
    ]
    for row in records_as_json(both.loc[same][:MOST_LISTED]):
        cause = f"lot {row['lot']} is stored at {row['stored']!r} on {row['stock_date']}; spell it the same"
        yield Problem(row["source_sheet"], row["source_row"], "location", row["location"], cause)


def partial_lists(item: str, stock: pd.DataFrame, catalogue: Catalogue) -> Iterator[str]:
    """A note where a list seems to be one store's alone, since a lot's latest list is all that counts."""
    rows = records_as_json(stock[["lot", "stock_date", "location"]])
    named = {name_key(row["location"]) for row in rows if row["location"]}
    dates = {row["lot"]: row["stock_date"] for row in rows}
    dropped: dict[str, list[str]] = {}
    for lot, before in holdings_on(catalogue, item, max(dates.values())).items() if named else ():
        places = [held["location"] for held in before["locations"] if held["location"]]
        if len(places) > 1 and before["stock_date"] < dates.get(lot, ""):
            for place in (place for place in places if name_key(place) not in named):
                dropped.setdefault(place, []).append(lot)
    for place, lots in dropped.items():
        yield (
            f"This list has no row for {place}, which held part of {counted(len(lots), 'lot')} of {item}, "
            f"such as {min(lots)}. That part no longer counts, unless a list of the same date gives it."
        )


def _future_lists(stock: pd.DataFrame) -> Iterator[Problem]:
    today = datetime.date.today()
    for row in records_as_json(stock[stock["stock_date"] > pd.Timestamp(today)][:MOST_LISTED]):
        cause = f"is in the future: today is {today}"
        yield Problem(row["source_sheet"], row["source_row"], "stock_date", row["stock_date"], cause)


def _circles(components: pd.DataFrame, stored: Links) -> Iterator[Problem]:
    built_from = {lot: list(parts) for lot, parts in stored.items()}
    rows = records_as_json(components)
    links = [((row["item"], row["lot"]), (row["component_item"], row["component_lot"])) for row in rows]
    for lot, part in links:
        built_from.setdefault(lot, []).append(part)
    order = {lot: place for place, lot in enumerate(components_first(built_from, built_from))}
    if all(order[part] < order[lot] for lot, parts in built_from.items() for part in parts):
        return
    for row, (lot, part) in zip(rows, links, strict=True):
        if circle := circle_closed_by(built_from, lot, part):
            cause = (
                f"makes a circle, in which a lot is built from itself: {' → '.join(map(lot_words, circle))}"
            )
            yield Problem(row["source_sheet"], row["source_row"], "component_lot", part[1], cause)
