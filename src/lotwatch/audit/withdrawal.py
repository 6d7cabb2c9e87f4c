"""Withdraw stored records. They stay readable in the earlier data versions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lotwatch.errors import WrongCall
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.schemas.records import KINDS, records_as_json
from lotwatch.store.merge import row_hashes
from lotwatch.store.records import in_key_order, read_files
from lotwatch.store.revision import Revision


def select_records(store: OpenStore, kind: str, item: str, where: Mapping[str, str]) -> pd.DataFrame:
    """The item's current records of one kind that have all these values, spelt as `records` spells them."""
    if kind not in KINDS:
        raise WrongCall(f"There is no kind {kind!r}. The kinds are {', '.join(KINDS)}.")
    files = store.catalogue.files(item, kind)
    if not files:
        raise WrongCall(f"{item!r} has no {kind} records. To see what is stored: lotwatch records {kind}")
    stored = rows = in_key_order(kind, read_files(store.workspace, files))
    for column, text in where.items():
        if column not in rows:
            raise WrongCall(f"There is no column {column!r}. The columns are {', '.join(rows.columns)}.")
        rows = rows[[_is_spelt(record[column], text) for record in records_as_json(rows[[column]])]]
        if rows.empty:
            named = ", ".join(f"{name} {value!r}" for name, value in where.items())
            raise WrongCall(f"No {kind} record of {item} has {named}.")
    key = KINDS[kind].key
    sharing = int(np.isin(row_hashes(stored, key), row_hashes(rows, key)).sum())
    if sharing > len(rows):
        raise WrongCall(
            f"That picks {len(rows)} of {sharing} rows that count as one set, since they share "
            f"{', '.join(key)}. Withdraw the whole set, or replace it with: lotwatch ingest --correct"
        )
    return rows


def withdraw_records(store: OpenStore, kind: str, item: str, rows: pd.DataFrame, reason: str) -> int:
    """Returns the new data version."""
    if not reason.strip():
        raise WrongCall("A withdrawal needs a reason.")
    revision = Revision(store.writer, store.catalogue)
    revision.withdraw(kind, item, rows)
    revision.commit("withdraw", {"reason": reason.strip(), "settings_version": store.settings.version})
    return revision.version


def _is_spelt(value: Any, text: str) -> bool:
    if value is None or isinstance(value, str):
        return (value or "") == text
    if isinstance(value, bool) and text.lower() == str(value).lower():
        return True
    try:
        return bool(value == float(text))
    except ValueError:
        return False
