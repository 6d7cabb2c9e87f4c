"""Check a workspace against its ledger. It takes no lock, so it can run beside a writer."""

import contextlib
import sqlite3
from pathlib import Path

from lotwatch.audit.chain import MALFORMED, ChainCheck, Verification
from lotwatch.audit.inventory import Inventory
from lotwatch.errors import LotwatchError
from lotwatch.files.litter import litter_notes
from lotwatch.plain import sha256_of
from lotwatch.schemas.audit import SigningRules
from lotwatch.store.ledger import Ledger
from lotwatch.store.seal import BROKEN_SEALS, seal_state
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import STAGED_SUFFIX, Pending, read_pending

_OWN_FILES = ("store/ledger.sqlite", "store/ledger.sqlite-journal", "store/ledger.seal", "store/pending.json")
_MOST_LOOKS = 10


def verify_workspace(
    workspace: Workspace, head: str | None = None, rules: SigningRules | None = None
) -> Verification:
    """`head` is a hash, and `rules` a [decisions] table, that were kept out of the writers' reach."""
    chain = ChainCheck(workspace.read_stored, head, rules)
    try:
        with Ledger(workspace.ledger_path) as ledger, contextlib.closing(Inventory(workspace.root)) as listed:
            _WorkspaceCheck(workspace, ledger, chain, listed).run()
    except LotwatchError as error:
        chain.found.problems.append(str(error))
        return chain.found
    except sqlite3.Error as error:
        raise LotwatchError(f"The check needs a temporary file, which cannot be written: {error}") from None
    return chain.finish()


class _WorkspaceCheck:
    def __init__(self, workspace: Workspace, ledger: Ledger, chain: ChainCheck, listed: Inventory) -> None:
        self._workspace, self._ledger, self._chain, self._listed = workspace, ledger, chain, listed
        self._found = chain.found
        self._settings: dict[str, str] = {}

    def run(self) -> None:
        found = self._found
        seal = seal_state(self._workspace, self._ledger)
        if seal in BROKEN_SEALS:
            found.problems.append(f"{BROKEN_SEALS[seal]}.")
        self._read_new_entries()
        found.problems += [f"store/ledger.sqlite was altered: {fault}." for fault in self._ledger.faults()]
        suspects = [path for path in self._listed.suspects("store", "reports") if path not in _OWN_FILES]
        found.problems += self._confirmed(sorted(suspects))
        found.files = len(self._listed)
        found.notes += litter_notes(self._listed.litter)
        if seal == "behind" or self._workspace.pending_path.exists():
            found.notes.append(
                "A command is writing, or was interrupted, so its unfinished files and the ledger's seal "
                "were not checked. The next lotwatch run clears this."
            )
        found.notes += [
            f"{name} is not as last recorded. The next run records it as a new settings version."
            for name, sha256 in self._settings.items()
            if not _is_recorded(self._workspace.root / name, sha256)
        ]

    def _read_new_entries(self) -> None:
        for entry in self._ledger.scan(after=self._found.entries):
            sound = self._chain.take(entry)
            try:
                self._listed.expect(entry.seq, entry.body.get("files", {}))
                self._listed.expect(entry.seq, entry.body.get("pages", {}), replaceable=True)
                if sound and entry.kind == "settings":
                    self._settings = entry.body["texts"]
            except MALFORMED:
                self._found.problems.append(f"The list of files in ledger entry {entry.seq} is damaged.")

    def _confirmed(self, suspects: list[str]) -> list[str]:
        """Look again until no writer has moved meanwhile, since work in hand looks just like tampering."""
        faults: dict[str, str] = {}
        for _ in range(_MOST_LOOKS):
            pending = read_pending(self._workspace)
            self._read_new_entries()
            faults = {path: fault for path in suspects if (fault := self._fault(path, pending))}
            suspects = list(faults)
            still = (read_pending(self._workspace), self._ledger.head()[0]) == (pending, self._found.entries)
            if still or not faults:
                break
        return list(faults.values())

    def _fault(self, path: str, pending: Pending | None) -> str | None:
        if pending is None:
            return self._listed.fault(path)
        committed = self._found.entries > pending["after"]
        if path.endswith(STAGED_SUFFIX) and path.removesuffix(STAGED_SUFFIX) in pending["pages"]:
            return None
        if not committed and path in pending["files"] and not self._listed.lists(path):
            return None
        return self._listed.fault(path, may_lag=committed and path in pending["pages"])


def _is_recorded(path: Path, sha256: str) -> bool:
    if not path.is_file():
        return False
    if sha256_of(path.read_bytes()) == sha256:
        return True
    # Settings are recorded as UTF-8 with plain line ends. This import is slow, and seldom needed.
    from lotwatch.settings_file import log_text

    with contextlib.suppress(LotwatchError):
        return sha256_of(log_text(path).encode()) == sha256
    return False
