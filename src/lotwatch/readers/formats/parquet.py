"""A Parquet file, to a grid whose first row is the column names."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lotwatch.readers.grid import CellCodes, Codes, Grid
from lotwatch.readers.limits import Unreadable, check_extent, check_unpacked
from lotwatch.readers.problems import Findings, quoted


def parquet_grid(content: bytes, findings: Findings) -> Grid:
    try:
        metadata = pq.read_metadata(pa.BufferReader(content))
        check_extent(metadata.num_rows, metadata.num_columns)
        check_unpacked(sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups)))
        fields = []
        for field in metadata.schema.to_arrow_schema():
            if pa.types.is_nested(field.type):
                findings.note(f"Column {quoted(field.name)} holds lists or structures, and was not read.")
            else:
                fields.append(field.name)
        # As dictionaries, so that one long text repeated a million times is held once.
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=fields)
        coder = CellCodes(None)
        parts = [coder.of(fields)[None, :]]
        for batch in file.iter_batches(columns=fields, use_threads=False) if fields else ():
            parts.append(np.column_stack([_codes(column, coder) for column in batch.columns]))
        codes = np.concatenate(parts)
    except (pa.ArrowException, OSError, ValueError, OverflowError, KeyError):
        raise Unreadable("the Parquet file is damaged or cut short; write it again") from None
    findings.note("Read as Parquet; the column names count as row 1.")
    return Grid(None, coder.cells, codes)


def _codes(column: Any, coder: CellCodes) -> Codes:
    if pa.types.is_null(column.type):
        return np.zeros(len(column), dtype=np.int32)
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    distinct = column.dictionary
    if pa.types.is_float32(distinct.type) or pa.types.is_decimal(distinct.type):
        # By way of text, or 561.2 would come out as 561.200012.
        distinct = distinct.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_boolean(distinct.type) or pa.types.is_binary(distinct.type):
        distinct = distinct.cast(pa.string())
    known = coder.of([*distinct.to_pylist(), ""])
    codes: Codes = known[column.indices.cast(pa.int64()).fill_null(len(distinct)).to_numpy()]
    return codes
