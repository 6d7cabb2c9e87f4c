"""The stored date of manufacture of a lot, for a file that gives an age in place of a test date."""

import datetime
import functools
from collections.abc import Callable

import pandas as pd

from lotwatch.store.catalogue import Catalogue
from lotwatch.store.records import manufacture_dates, read_tables
from lotwatch.store.workspace import Workspace


def stored_dates(
    workspace: Workspace, catalogue: Callable[[], Catalogue]
) -> Callable[[str, str], datetime.date | None]:
    """A look-up by item and lot. Few files need it, so nothing is read until it is called."""
    opened = functools.cache(catalogue)

    @functools.cache
    def of_item(item: str) -> dict[str, pd.Timestamp]:
        return manufacture_dates(read_tables(workspace, opened(), item).values())

    return lambda item, lot: of_item(item)[lot].date() if lot in of_item(item) else None
