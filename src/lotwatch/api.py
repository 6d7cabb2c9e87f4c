"""A workspace from Python. Only deciding and mending change it or take its lock. Nothing loads Prefect."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from lotwatch.audit.calls import approve, approve_sitting, decide, decide_sheet, decisions
from lotwatch.audit.mending import correct_reading, rename, reread
from lotwatch.pipeline.issued import issued_report, whole_report
from lotwatch.pipeline.status import workspace_status
from lotwatch.schemas.reports import Report
from lotwatch.schemas.stockpile import Status
from lotwatch.store.ledger import Ledger
from lotwatch.store.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "approve",
    "approve_sitting",
    "correct_reading",
    "decide",
    "decide_sheet",
    "decisions",
    "records",
    "rename",
    "report",
    "reread",
    "status",
]


def status(folder: Path | str, *, as_of: datetime.date | None = None, location: str | None = None) -> Status:
    """Where every lot stands: what `lotwatch status --json` prints.

    Parameters
    ----------
    folder : The workspace.
    as_of : The day on which lots are judged, and whose stock counts; by default today.
    location : Only the lots that are held there.

    Returns
    -------
    `lots` has each lot's verdict, life, decision and attention. See lotwatch.schemas.stockpile.

    Examples
    --------
    >>> [row["verdict"] for row in status(".")["lots"] if row["lot"] == "11-A"]
    ['fails']
    """
    return workspace_status(Workspace.at(folder), as_of or datetime.date.today(), location)


def report(folder: Path | str, item: str, lot: str | None = None, *, version: int | None = None) -> Report:
    """An issued report, checked against the ledger.

    Parameters
    ----------
    folder : The workspace.
    item, lot : With no lot, the item's forecast.
    version : By default the current one.

    Returns
    -------
    The report's JSON. See lotwatch.schemas.reports.

    Examples
    --------
    >>> report(".", "KM4A2", "11-A")["conclusion"]["verdict"]
    'fails'
    """
    workspace = Workspace.at(folder)
    with Ledger(workspace.ledger_path) as ledger:
        return whole_report(ledger, issued_report(ledger, item, lot, version))


def records(
    folder: Path | str,
    kind: str,
    *,
    at: int | str | None = None,
    item: str | None = None,
    lot: str | None = None,
) -> "pd.DataFrame":
    """The stored records of one kind.

    Parameters
    ----------
    folder : The workspace.
    kind : Such as "firing" or "assay".
    at : A data version, or an ISO date or time in UTC; by default the latest.
    item, lot : Only the records of this item or lot.

    Returns
    -------
    One row for each record, in canonical units, with the file and row that it came from.

    Examples
    --------
    >>> int(records(".", "drop", lot="CHOI-2012")["trials"].sum())
    40
    """
    from lotwatch.pipeline.selection import Selection

    return Selection(Workspace.at(folder), kind, at, item, lot).frame()
