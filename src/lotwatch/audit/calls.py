"""The calls of lotwatch.api about decisions. Each imports what it needs, so that `status` stays quick."""

import contextlib
import datetime
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from lotwatch.pipeline.issued import issued_report
from lotwatch.pipeline.open_store import OpenStore, open_store
from lotwatch.pipeline.publish.decisions import DecisionBook
from lotwatch.schemas.audit import ApprovedSitting, Recorded, RecordedApproval, RecordedDecision
from lotwatch.schemas.stockpile import Decision
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.workspace import Workspace

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

Passphrase = str | Callable[[], str]


def decisions(folder: Path | str, item: str, lot: str) -> list[Decision]:
    """A lot's decisions, newest first.

    Parameters
    ----------
    folder, item, lot : The workspace, and the lot.

    Returns
    -------
    Each has its `phase`, `state`, `until` and `signers`. See lotwatch.schemas.stockpile.

    Examples
    --------
    >>> [(one["outcome"], one["state"]) for one in decisions(".", "KM4A2", "08-A")]
    [('accept', 'needs_review')]
    """
    workspace = Workspace.at(folder)
    with Ledger(workspace.ledger_path) as ledger, ledger.snapshot():
        report = issued_report(ledger, item, lot).body
        book = DecisionBook(workspace, ledger, Catalogue.at(ledger), item)
        return list(book.newest_first(item, lot, report, datetime.date.today().isoformat()))


def decide(
    folder: Path | str,
    item: str,
    lot: str,
    outcome: str,
    *,
    by: str,
    reason: str,
    until: datetime.date | None = None,
    report_version: int | None = None,
    key: Path | str | None = None,
    passphrase: Passphrase = "",
) -> RecordedDecision:
    """Record a decision on a lot's current report.

    Parameters
    ----------
    folder, item, lot : The workspace, and the lot.
    outcome : "accept", "extend", "restrict", "reject" or "suspend".
    by, reason : Who decides, and why.
    until : The last day on which it holds.
    report_version : The one that was read. Nothing is decided if it has been replaced.
    key, passphrase : A private key's file, and its passphrase or a function that asks for it.

    Returns
    -------
    What `lotwatch decide --json` prints, with its `warnings`.

    Examples
    --------
    >>> decide(".", "KM4A2", "09-A", "accept", by="Board chair", reason="Grade A", report_version=99)
    Traceback (most recent call last):
    lotwatch.errors.LotwatchError: The current report is version ..., not 99. Read that one first.
    """
    from lotwatch.audit import decisions as deciding

    with _signing(folder, key, passphrase) as (store, private_key):
        entry = deciding.decide(store, item, lot, outcome, by, reason, private_key, report_version, until)
    return {**_recorded(entry), **entry.body}


def decide_sheet(
    folder: Path | str,
    sheet: Path | str,
    *,
    by: str,
    reason: str = "",
    key: Path | str | None = None,
    passphrase: Passphrase = "",
) -> list[RecordedDecision]:
    """Record a board's sitting: every row of the sheet that has an outcome, or none.

    Parameters
    ----------
    folder : The workspace.
    sheet : The file of `lotwatch status --xlsx`, filled in.
    reason : For the rows that give none.
    by, key, passphrase : As for `decide`.

    Returns
    -------
    The decisions, in the order of their rows.

    Examples
    --------
    >>> decide_sheet(".", "lotwatch.toml", by="Board chair")
    Traceback (most recent call last):
    lotwatch.errors.LotwatchError: Nothing was decided. lotwatch.toml...
    """
    from lotwatch.audit import decisions as deciding
    from lotwatch.readers.formats import file_content

    name, content = Path(sheet).name, file_content(Path(sheet))
    with _signing(folder, key, passphrase) as (store, private_key):
        entries = deciding.decide_sheet(store, name, content, by, private_key, reason)
    return [{**_recorded(entry), **entry.body} for entry in entries]


def approve(
    folder: Path | str,
    item: str,
    lot: str,
    *,
    by: str,
    report_version: int | None = None,
    decision: int | None = None,
    key: Path | str | None = None,
    passphrase: Passphrase = "",
) -> RecordedApproval:
    """Second the decision on a lot that awaits approval.

    Parameters
    ----------
    folder, item, lot, by, report_version, key, passphrase : As for `decide`.
    decision : The number of the one that was read. Nothing is approved if another now waits.

    Returns
    -------
    What `lotwatch approve --json` prints. The decision is in force when `approvals_left` is 0.

    Examples
    --------
    >>> approve(".", "KM4A2", "09-A", by="Quality manager")
    Traceback (most recent call last):
    lotwatch.errors.LotwatchError: No decision on KM4A2 lot 09-A awaits approval.
    """
    from lotwatch.audit import approvals

    with _signing(folder, key, passphrase) as (store, private_key):
        entry = approvals.approve(store, item, lot, by, private_key, report_version, decision)
    return {**_recorded(entry), **entry.body}


def approve_sitting(
    folder: Path | str, sitting: int, *, by: str, key: Path | str | None = None, passphrase: Passphrase = ""
) -> ApprovedSitting:
    """Second every decision of a sitting that still awaits approval.

    Parameters
    ----------
    folder, by, key, passphrase : As for `decide`.
    sitting : Its number.

    Returns
    -------
    The `approvals`, and `warnings` that name the decisions which had lapsed.

    Examples
    --------
    >>> approve_sitting(".", 7, by="Quality manager")
    Traceback (most recent call last):
    lotwatch.errors.WrongCall: There is no sitting 7.
    """
    from lotwatch.audit import approvals

    with _signing(folder, key, passphrase) as (store, private_key):
        entries, warnings = approvals.approve_sitting(store, sitting, by, private_key)
    made: list[RecordedApproval] = [{**_recorded(entry), **entry.body} for entry in entries]
    return {"sitting": sitting, "approvals": made, "warnings": warnings}


@contextlib.contextmanager
def _signing(
    folder: Path | str, key: Path | str | None, passphrase: Passphrase
) -> Iterator[tuple[OpenStore, "Ed25519PrivateKey | None"]]:
    """The passphrase is asked for first, so that no other command waits while a person types."""
    from lotwatch.audit.keys import load_key

    workspace = Workspace.at(folder)
    ask = (lambda: passphrase) if isinstance(passphrase, str) else passphrase
    private_key = None if key is None else load_key(Path(key), ask)
    with open_store(workspace) as store:
        yield store, private_key


def _recorded(entry: Entry) -> Recorded:
    return {"item": str(entry.item), "lot": str(entry.lot), "entry": entry.seq, "hash": entry.hash}
