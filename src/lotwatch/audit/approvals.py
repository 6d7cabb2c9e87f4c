"""Second a decision that takes more than one person."""

import datetime
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lotwatch.audit.decidable import CurrentReports, check_signer
from lotwatch.audit.keys import public_text
from lotwatch.audit.recording import record
from lotwatch.audit.signing import repeat_of
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.publish.decisions import DecisionBook
from lotwatch.reports.pages.decision_record import approval_page
from lotwatch.reports.paths import approval_path
from lotwatch.schemas.ledger import APPROVAL, DECISION, ApprovalBody
from lotwatch.schemas.stockpile import Decision
from lotwatch.store.ledger import Entry, utc_now

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey


def approve(
    store: OpenStore,
    item: str,
    lot: str,
    by: str,
    key: "Ed25519PrivateKey | None" = None,
    report_version: int | None = None,
    decision_number: int | None = None,
) -> Entry[ApprovalBody]:
    """`report_version` and `decision_number` are those that the person read: any other is refused."""
    book = DecisionBook(store.workspace, store.ledger, store.catalogue, item)
    return _approve_all(store, book, [(item, lot, report_version, decision_number)], by.strip(), key)[0]


def approve_sitting(
    store: OpenStore, number: int, by: str, key: "Ed25519PrivateKey | None" = None
) -> tuple[list[Entry[ApprovalBody]], list[str]]:
    """Each of the sitting's decisions that still waits, and a warning for each that has lapsed."""
    book, today = DecisionBook(store.workspace, store.ledger, store.catalogue), datetime.date.today()
    waiting, warnings, is_known = [], [], False
    for entry in list(store.ledger.entries(DECISION)):
        if (sitting := entry.body.get("sitting")) and sitting["number"] == number:
            (item, lot), is_known = (
                store.catalogue.names.now(str(entry.item), str(entry.lot), entry.seq),
                True,
            )
            report = next(reversed(store.catalogue.names.versions(store.ledger, (item, lot))), None)
            _, proposal = book.standing(item, lot, report.body if report else None, today.isoformat())
            if proposal and proposal["entry"] == entry.seq and proposal["phase"] == "lapsed":
                warnings.append(_lapse(item, lot, proposal))
            elif proposal and proposal["entry"] == entry.seq:
                waiting.append((item, lot, None, proposal["number"]))
    if not is_known:
        raise WrongCall(f"There is no sitting {number}.")
    if not waiting:
        raise LotwatchError("\n".join([f"No decision of sitting {number} awaits approval.", *warnings]))
    return _approve_all(store, book, waiting, by.strip(), key), warnings


def _approve_all(
    store: OpenStore,
    book: DecisionBook,
    wanted: Sequence[tuple[str, str, int | None, int | None]],
    by: str,
    key: "Ed25519PrivateKey | None",
) -> list[Entry[ApprovalBody]]:
    if not by:
        raise WrongCall("An approval needs a name.")
    public_key, now, (seq, head) = public_text(key) if key else None, utc_now(), store.ledger.head()
    key_words, reports = check_signer(store, by, public_key), CurrentReports(store)
    acts, shown, simulated = [], [], False
    for item, lot, report_version, decision_number in wanted:
        report = reports.of(item, lot, report_version).body
        _, proposal = book.standing(item, lot, report, datetime.date.today().isoformat())
        if proposal is None:
            raise LotwatchError(f"No decision on {item} lot {lot} awaits approval.")
        if proposal["phase"] == "lapsed":
            raise LotwatchError(_lapse(item, lot, proposal))
        if decision_number not in (None, proposal["number"]):
            raise LotwatchError(f"Decision {proposal['number']} awaits approval, not {decision_number}.")
        if repeat := repeat_of([(one["by"], one["key"]) for one in proposal["signers"]], by, public_key):
            raise LotwatchError(f"Nothing was approved: on {item} lot {lot}, {repeat}.")
        body: ApprovalBody = {
            "decision": {"entry": proposal["entry"], "hash": str(store.ledger.hash_at(proposal["entry"]))},
            "number": proposal["number"],
            "outcome": proposal["outcome"],
            "by": by,
            "approved_at": now,
            "approvals_left": proposal["approvals"] - len(proposal["signers"]) - 1,
            "report_version": report["issue"]["version"],
            "ledger_head": {"entry": seq, "hash": head},
        }
        acts.append((item, lot, body))
        shown.append((item, lot, proposal))
        simulated |= report["summary"]["simulated"]
    document = approval_path(seq + 1), approval_page(acts[0][2], shown, key_words, simulated)
    return record(store, APPROVAL, acts, document, now, key)


def _lapse(item: str, lot: str, proposal: Decision) -> str:
    why = " ".join(proposal["changes"]) or "Its end date has passed."
    return f"The proposal to {proposal['outcome']} {item} lot {lot} has lapsed. {why} Decide on it again."
