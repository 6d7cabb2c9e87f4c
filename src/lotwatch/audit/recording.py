"""Sign decisions or approvals, and commit them with their PDF: all or none."""

import datetime
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

from lotwatch.audit.keys import signature_of
from lotwatch.audit.signing import statement
from lotwatch.errors import LotwatchError
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.publish.pages import refresh_pages
from lotwatch.plain import sha256_of
from lotwatch.progress import progress
from lotwatch.reports.document import Page
from lotwatch.schemas.ledger import ApprovalBody, DecisionBody, EntryKind
from lotwatch.store.account import account_name
from lotwatch.store.ledger import Draft, Entry
from lotwatch.store.writer import Batch

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

_Act = TypeVar("_Act", DecisionBody, ApprovalBody)


def record(
    store: OpenStore,
    kind: EntryKind[_Act],
    acts: Sequence[tuple[str, str, _Act]],
    document: tuple[str, Page],
    time: str,
    key: "Ed25519PrivateKey | None",
) -> list[Entry[_Act]]:
    """`acts` are by item and lot. `document` is the path and the content of the one PDF that shows them."""
    from lotwatch.reports.render.pdf import page_pdf

    path, pdf = document[0], page_pdf(document[1], time)
    batch, head, files = Batch(files={path: pdf}), store.ledger.head(), {path: sha256_of(pdf)}
    for item, lot, body in acts:
        # Each one signs the entry just before its own, and so all the history.
        body["ledger_head"] = {"entry": head[0], "hash": head[1]}
        body["files"] = files
        body["signature"] = signature_of(key, statement(item, lot, body, kind)) if key else None
        batch.drafts.append(draft := Draft(kind, body, item, lot, time))
        entry = draft.entry_after(head, time, account_name())
        head = entry.seq, entry.hash
    entries = store.writer.commit(batch)
    try:
        refresh_pages(store, datetime.date.today())
    except LotwatchError as error:
        # An error here would read as if the decision had failed, and invite a second one.
        progress(f"The {kind} is recorded, but the index pages wait for the next run. {error}")
    return entries
