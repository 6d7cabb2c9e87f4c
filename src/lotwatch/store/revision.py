"""Build one new data version."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from lotwatch.methods import METHOD_VERSIONS
from lotwatch.plain import Json, canonical_json, sha256_of
from lotwatch.schemas.ledger import (
    DATA,
    SET_ASIDE,
    AddedFile,
    DataAction,
    DataBody,
    DataDetails,
    KeptResult,
    RecordChange,
    SourceFile,
)
from lotwatch.schemas.records import KINDS
from lotwatch.schemas.stock import STOCK_KINDS
from lotwatch.store.catalogue import Catalogue, RecordFile
from lotwatch.store.digests import digest_rows, register_of
from lotwatch.store.merge import has_key, keys_of
from lotwatch.store.records import parquet_bytes, read_files
from lotwatch.store.workspace import raw_path
from lotwatch.store.writer import Batch, Writer


class Revision:
    def __init__(self, writer: Writer, catalogue: Catalogue) -> None:
        self.version = catalogue.version + 1
        self.changes: list[RecordChange] = []
        self._writer = writer
        self._catalogue = catalogue
        self._added: list[AddedFile] = []
        self._retired: list[RecordFile] = []
        self._files: dict[str, bytes] = {}
        # By kind and item. Removed together, so that no file is retired twice.
        self._going: dict[tuple[str, str], list[Json]] = defaultdict(list)

    def add(self, kind: str, item: str, rows: pd.DataFrame, replacing: pd.DataFrame | None = None) -> None:
        """Store `rows`, in place of the stored rows in `replacing`."""
        replaced = 0 if replacing is None else len(replacing)
        if replacing is not None and replaced:
            self._going[kind, item] += keys_of(kind, replacing)
        self._add_file(kind, item, rows)
        self.changes.append(_change(kind, item, rows, stored=len(rows), removed=replaced))

    def withdraw(self, kind: str, item: str, rows: pd.DataFrame) -> None:
        keys = keys_of(kind, rows.drop_duplicates(list(KINDS[kind].key)))
        self._going[kind, item] += keys
        self.changes.append(
            {**_change(kind, item, rows, stored=0, removed=len(rows)), "withdrawn_keys": keys}
        )

    def remove(self, kind: str, item: str, rows: pd.DataFrame) -> None:
        """Unlike withdrawn rows, these may come again."""
        self._going[kind, item] += keys_of(kind, rows.drop_duplicates(list(KINDS[kind].key)))
        self.changes.append(_change(kind, item, rows, stored=0, removed=len(rows)))

    def set_aside(self, item: str, added: Sequence[KeptResult], removed: Sequence[KeptResult] = ()) -> None:
        """Keep results that do not count, and drop kept ones. Call it once for an item."""
        lots, kept = {result["record"]["lot"] for result in removed}, list(added)
        going = set(map(canonical_json, removed))
        for file in self._catalogue.aside_files(item):
            if not file.lots.isdisjoint(lots):
                self._retired.append(file)
                results = json.loads(self._writer.workspace.read_stored(file.path, file.sha256))
                kept += [result for result in results if canonical_json(result) not in going]
        if kept:
            content, held = canonical_json(kept).encode(), sorted({one["record"]["lot"] for one in kept})
            path = f"store/records/{SET_ASIDE}/v{self.version:06d}-{sha256_of(content)[:16]}.json"
            self._files[path] = content
            self._added.append(
                {"path": path, "kind": SET_ASIDE, "item": item, "rows": len(kept), "lots": held}
            )
        if named := sorted(lots | {result["record"]["lot"] for result in added}):
            self.changes.append(
                {
                    "kind": SET_ASIDE,
                    "item": item,
                    "lots": named,
                    "stored": len(added),
                    "removed": len(removed),
                }
            )

    def commit(
        self,
        action: DataAction,
        details: DataDetails,
        source: tuple[str, bytes] | None = None,
        hold: bool = False,
    ) -> None:
        """`source` is the name and bytes of the file that the records came from. For `hold`, see Writer."""
        for place, keys in self._going.items():
            self._remove(*place, keys)
        described: SourceFile | None = None
        if source is not None:
            name, content = source
            described = {"name": name, "sha256": sha256_of(content), "bytes": len(content)}
            self._files[raw_path(sha256_of(content))] = content
        body: DataBody = {
            "version": self.version,
            "action": action,
            "source": described,
            "changes": self.changes,
            "added": self._added,
            "retired": [{"item": file.item, "path": file.path} for file in self._retired],
            "reason": details["reason"],
            "settings_version": details["settings_version"],
        }
        if "notes" in details:
            body["notes"] = details["notes"]
        if "renamed" in details:
            body["renamed"] = details["renamed"]
        if "reread" in details:
            body["reread"] = details["reread"]
        if source is not None:
            body["reader"] = METHOD_VERSIONS["reader"]
        if items := sorted({change["item"] for change in self.changes if change["kind"] in STOCK_KINDS}):
            body["registers"] = {item: self._add_register(item) for item in items}
        store = self._writer.hold if hold else self._writer.commit
        # A rename has an item, so that the ledger's index finds it.
        item = details["renamed"]["item"] if "renamed" in details else None
        (entry,) = store(Batch().add(DATA, body, item=item, files=self._files))
        self._catalogue.apply(entry)

    def _remove(self, kind: str, item: str, keys: list[Json]) -> None:
        lots = {key["lot"] for key in keys}
        for file in self._catalogue.files(item, kind):
            if file.lots.isdisjoint(lots):
                continue
            rows = read_files(self._writer.workspace, [file])
            gone = has_key(kind, rows, keys)
            if gone.any():
                self._retired.append(file)
                if not gone.all():
                    self._add_file(kind, item, rows[~gone])

    def _add_file(self, kind: str, item: str, rows: pd.DataFrame) -> None:
        content = parquet_bytes(rows)
        path = f"store/records/{kind}/v{self.version:06d}-{sha256_of(content)[:16]}.parquet"
        self._files[path] = content
        lots = sorted(rows["lot"].unique())
        added: AddedFile = {"path": path, "kind": kind, "item": item, "rows": len(rows), "lots": lots}
        if kind in STOCK_KINDS:
            digest = digest_rows(kind, rows)
            added["digest"] = self._add_json(digest)
            if kind == "stock":
                added["stock_dates"] = min(row[1] for row in digest), max(row[1] for row in digest)
        self._added.append(added)

    def _add_register(self, item: str) -> str:
        rows: dict[str, list[Any]] = {kind: [] for kind in STOCK_KINDS}
        for file in self._catalogue.files(item):
            if file.digest and file not in self._retired:
                rows[file.kind] += json.loads(self._writer.workspace.read_stored(*file.digest))
        for added in self._added:
            if added["item"] == item and "digest" in added:
                rows[added["kind"]] += json.loads(self._files[added["digest"]])
        return self._add_json(register_of(rows["stock"], rows["component"]))

    def _add_json(self, value: object) -> str:
        """Named by its content, so that a register that has not changed is not stored again."""
        content = canonical_json(value).encode()
        path = f"store/records/digests/{sha256_of(content)[:24]}.json"
        self._files[path] = content
        return path


def _change(kind: str, item: str, rows: pd.DataFrame, stored: int, removed: int) -> RecordChange:
    return {
        "kind": kind,
        "item": item,
        "lots": sorted(rows["lot"].unique()),
        "stored": stored,
        "removed": removed,
    }
