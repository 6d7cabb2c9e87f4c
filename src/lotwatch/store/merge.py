"""Compare incoming records with stored ones, key by key.

Where rows may share a key (unnumbered shots of one day, the points of one curve), they count as one set:
the same set in any order is nothing new, and any other set is a clash.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotwatch.plain import Json, canonical_json
from lotwatch.schemas.audit import ChangedRecord
from lotwatch.schemas.records import KINDS, records_as_json

Mask = NDArray[np.bool_]

# About 11 digits: a spreadsheet that saves a file again may change the digits after the 15th.
_MANTISSA_STEPS = 2.0**36


@dataclass(frozen=True)
class Comparison:
    """`new` and `changed` mark incoming rows. `replaced` marks the stored rows that they clash with."""

    new: Mask
    changed: Mask
    replaced: Mask


def compare(kind: str, stored: pd.DataFrame | None, incoming: pd.DataFrame) -> Comparison:
    if stored is None or stored.empty:
        return Comparison(np.ones(len(incoming), bool), np.zeros(len(incoming), bool), np.zeros(0, bool))
    key = KINDS[kind].key
    values = [column for column in KINDS[kind].columns if column not in key and column != "manufactured"]
    stored_keys, incoming_keys = row_hashes(stored, key), row_hashes(incoming, key)
    stored_sets = _set_hashes(stored_keys, row_hashes(stored, values))
    incoming_sets = _set_hashes(incoming_keys, row_hashes(incoming, values))
    known = np.isin(incoming_keys, stored_keys)
    differs = known & ~np.isin(incoming_sets, stored_sets)
    # Leaving the date of manufacture out changes nothing; giving another one does.
    dated = [*key, "manufactured"]
    redated = incoming["manufactured"].notna().to_numpy()
    differs |= known & redated & ~np.isin(row_hashes(incoming, dated), row_hashes(stored, dated))
    clashing = incoming_keys[differs]
    return Comparison(~known, np.isin(incoming_keys, clashing), np.isin(stored_keys, clashing))


def same_keys(kind: str, stored: pd.DataFrame | None, incoming: pd.DataFrame) -> Comparison:
    """As if every incoming row differed from the stored ones of its key."""
    if stored is None or stored.empty:
        return compare(kind, stored, incoming)
    theirs, ours = (row_hashes(rows, KINDS[kind].key) for rows in (stored, incoming))
    return Comparison(~np.isin(ours, theirs), np.isin(ours, theirs), np.isin(theirs, ours))


def row_hashes(frame: pd.DataFrame, columns: Sequence[str]) -> NDArray[np.uint64]:
    rounded = {}
    for column in columns:
        if frame[column].dtype.kind == "f":
            mantissa, exponent = np.frexp(frame[column].to_numpy(dtype=float))
            value = np.ldexp(np.round(mantissa * _MANTISSA_STEPS) / _MANTISSA_STEPS, exponent) + 0.0
            rounded[column] = np.where(np.isnan(value), np.inf, value)
    hashes = pd.util.hash_pandas_object(frame[list(columns)].assign(**rounded), index=False)
    return np.asarray(hashes, dtype=np.uint64)


def keys_of(kind: str, frame: pd.DataFrame) -> list[Json]:
    """Each row's key, as the ledger spells it."""
    return records_as_json(frame[list(KINDS[kind].key)])


def has_key(kind: str, frame: pd.DataFrame, keys: Sequence[Json]) -> Mask:
    # The ledger may hold keys from before the kind's key gained a column.
    absent = {field.name: field.absent for field in KINDS[kind].fields if field.name in KINDS[kind].key}
    wanted = {canonical_json({**absent, **key}) for key in keys}
    found = frame["lot"].isin({key["lot"] for key in keys}).to_numpy(copy=True)
    found[found] = [canonical_json(key) in wanted for key in keys_of(kind, frame[found])]
    return found


def changed_records(kind: str, old: pd.DataFrame, new: pd.DataFrame) -> list[ChangedRecord]:
    pairs: dict[str, ChangedRecord] = {}
    for rows in (old, new):
        for record in records_as_json(rows):
            key = {name: record[name] for name in KINDS[kind].key}
            pair = pairs.setdefault(canonical_json(key), {"key": key, "old": [], "new": [], "columns": []})
            pair["old" if rows is old else "new"].append(record)
    for pair in pairs.values():
        pair["columns"] = [
            name
            for name in KINDS[kind].columns
            if [row[name] for row in pair["old"]] != [row[name] for row in pair["new"]]
        ]
    return list(pairs.values())


def _set_hashes(keys: NDArray[np.uint64], values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """For each row, a hash of its key and of all the rows that share it, in any order."""
    distinct, group = np.unique(keys, return_inverse=True)
    sums = distinct.copy()
    np.add.at(sums, group, values)
    return sums[group]
