"""A column that a file does not have keeps its stored values. One that is there, but blank, does not."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotwatch.schemas.records import KINDS
from lotwatch.store.merge import Mask, compare, row_hashes

# For each column, the rows of a reader's table that came without it.
Omitted = Mapping[str, Mask]
Positions = NDArray[np.intp]

# Ways to say one thing. Where a file changes one of them, the stored others are no longer true.
_LINKED = {
    "drop": (("height_cm", "drop_mass_kg", "energy_j", "stimulus"), ("trials", "successes", "outcome"))
}


@dataclass(frozen=True)
class Completed:
    """`ambiguous` marks the rows that lack part of their key, and so could be several stored records."""

    rows: pd.DataFrame
    ambiguous: Mask


def completed(
    kind: str,
    stored: pd.DataFrame | None,
    incoming: pd.DataFrame,
    omitted: Omitted,
    made: Mapping[str, pd.Timestamp],
    correcting: bool,
) -> Completed:
    """`incoming` has the index of the reader's table. `made` has each lot's stored date of manufacture."""
    ambiguous = np.zeros(len(incoming), bool)
    if stored is None or stored.empty:
        return Completed(incoming, ambiguous)
    stored = stored[stored["lot"].isin(incoming["lot"].unique())]
    lacks = {
        name: rows[incoming.index]
        for name, rows in omitted.items()
        if stored[name].notna().any()
        and (name == "outcome" or stored[name].dtype != bool or stored[name].any())
    }
    key = KINDS[kind].key
    rows = incoming
    if lacks.keys() & key:
        rows, ambiguous = _with_whole_keys(kind, stored, incoming, lacks)
    rows = _with_values(kind, stored, rows, {n: lacks[n] for n in lacks if n not in key}, made)
    if lacks.keys() & key and not correcting:
        # With part of its key missing, a row that differs may well be another test.
        other = compare(kind, stored, rows).changed & (row_hashes(rows, key) != row_hashes(incoming, key))
        rows = pd.concat([rows[~other], incoming[other]]).sort_index() if other.any() else rows
    return Completed(rows, ambiguous)


def _with_whole_keys(
    kind: str, stored: pd.DataFrame, incoming: pd.DataFrame, lacks: Omitted
) -> tuple[pd.DataFrame, Mask]:
    key = KINDS[kind].key
    rest = [name for name in key if name not in lacks]
    names = [name for name in key if name in lacks]
    distinct = stored.drop_duplicates(list(key))
    theirs, ours = pd.Index(row_hashes(distinct, rest)), row_hashes(incoming, rest)
    unknown = ~np.isin(row_hashes(incoming, key), row_hashes(distinct, key))
    unknown &= np.logical_and.reduce([lacks[name] for name in names])
    alone = ~theirs.duplicated(keep=False)
    partners = theirs[alone].get_indexer(pd.Index(ours))
    rows = incoming.copy()
    for name in names:
        _copy(name, distinct[alone], rows, partners, unknown & (partners >= 0))
    return rows, unknown & np.isin(ours, theirs[~alone])


def _with_values(
    kind: str, stored: pd.DataFrame, incoming: pd.DataFrame, lacks: Omitted, made: Mapping[str, pd.Timestamp]
) -> pd.DataFrame:
    if not lacks:
        return incoming
    rows, partners = incoming.copy(), _partners(kind, stored, incoming, lacks.keys())
    for name, lacking in lacks.items():
        where = lacking & (partners >= 0)
        for group in (group for group in _LINKED.get(kind, ()) if name in group):
            given = [other for other in group if incoming[other].notna().any()]
            where &= row_hashes(incoming, given) == row_hashes(stored, given)[partners]
        if (kind, name) == ("firing", "outcome"):
            # Without the column, a velocity or the word misfire is the outcome.
            measured = stored["velocity_m_s"].notna().to_numpy()[partners]
            where &= measured & incoming["velocity_m_s"].notna().to_numpy()
        if name != "manufactured":
            _copy(name, stored, rows, partners, where)
            _share(kind, name, stored, rows, lacking & (partners < 0))
    if "manufactured" in lacks:
        dated = lacks["manufactured"] & (partners >= 0) & stored["manufactured"].notna().to_numpy()[partners]
        _copy("manufactured", stored, rows, partners, dated)
        # A later correction may have given the lot another date than this record has.
        dated &= compare(kind, stored, rows).changed
        if dated.any():
            rows.loc[dated, "manufactured"] = (
                rows.loc[dated, "lot"].map(made).astype(rows["manufactured"].dtype)
            )
    return rows


def _partners(kind: str, stored: pd.DataFrame, incoming: pd.DataFrame, lacking: Collection[str]) -> Positions:
    """The stored row that each stands for, or -1. In a set, equal rows pair off, then the rest."""
    key = KINDS[kind].key
    given = [name for name in KINDS[kind].columns if name not in (*lacking, "manufactured")]
    partners = np.full(len(incoming), -1, np.intp)
    for columns in (given, key) if KINDS[kind].repeats else (key,):
        free, single = np.setdiff1d(np.arange(len(stored)), partners), np.flatnonzero(partners < 0)
        if len(free) and len(single):
            found = _numbered(stored.iloc[free], columns).get_indexer(
                _numbered(incoming.iloc[single], columns)
            )
            partners[single] = np.where(found >= 0, free[found], -1)
    return partners


def _numbered(rows: pd.DataFrame, columns: Sequence[str]) -> pd.MultiIndex:
    hashes = pd.Series(row_hashes(rows, columns))
    return pd.MultiIndex.from_arrays([hashes, hashes.groupby(hashes).cumcount()])


def _share(kind: str, name: str, stored: pd.DataFrame, rows: pd.DataFrame, where: Mask) -> None:
    """A row that joins a set takes what all of the set have in common, such as the drop mass."""
    if KINDS[kind].repeats and where.any() and any(f.shared for f in KINDS[kind].fields if f.name == name):
        key = list(KINDS[kind].key)
        common = stored.drop_duplicates([*key, name]).drop_duplicates(key, keep=False)
        sets = pd.Index(row_hashes(common, key)).get_indexer(pd.Index(row_hashes(rows, key)))
        _copy(name, common, rows, sets, where & (sets >= 0))


def _copy(name: str, source: pd.DataFrame, rows: pd.DataFrame, partners: Positions, where: Mask) -> None:
    if where.any():
        rows.loc[where, name] = source[name].iloc[partners[where]].astype(rows[name].dtype).array
