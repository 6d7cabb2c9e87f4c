"""The seal: a hash of the ledger's whole file, as the last writer left it.

The chain covers the entries. The seal covers the rest of SQLite's file (header, index, free space), and
shows a ledger that was cut or put back on its own. A writer that is killed leaves the seal behind the ledger.
"""

import hashlib
import os
import re
from typing import Literal

from lotwatch.store.ledger import Ledger
from lotwatch.store.workspace import Workspace

SealState = Literal["intact", "behind", "missing", "unreadable", "file_changed", "entries_lost"]

BROKEN_SEALS = {
    "missing": "store/ledger.seal was removed",
    "unreadable": "store/ledger.seal was altered",
    "file_changed": "store/ledger.sqlite or store/ledger.seal was altered: they do not match",
    "entries_lost": "store/ledger.sqlite was cut or replaced: it lacks the entry in store/ledger.seal",
}

_SEAL = re.compile(rb"entry (\d{12})\nhead ([0-9a-f]{64})\nfile ([0-9a-f]{64})\n")


def seal_state(workspace: Workspace, ledger: Ledger, hash_file: bool = True) -> SealState:
    with ledger.snapshot():
        last, _ = ledger.head()
        try:
            sealed = _SEAL.fullmatch(workspace.seal_path.read_bytes())
        except FileNotFoundError:
            return "missing"
        if sealed is None:
            return "unreadable"
        if ledger.hash_at(int(sealed[1])) != sealed[2].decode():
            return "entries_lost"
        if int(sealed[1]) < last:
            return "behind"
        return "file_changed" if hash_file and _file_hash(workspace) != sealed[3].decode() else "intact"


def write_seal(workspace: Workspace, ledger: Ledger) -> None:
    """In place and at a fixed length, so that it needs no free space and a kill cannot leave half of it."""
    seq, head = ledger.head()
    text = f"entry {seq:012d}\nhead {head}\nfile {_file_hash(workspace)}\n"
    with workspace.seal_path.open("r+b" if workspace.seal_path.exists() else "wb") as file:
        file.write(text.encode())
        file.truncate()
        os.fsync(file.fileno())


def _file_hash(workspace: Workspace) -> str:
    # On POSIX, closing this file frees the process's SQLite locks: never call this while it is committing.
    with workspace.ledger_path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
