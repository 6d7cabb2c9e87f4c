"""Rows that add up to one record: a lot held in several places, and units functioned one by one."""

import numpy as np

from lotwatch.readers.cross_checks import Records, firsts
from lotwatch.readers.grid import Positions
from lotwatch.readers.layout.table import IGNORED
from lotwatch.readers.problems import Findings
from lotwatch.schemas.records.kind import Mask, given

_ANSWERS = {
    "location": "The rows are parts of one lot, so add them up",
    IGNORED: "The rows repeat one another",
}


def summed(records: Records, findings: Findings) -> Mask:
    """Puts each sum in all of its rows. Returns the rows to keep."""
    kept = np.ones(len(records.rows), dtype=bool)
    if records.kind.name == "lots":
        _sum_places(records, findings)
    elif records.kind.name == "function" and (single := given(records.input("outcome"))).any():
        single &= records.values["trials"] == 1
        tests = records.groups(records.kind.key)
        serials = records.input("serial")
        names = [serial if serial else at for at, serial in enumerate(serials)]
        again = firsts(_numbered(list(zip(tests.tolist(), names, strict=True)))) != np.arange(len(tests))
        records.refuse(again & single, "serial", "is in this test twice; a unit functions once")
        groups = _numbered(np.where(single, tests, -1 - np.arange(len(tests))).tolist())
        for name in ("trials", "failures"):
            records.values[name] = np.bincount(groups, records.values[name])[groups]
        kept = firsts(groups) == np.arange(len(groups))
        findings.note("Each row is one unit, and the units of each test were added up.")
    return kept


def _numbered(keys: list[object] | list[tuple[int, object]]) -> Positions:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


def _sum_places(records: Records, findings: Findings) -> None:
    lots, quantities = records.groups(records.kind.key), records.values["quantity"]
    first = firsts(lots)
    again = np.flatnonzero(first != np.arange(len(lots)))
    if not len(again) or not given(quantities).any():
        return
    if len(records.parts) == 1 and "location" not in records.parts[0].fields:
        table, read = records.parts[0].table, {field.header for field in records.parts[0].fields.values()}
        differ = (table.codes[again] != table.codes[first[again]]).any(axis=0)
        for at in np.flatnonzero(differ).tolist():
            if at not in table.given and table.headers[at] not in read:
                doubt = table.header_problem(table.name(at), "tells apart rows of the same lot.")
                findings.settled(table.layout, table.topic(at), doubt, _ANSWERS)
                return
    places = _numbered(list(zip(lots.tolist(), records.input("location"), strict=True)))
    is_first = firsts(places) == np.arange(len(places))
    # Two figures for one place are a clash, which is left for the check of repeats.
    clashing = lots[quantities != quantities[firsts(places)]]
    split = (np.bincount(lots, is_first)[lots] > 1) & ~np.isin(lots, clashing)
    if split.any():
        quantities[split] = np.bincount(lots, np.where(is_first, quantities, 0))[lots][split]
        records.summed = split
        findings.note("The quantity of a lot that is in several places is their sum.")
