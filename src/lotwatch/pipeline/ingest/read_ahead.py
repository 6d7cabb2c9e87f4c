"""Read many small files at once, and apart from the store, so that workers can do it."""

import contextlib
import datetime
from collections.abc import Mapping
from pathlib import Path

from lotwatch.pipeline.ingest.inbox import Stamp
from lotwatch.plain import sha256_of
from lotwatch.readers import Reading
from lotwatch.readers.formats import file_content
from lotwatch.readers.records import unvalidated_reading, validate_readings
from lotwatch.schemas.settings.workspace import Settings

# Readings wait in memory for their turn.
_MOST_FILE_BYTES = 200_000
_MOST_BYTES = 5_000_000


def read_ahead(files: Mapping[Path, Stamp], settings: Settings) -> dict[str, Reading]:
    """By the hash of each file's content. A file that is left out is read when its turn comes."""
    readings, bytes_left = {}, _MOST_BYTES
    for path, (size, _) in files.items():
        if size <= min(_MOST_FILE_BYTES, bytes_left):
            bytes_left -= size
            with contextlib.suppress(OSError, _NeedsStore):
                content = file_content(path)
                readings[sha256_of(content)] = unvalidated_reading(content, settings, _stored_date)
    validate_readings(readings.values())
    return readings


class _NeedsStore(Exception):
    pass


def _stored_date(item: str, lot: str) -> datetime.date | None:
    raise _NeedsStore
