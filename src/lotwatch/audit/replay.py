"""An item's records, rebuilt from the raw files.

A stored file is never reinterpreted: where an earlier reader read it, the records that it stored are taken.
"""

import functools
from collections import defaultdict
from collections.abc import Callable

import pandas as pd

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.ingest.intake import by_item
from lotwatch.readers import Reading, read_records
from lotwatch.readers.records import read_correction
from lotwatch.schemas.ledger import DataBody
from lotwatch.schemas.records import KINDS
from lotwatch.store.catalogue import Catalogue, was_read_earlier
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.lot_dates import stored_dates
from lotwatch.store.merge import Comparison, compare, has_key, same_keys
from lotwatch.store.names import Rename
from lotwatch.store.omitted import completed
from lotwatch.store.records import (
    Tables,
    from_parquet,
    in_key_order,
    manufacture_dates,
    parquet_bytes,
    records_of_entry,
)
from lotwatch.store.renamed_records import moves
from lotwatch.store.settings_history import settings_at
from lotwatch.store.workspace import Workspace, raw_path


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


def replayed_tables(raw_files: RawFiles, catalogue: Catalogue, item: str) -> Tables:
    """The item's records at the catalogue's version, with every correction, withdrawal and rename applied."""
    behind = catalogue.names.items_behind(item)
    items: dict[str, Tables] = defaultdict(dict)
    for entry in catalogue.history[item]:
        body = entry.body
        if "renamed" in body:
            found = moves(items, Rename.of(entry.seq, body["version"], body["renamed"]))
            items = found.staying
            for name, arriving in found.arriving.items():
                _take(items[name], arriving, compare)
        elif (source := body["source"]) and (was_read_earlier(body) or "reread" in body):
            # A person chose which rows of a file to read again, so those too are taken as they were stored.
            stored = records_of_entry(catalogue.workspace, entry, behind)
            for name, tables in by_item(stored, source["sha256"], body["version"]).items():
                _take(items[name], tables, same_keys)
        elif source:
            reading = raw_files.reading(entry)
            for name, tables in by_item(reading.tables, source["sha256"], body["version"]).items():
                if name in behind:
                    _take(items[name], _whole(items[name], tables, reading, body), compare)
        for change in body["changes"]:
            kind, tables = change["kind"], items[change["item"]]
            if "withdrawn_keys" in change and kind in tables:
                tables[kind] = tables[kind][~has_key(kind, tables[kind], change["withdrawn_keys"])]
    tables = items[item]
    return {kind: in_key_order(kind, tables[kind]) for kind in KINDS if len(tables.get(kind, ()))}


def _whole(stored: Tables, given: Tables, reading: Reading, body: DataBody) -> Tables:
    made, correcting = manufacture_dates(stored.values()), body["action"] == "correct"
    return {
        kind: completed(kind, stored.get(kind), rows, reading.omitted[kind], made, correcting).rows
        for kind, rows in given.items()
    }


def _take(
    tables: Tables,
    incoming: Tables,
    comparing: Callable[[str, pd.DataFrame | None, pd.DataFrame], Comparison],
) -> None:
    for kind, rows in incoming.items():
        tables[kind] = _merged(kind, tables.get(kind), rows, comparing(kind, tables.get(kind), rows))


def _merged(
    kind: str, stored: pd.DataFrame | None, incoming: pd.DataFrame, found: Comparison
) -> pd.DataFrame:
    parts = [incoming[found.new | found.changed]]
    if stored is not None:
        parts.insert(0, stored[~found.replaced])
    # Through Parquet in memory, so that the columns get the very types that the store gives them.
    return from_parquet(kind, map(parquet_bytes, parts))
