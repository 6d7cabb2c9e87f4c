"""An item's records, rebuilt from the raw files.

A stored file is never reinterpreted: where an earlier reader read it, the records that it stored are taken.
"""

import functools

import pandas as pd

from lotwatch.errors import LotwatchError
from lotwatch.methods import METHOD_VERSIONS
from lotwatch.pipeline.ingest.intake import by_item
from lotwatch.readers import Reading, read_records
from lotwatch.readers.records import read_correction
from lotwatch.schemas.ledger import DataBody
from lotwatch.schemas.records import KINDS
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.lot_dates import stored_dates
from lotwatch.store.merge import Comparison, compare, has_key, same_keys
from lotwatch.store.omitted import completed
from lotwatch.store.records import Tables, from_parquet, in_key_order, manufacture_dates, parquet_bytes
from lotwatch.store.settings_history import settings_at
from lotwatch.store.workspace import Workspace, raw_path


def was_read_earlier(body: DataBody) -> bool:
    return body["source"] is not None and body.get("reader", 1) < METHOD_VERSIONS["reader"]


class RawFiles:
    """Reads a "data" entry's file again, with the settings that it was first read with."""

    def __init__(self, workspace: Workspace, ledger: Ledger) -> None:
        self._workspace, self._ledger = workspace, ledger
        self._settings_at = functools.cache(functools.partial(settings_at, workspace, ledger))

    def reading(self, entry: Entry[DataBody]) -> Reading:
        source = entry.body["source"]
        assert source is not None
        settings = self._settings_at(entry.body["settings_version"]).settings
        content = self._workspace.read_stored(raw_path(source["sha256"]), source["sha256"])
        made = stored_dates(self._workspace, lambda: Catalogue.at(self._ledger, entry.body["version"] - 1))
        if entry.body["action"] == "correct":
            reading = read_correction(content, settings, made)
        else:
            reading = read_records(content, source["name"], settings, made)
        if reading.problems:
            raise LotwatchError(
                f"This Lotwatch refuses {source['name']}, which made data version {entry.body['version']}: "
                f"{reading.problems[0].text}"
            )
        return reading

    def as_stored(self, entry: Entry[DataBody], item: str) -> Tables:
        """The item's records that came from the entry's own file."""
        tables, body = {}, entry.body
        for kind in KINDS:
            paths = [one["path"] for one in body["added"] if (one["item"], one["kind"]) == (item, kind)]
            if paths:
                rows = from_parquet(kind, (self._workspace.read_stored(p, body["files"][p]) for p in paths))
                tables[kind] = rows[rows["data_version"] == body["version"]]
        return tables


def replayed_tables(raw_files: RawFiles, catalogue: Catalogue, item: str) -> Tables:
    """The item's records at the catalogue's version, with every correction and withdrawal applied."""
    tables: Tables = {}
    for entry in catalogue.history[item]:
        body = entry.body
        if was_read_earlier(body):
            for kind, rows in raw_files.as_stored(entry, item).items():
                stored = tables.get(kind)
                tables[kind] = _merged(kind, stored, rows, same_keys(kind, stored, rows))
        elif body["source"] is not None:
            reading, made = raw_files.reading(entry), manufacture_dates(tables.values())
            items = by_item(reading.tables, body["source"]["sha256"], body["version"])
            for kind, given in items.get(item, {}).items():
                stored, correcting = tables.get(kind), body["action"] == "correct"
                rows = completed(kind, stored, given, reading.omitted[kind], made, correcting).rows
                tables[kind] = _merged(kind, stored, rows, compare(kind, stored, rows))
        for change in body["changes"]:
            kind = change["kind"]
            if change["item"] == item and "withdrawn_keys" in change and kind in tables:
                tables[kind] = tables[kind][~has_key(kind, tables[kind], change["withdrawn_keys"])]
    return {kind: in_key_order(kind, tables[kind]) for kind in KINDS if len(tables.get(kind, ()))}


def _merged(
    kind: str, stored: pd.DataFrame | None, incoming: pd.DataFrame, found: Comparison
) -> pd.DataFrame:
    parts = [incoming[found.new | found.changed]]
    if stored is not None:
        parts.insert(0, stored[~found.replaced])
    # Through Parquet in memory, so that the columns get the very types that the store gives them.
    return from_parquet(kind, map(parquet_bytes, parts))
