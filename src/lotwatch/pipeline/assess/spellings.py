"""One spelling for names that differ only in case and spacing. The stored records keep their own."""

from collections.abc import Collection

import pandas as pd

from lotwatch.schemas.settings.item import ItemSettings
from lotwatch.store.records import Tables, in_key_order
from lotwatch.wording import name_key


def with_one_spelling(tables: Tables, settings: ItemSettings) -> Tables:
    """That of the settings, or else the first in alphabetical order. Names in the settings stay apart."""
    respelt = dict(tables)
    for column, preferred in _names_in(settings).items():
        found = {kind: frame[column].dropna().unique() for kind, frame in tables.items() if column in frame}
        spelling: dict[str, str] = {}
        for name in (*preferred, *sorted(name for names in found.values() for name in names)):
            spelling.setdefault(name_key(name), name)
        for kind, names in found.items():
            unknown = set(names).difference(preferred)
            if changes := {name: to for name in unknown if (to := spelling[name_key(name)]) != name}:
                frame: pd.DataFrame = respelt[kind].assign(**{column: respelt[kind][column].replace(changes)})
                respelt[kind] = in_key_order(kind, frame)
    return respelt


def _names_in(settings: ItemSettings) -> dict[str, Collection[str]]:
    velocity = settings.velocity
    return {
        "characteristic": settings.assays,
        "condition": list(filter(None, (velocity.condition, *velocity.conditions))) if velocity else (),
        "specimen_type": (),
    }
