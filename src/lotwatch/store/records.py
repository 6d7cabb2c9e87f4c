"""Records as Parquet."""

import io
from collections.abc import Collection, Iterable, Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lotwatch.schemas.ledger import DataBody
from lotwatch.schemas.records import KINDS
from lotwatch.store.catalogue import Catalogue, RecordFile
from lotwatch.store.ledger import Entry
from lotwatch.store.workspace import Workspace

SOURCE_COLUMNS = ("source_sha256", "source_sheet", "source_row", "data_version")

Tables = dict[str, pd.DataFrame]


def with_source(frame: pd.DataFrame, sha256: str, data_version: int) -> pd.DataFrame:
    """A reader's table, which ends with its sheet and row, as it is stored."""
    is_stamped = "source_sha256" in frame
    stamped = frame.drop(columns=["source_sha256", "data_version"]) if is_stamped else frame.copy(deep=False)
    stamped.insert(len(stamped.columns) - len(("source_sheet", "source_row")), "source_sha256", sha256)
    stamped.insert(len(stamped.columns), "data_version", data_version)
    return stamped


def parquet_bytes(frame: pd.DataFrame) -> bytes:
    out = io.BytesIO()
    pq.write_table(pa.Table.from_pandas(frame, preserve_index=False, nthreads=1), out, compression="zstd")
    return out.getvalue()


def read_files(workspace: Workspace, files: Sequence[RecordFile]) -> pd.DataFrame:
    """Files of one kind, end to end. Each is checked against the ledger first."""
    return from_parquet(files[0].kind, (workspace.read_stored(file.path, file.sha256) for file in files))


def from_parquet(kind: str, contents: Iterable[bytes]) -> pd.DataFrame:
    """A column that the kind gained after a file was written is empty in that file's rows."""
    tables = [pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False) for content in contents]
    frame: pd.DataFrame = pa.concat_tables(tables, promote_options="permissive").to_pandas(use_threads=False)
    in_all = set.intersection(*(set(table.column_names) for table in tables))
    added = [field for field in KINDS[kind].fields if field.name not in in_all]
    if not added:
        return frame
    blank = pd.Series([None] * len(frame), dtype=object)
    completed = {field.name: field.completed(frame.get(field.name, blank)) for field in added}
    return frame.assign(**completed)[[*KINDS[kind].columns, *SOURCE_COLUMNS]]


def in_key_order(kind: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Rows that share a key came from one file, and keep their order in it."""
    return frame.sort_values(list(KINDS[kind].key), kind="stable", ignore_index=True)


def read_tables(
    workspace: Workspace, catalogue: Catalogue, item: str, lots: Collection[str] | None = None
) -> Tables:
    """An item's records by kind, for all its lots or some."""
    tables = {}
    for kind in KINDS:
        files = [
            file for file in catalogue.files(item, kind) if lots is None or not file.lots.isdisjoint(lots)
        ]
        if files:
            frame = read_files(workspace, files)
            tables[kind] = in_key_order(kind, frame if lots is None else frame[frame["lot"].isin(lots)])
    return tables


def records_of_entry(
    workspace: Workspace, entry: Entry[DataBody], items: Collection[str] | None = None
) -> Tables:
    """Those that came from the entry's own file, as it stored them."""
    tables, body = {}, entry.body
    added = [one for one in body["added"] if items is None or one["item"] in items]
    for kind in KINDS:
        if paths := [one["path"] for one in added if one["kind"] == kind]:
            rows = from_parquet(kind, (workspace.read_stored(path, body["files"][path]) for path in paths))
            tables[kind] = rows[rows["data_version"] == body["version"]]
    return tables


def manufacture_dates(frames: Iterable[pd.DataFrame]) -> dict[str, pd.Timestamp]:
    """Each lot's date of manufacture: the one stored last, since only a correction can change it."""
    dated = [
        frame.loc[frame["manufactured"].notna(), ["lot", "manufactured", "data_version"]] for frame in frames
    ]
    if not dated:
        return {}
    last = pd.concat(dated).sort_values("data_version", kind="stable").drop_duplicates("lot", keep="last")
    return dict(zip(last["lot"], last["manufactured"], strict=True))
