"""An item's records, rebuilt from the raw files alone: no stored Parquet file is read."""

import functools

import pandas as pd

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.ingest.intake import by_item
from lotwatch.readers import read_records
from lotwatch.schemas.ledger import DataBody
from lotwatch.schemas.records import KINDS
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.lot_dates import stored_dates
from lotwatch.store.merge import compare, has_key
from lotwatch.store.records import Tables, from_parquet, in_key_order, parquet_bytes
from lotwatch.store.settings_history import settings_at
from lotwatch.store.workspace import Workspace, raw_path


class RawFiles:
    """Reads a "data" entry's file again, with the settings that it was first read with."""

    def __init__(self, workspace: Workspace, ledger: Ledger) -> None:
        self._workspace, self._ledger = workspace, ledger
        self._settings_at = functools.cache(functools.partial(settings_at, workspace, ledger))

    def tables(self, entry: Entry[DataBody]) -> Tables:
        source = entry.body["source"]
        if source is None:
            return {}
        settings = self._settings_at(entry.body["settings_version"])
        content = self._workspace.read_stored(raw_path(source["sha256"]), source["sha256"])
        made = stored_dates(self._workspace, lambda: Catalogue.at(self._ledger, entry.body["version"] - 1))
        reading = read_records(content, source["name"], settings.settings, made)
        if reading.problems:
            raise LotwatchError(
                f"This Lotwatch refuses {source['name']}, which made data version {entry.body['version']}: "
                f"{reading.problems[0].text}"
            )
        return reading.tables


def replayed_tables(raw_files: RawFiles, catalogue: Catalogue, item: str) -> Tables:
    """The item's records at the catalogue's version, with every correction and withdrawal applied."""
    tables: Tables = {}
    for entry in catalogue.history[item]:
        body = entry.body
        if body["source"] is not None:
            items = by_item(raw_files.tables(entry), body["source"]["sha256"], body["version"])
            for kind, incoming in items.get(item, {}).items():
                tables[kind] = _merged(kind, tables.get(kind), incoming)
        for change in body["changes"]:
            kind = change["kind"]
            if change["item"] == item and "withdrawn_keys" in change and kind in tables:
                tables[kind] = tables[kind][~has_key(kind, tables[kind], change["withdrawn_keys"])]
    return {kind: in_key_order(kind, tables[kind]) for kind in KINDS if len(tables.get(kind, ()))}


def _merged(kind: str, stored: pd.DataFrame | None, incoming: pd.DataFrame) -> pd.DataFrame:
    found = compare(kind, stored, incoming)
    parts = [incoming[found.new | found.changed]]
    if stored is not None:
        parts.insert(0, stored[~found.replaced])
    # Through Parquet in memory, so that the columns get the very types that the store gives them.
    return from_parquet(kind, map(parquet_bytes, parts))
