"""Read a workspace from Python. Nothing here changes it, takes its lock or loads Prefect."""

import datetime
import json
from pathlib import Path
from typing import TYPE_CHECKING

from lotwatch.pipeline.issued import issued_report, stored_json
from lotwatch.pipeline.status import workspace_status
from lotwatch.plain import Json
from lotwatch.store.ledger import Ledger
from lotwatch.store.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["records", "report", "status"]


def status(folder: Path | str, *, as_of: datetime.date | None = None) -> Json:
    """What `lotwatch status --json` prints."""
    return workspace_status(Workspace.at(folder), as_of or datetime.date.today())


def report(folder: Path | str, item: str, lot: str | None = None, *, version: int | None = None) -> Json:
    """A lot's report or, with no lot, the item's forecast; by default the current one."""
    workspace = Workspace.at(folder)
    with Ledger(workspace.ledger_path) as ledger:
        content: Json = json.loads(stored_json(workspace, issued_report(ledger, item, lot, version)))
    return content


def records(
    folder: Path | str,
    kind: str,
    *,
    at: int | str | None = None,
    item: str | None = None,
    lot: str | None = None,
) -> "pd.DataFrame":
    """The stored records of one kind. `at` is a data version, or an ISO date or time in UTC."""
    from lotwatch.pipeline.selection import Selection

    return Selection(Workspace.at(folder), kind, at, item, lot).frame()
