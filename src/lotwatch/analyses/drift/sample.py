"""A large item's shared parameters come from a sample of its lots, which a new lot seldom changes.

More lots would hardly sharpen the fit, but each new one would move every other lot's life by Monte Carlo
error. The other lots are forecast from that fit and their own tests, in groups, so a new lot costs one group.
The sample and the groups follow from the lots' names, and never from the order in which they came.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from lotwatch.schemas.results.common import Finding

MOST_LOTS_FITTED_WHOLE = 400
# For each characteristic: this many lots, and a few more of each maker, of each store and of the oldest.
_SAMPLED, _SAMPLED_OF_EACH, _MOST_KINDS = 150, 15, 12
_MOST_IN_GROUP = 256

Tables = Mapping[str, pd.DataFrame]


def split_tables(tables: Tables, results: Sequence[str], always: Sequence[str]) -> Iterator[Tables]:
    """The whole item's tables, or else the sample's and then each group's together with the sample's.

    `tables` has those of `lot_tables` and the `results`. The lots in `always` are in the sample.
    """
    names = tables["lots"]["lot"].tolist()
    if len(names) <= MOST_LOTS_FITTED_WHOLE:
        yield tables
        return
    ranks = {name: int.from_bytes(hashlib.sha256(name.encode()).digest()[:6]) for name in names}
    sample = {lot for name in results for lot in _sample(tables[name], tables, ranks)}
    sample |= ranks.keys() & always
    yield _of_lots(tables, sample, sample, 0)
    groups = 1 << ((len(names) - 1) // _MOST_IN_GROUP).bit_length()
    for group in range(groups):
        if own := {name for name in names if ranks[name] % groups == group} - sample:
            yield _of_lots(tables, sample | own, sample, groups * _MOST_IN_GROUP)


def in_sample(rows: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    return rows[rows["lot"].isin(tables["sample"]["lot"])] if "sample" in tables else rows


def lots_to_forecast(tables: Tables) -> pd.DataFrame:
    """A group's job leaves the sample's lots to the item's."""
    lots = tables["lots"]
    return lots[~lots["lot"].isin(tables["sample"]["lot"])] if screened_among(tables) else lots


def leaves_out(tables: Tables, lot: str) -> bool:
    return "sample" in tables and lot not in set(lots_to_forecast(tables)["lot"])


def screened_among(tables: Tables) -> int:
    """For a group's job, a round number above the item's count of lots. Otherwise 0."""
    return int(tables["sample"]["screened_among"].to_numpy().max(initial=0)) if "sample" in tables else 0


def sample_finding(tables: Tables) -> Finding:
    text = (
        f"This item has over {MOST_LOTS_FITTED_WHOLE} lots, so its forecast, charts and warnings rest on a "
        f"sample of {len(tables['sample'])}. Every other lot is checked against that fit, and forecast "
        "from it and its own tests: see the stockpile page."
    )
    rule = "Lots are sampled at random by name, with some of each maker and store, and the oldest tested."
    return Finding("info", "fitted_to_sample", text, rule)


def _sample(rows: pd.DataFrame, tables: Tables, ranks: Mapping[str, int]) -> set[str]:
    oldest = rows.groupby("lot")["age_years"].max().dropna()
    tested = sorted(oldest.index, key=ranks.__getitem__)
    found = {*tested[:_SAMPLED], *oldest[tested].nlargest(_SAMPLED_OF_EACH).index}
    for table, column in (("lots", "manufacturer"), ("stays", "place")):
        kinds = tables[table][["lot", column]].dropna().drop_duplicates()
        kinds = kinds[kinds["lot"].isin(tested)].sort_values("lot", key=lambda lots: lots.map(ranks))
        common = kinds[column].value_counts().sort_index().nlargest(_MOST_KINDS).index
        found.update(kinds[kinds[column].isin(common)].groupby(column).head(_SAMPLED_OF_EACH)["lot"])
    # Results that have no age give no fit, but the item's forecast must still say so.
    return found or set(sorted(set(rows["lot"]), key=ranks.__getitem__)[:_SAMPLED_OF_EACH])


def _of_lots(tables: Tables, lots: set[str], sample: set[str], among: int) -> Tables:
    own = {
        name: rows[rows["lot"].isin(lots)].reset_index(drop=True) if "lot" in rows else rows
        for name, rows in tables.items()
    }
    return {**own, "sample": pd.DataFrame({"lot": sorted(sample), "screened_among": among})}
