"""The records that differ between two data versions."""

from collections.abc import Iterator

import pandas as pd

from lotwatch.schemas.audit import RecordChanges
from lotwatch.schemas.records import KINDS, records_as_json
from lotwatch.store.catalogue import Catalogue, RecordFile
from lotwatch.store.merge import changed_records, compare
from lotwatch.store.names import Name
from lotwatch.store.records import in_key_order, read_files
from lotwatch.store.workspace import Workspace


def record_changes(
    workspace: Workspace,
    old: Catalogue,
    new: Catalogue,
    item: str | None = None,
    lot: str | None = None,
    names: tuple[Name, Name] | None = None,
) -> Iterator[RecordChanges]:
    """One for each kind that differs. `names` are those that the item or lot had in the two versions."""
    subjects = names or ((item, lot), (item, lot))
    for kind in KINDS:
        # Rows that share a key share a file, so the files common to both versions need not be read.
        before, after = (
            set(catalogue.files(name[0], kind)) for catalogue, name in zip((old, new), subjects, strict=True)
        )
        common = before & after if subjects[0] == subjects[1] else set()
        was = _rows(workspace, kind, before - common, subjects[0][1])
        now = _rows(workspace, kind, after - common, subjects[1][1])
        if subjects[0] != subjects[1]:
            today = {"item": item} if lot is None else {"item": item, "lot": lot}
            was, now = was.assign(**today), now.assign(**today)
        if was.empty or now.empty:
            added, removed, changed = now, was, []
        else:
            forth, back = compare(kind, was, now), compare(kind, now, was)
            added, removed = now[forth.new], was[back.new]
            changed = changed_records(
                kind, was[forth.replaced | back.changed], now[forth.changed | back.replaced]
            )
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
