"""What a rename does to records. `rename` and `reproduce` share it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotwatch.schemas.records import KINDS
from lotwatch.store.merge import Mask
from lotwatch.store.names import Rename
from lotwatch.store.records import Tables


@dataclass(frozen=True)
class Moves:
    """Each by item. The rows `leaving` are those `arriving`, under their old names."""

    staying: dict[str, Tables]
    leaving: dict[str, Tables]
    arriving: dict[str, Tables]


def with_new_name(frame: pd.DataFrame, rename: Rename) -> tuple[pd.DataFrame, Mask]:
    """Also marks the rows that it changed."""
    changed, columns = np.zeros(len(frame), bool), {}
    for item, lot in (("item", "lot"), ("component_item", "component_lot")):
        if item in frame:
            named = (frame[item] == rename.item) & (rename.lot is None or frame[lot] == rename.lot)
            column = item if rename.lot is None else lot
            columns[column] = frame[column].mask(named, rename.to)
            changed |= named.to_numpy()
    return frame.assign(**columns), changed


def moves(items: Mapping[str, Tables], rename: Rename) -> Moves:
    found = Moves(defaultdict(dict), defaultdict(dict), defaultdict(dict))
    for item, tables in sorted(items.items()):
        for kind, frame in tables.items():
            renamed, changed = with_new_name(frame, rename)
            found.staying[item][kind] = frame[~changed]
            if changed.any():
                found.leaving[item][kind] = frame[changed]
                arriving = found.arriving[rename.after(item, None)[0]]
                rows = pd.concat([*([arriving[kind]] if kind in arriving else []), renamed[changed]])
                if kind == "component":
                    rows = rows.sort_values("data_version").drop_duplicates(list(KINDS[kind].key))
                arriving[kind] = rows.reset_index(drop=True)
    return found
