"""Find work without loading any records, so that a run with nothing new is quick."""

import datetime

from lotwatch.pipeline.ingest.inbox import inbox_files
from lotwatch.pipeline.item_inputs import stale_items
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.publish.alerts import has_undelivered
from lotwatch.pipeline.publish.pages import pages_are_stale, summary_is_due

__all__ = ["has_work", "is_behind", "stale_items"]


def has_work(store: OpenStore, as_of: datetime.date | None) -> bool:
    summarise = as_of is not None and summary_is_due(store, as_of)
    return bool(summarise or inbox_files(store.workspace) or is_behind(store))


def is_behind(store: OpenStore) -> bool:
    """Whether reports, pages or alerts lag what is stored."""
    stale = stale_items(store.ledger, store.catalogue, store.settings)
    return bool(stale or pages_are_stale(store) or has_undelivered(store))
