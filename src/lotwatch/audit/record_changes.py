"""The records that differ between two data versions."""

from collections.abc import Iterator

import pandas as pd

from lotwatch.plain import canonical_json
from lotwatch.schemas.audit import ChangedRecord, RecordChanges
from lotwatch.schemas.records import KINDS, records_as_json
from lotwatch.store.catalogue import Catalogue, RecordFile
from lotwatch.store.merge import compare
from lotwatch.store.records import in_key_order, read_files
from lotwatch.store.workspace import Workspace


def record_changes(
    workspace: Workspace, old: Catalogue, new: Catalogue, item: str | None = None, lot: str | None = None
) -> Iterator[RecordChanges]:
    """One for each kind that differs."""
    for kind in KINDS:
        # Rows that share a key share a file, so the files common to both versions need not be read.
        before, after = (set(catalogue.files(item, kind)) for catalogue in (old, new))
        was, now = (_rows(workspace, kind, files, lot) for files in (before - after, after - before))
        if was.empty or now.empty:
            added, removed, changed = now, was, []
        else:
            forth, back = compare(kind, was, now), compare(kind, now, was)
            added, removed = now[forth.new], was[back.new]
            changed = _paired(kind, was[forth.replaced | back.changed], now[forth.changed | back.replaced])
        if len(added) or len(removed) or changed:
            yield {
                "kind": kind,
                "added": records_as_json(added),
                "removed": records_as_json(removed),
                "changed": changed,
            }


def _rows(workspace: Workspace, kind: str, files: set[RecordFile], lot: str | None) -> pd.DataFrame:
    wanted = sorted((file for file in files if lot in (None, *file.lots)), key=lambda file: file.path)
    if not wanted:
        return KINDS[kind].empty()
    rows = in_key_order(kind, read_files(workspace, wanted))
    return rows if lot is None else rows[rows["lot"] == lot]


def _paired(kind: str, old: pd.DataFrame, new: pd.DataFrame) -> list[ChangedRecord]:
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
