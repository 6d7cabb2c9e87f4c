"""The one way to change a store: under the lock, files first, then one ledger transaction.

Before any file is written, store/pending.json lists what is about to be. If the process dies, the next
writer reads that list and either removes the files (the ledger never took them) or finishes the job.
"""

import contextlib
import functools
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

from lotwatch.errors import LotwatchError
from lotwatch.files.held import remove_when_free, when_free
from lotwatch.plain import sha256_of
from lotwatch.progress import progress
from lotwatch.store.account import account_name
from lotwatch.store.clock import clock_fault
from lotwatch.store.ledger import Draft, Entry, Ledger, LedgerNotWritten, utc_now
from lotwatch.store.seal import BROKEN_SEALS, seal_state, write_seal
from lotwatch.store.workspace import Workspace, is_store_path

if TYPE_CHECKING:
    from filelock import BaseFileLock

STAGED_SUFFIX = ".staged"


class CannotWrite(LotwatchError):
    """The disk is full, or the like. The store is as it was before the step."""


class Pending(TypedDict):
    """A commit in hand: the number of the entry that it comes `after`, and the paths that it writes."""

    after: int
    files: list[str]
    pages: list[str]


@dataclass
class Batch:
    """Entries and their files, to be committed together."""

    drafts: list[Draft] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    pages: dict[str, bytes] = field(default_factory=dict)

    def add(
        self,
        kind: str,
        body: Mapping[str, object],
        *,
        item: str | None = None,
        lot: str | None = None,
        files: Mapping[str, bytes] | None = None,
        pages: Mapping[str, bytes] | None = None,
    ) -> "Batch":
        """`files` and `pages` map paths in the workspace to contents. Only a page may be replaced later."""
        for name, contents, kept in (("files", files, self.files), ("pages", pages, self.pages)):
            if contents:
                body = {**body, name: {path: sha256_of(content) for path, content in contents.items()}}
                kept.update(contents)
        self.drafts.append(Draft(kind, body, item, lot))
        return self


def workspace_lock(workspace: Workspace, name: str) -> "BaseFileLock":
    """The system frees such a lock if its holder dies."""
    from filelock import FileLock

    workspace.scratch.mkdir(exist_ok=True)
    return FileLock(workspace.scratch / f"{name}.lock", thread_local=False)


@contextlib.contextmanager
def locked(workspace: Workspace, name: str = "store") -> Iterator[None]:
    """Wait in line for the store, or for another of the workspace's locks."""
    from filelock import Timeout

    lock = workspace_lock(workspace, name)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        progress("Waiting for another Lotwatch command in this workspace to finish")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


class Writer:
    def __init__(self, workspace: Workspace, ledger: Ledger) -> None:
        self.workspace = workspace
        self.ledger = ledger
        self._has_appended = False
        self._held = Batch()
        self._held_head: tuple[int, str] | None = None

    @classmethod
    @contextlib.contextmanager
    def open(cls, workspace: Workspace) -> Iterator["Writer"]:
        with locked(workspace), Ledger(workspace.ledger_path) as ledger:
            writer = cls(workspace, ledger)
            writer._settle()
            try:
                yield writer
            finally:
                writer._seal()

    @property
    def is_holding(self) -> bool:
        return self._held_head is not None

    def hold(self, batch: Batch) -> list[Entry]:
        """The entries as they will be. Nothing is stored until `flush`, or the next commit.

        A commit waits for the disk several times, which thousands of small files cannot each afford.
        """
        entries, head, time = [], self._held_head or self.ledger.head(), utc_now()
        for draft in batch.drafts:
            entries.append(entry := draft.entry_after(head, time, account_name()))
            self._held.drafts.append(replace(draft, time=entry.time))
            self._held_head = head = entry.seq, entry.hash
        self._held.files.update(batch.files)
        self._held.pages.update(batch.pages)
        return entries

    def flush(self) -> None:
        if self.is_holding:
            self.commit(self.drop_held())

    def drop_held(self) -> Batch:
        held, self._held, self._held_head = self._held, Batch(), None
        return held

    def commit(self, batch: Batch) -> list[Entry]:
        self.flush()
        try:
            self._settle()
            return self._commit(batch)
        except (OSError, LedgerNotWritten) as error:
            place = getattr(error, "filename", None) or self.workspace.root
            raise CannotWrite(
                f"Cannot write to {place}: {getattr(error, 'strerror', None) or error}. This step stored "
                "nothing, and the store is intact. Mend the cause and run the command again."
            ) from None

    def _commit(self, batch: Batch) -> list[Entry]:
        root = self.workspace.root
        new = {path: content for path, content in batch.files.items() if not self._has(path, content)}
        staged = {path + STAGED_SUFFIX: content for path, content in batch.pages.items()}
        if not new and not staged:
            return self._append(batch.drafts)
        pending: Pending = {"after": self.ledger.head()[0], "files": list(new), "pages": list(batch.pages)}
        try:
            _write_durably({self.workspace.pending_path: json.dumps(pending).encode()})
            _write_durably({root / path: content for path, content in {**new, **staged}.items()})
            return self._append(batch.drafts)
        finally:
            # The commit stands or fails whatever happens here, and the next writer settles what is left.
            with contextlib.suppress(OSError, LotwatchError):
                self._settle()

    def _append(self, drafts: list[Draft]) -> list[Entry]:
        """Sealing again must not wipe out the sign that something else had changed the ledger.

        The notice comes after the drafts, since a decision names the entry just before its own.
        """
        state = "intact" if self._has_appended else seal_state(self.workspace, self.ledger)
        notices = [Draft("broken_seal", {"state": state})] if state in BROKEN_SEALS else []
        entries = self.ledger.append([*drafts, *notices])
        if not self._has_appended and (fault := clock_fault(self.ledger)):
            progress(f"Warning: {fault}.")
        self._has_appended = True
        if notices:
            progress(f"Warning: {BROKEN_SEALS[state]}. The ledger now says so. Run lotwatch verify.")
        return entries[: len(drafts)]

    def _seal(self) -> None:
        # A seal that cannot be written stays behind, which verify reports and the next writer mends.
        with contextlib.suppress(OSError, LotwatchError):
            if self._has_appended or seal_state(self.workspace, self.ledger, hash_file=False) == "behind":
                write_seal(self.workspace, self.ledger)

    def _has(self, path: str, content: bytes) -> bool:
        place = self.workspace.root / path
        if not place.exists():
            return False
        if place.read_bytes() != content:
            raise LotwatchError(
                f"{path} is in the way, and Lotwatch overwrites nothing. Run lotwatch verify."
            )
        return True

    def _settle(self) -> None:
        """Finish or undo the commit that pending.json describes."""
        root = self.workspace.root
        pending = read_pending(self.workspace)
        if pending is not None:
            committed = self.ledger.head()[0] > pending["after"]
            for page in pending["pages"]:
                staged = root / (page + STAGED_SUFFIX)
                if committed and staged.exists():
                    when_free(root / page, functools.partial(staged.replace, root / page))
                remove_when_free(staged)
            for path in () if committed else pending["files"]:
                remove_when_free(root / path)
        remove_when_free(self.workspace.pending_path)


def read_pending(workspace: Workspace) -> Pending | None:
    """The interrupted commit, if any."""
    try:
        pending: Pending = json.loads(workspace.pending_path.read_bytes())
    except (FileNotFoundError, ValueError):
        # A list that was cut short means that no file had been written yet.
        return None
    try:
        sound = isinstance(pending["after"], int) and all(
            map(is_store_path, pending["files"] + pending["pages"])
        )
    except (AttributeError, KeyError, TypeError):
        sound = False
    if not sound:
        raise LotwatchError(f"{workspace.pending_path} is not Lotwatch's, or names a file outside the store.")
    return pending


def _write_durably(contents: Mapping[Path, bytes]) -> None:
    folders = {path.parent for path in contents}
    for folder in list(folders):
        folders.update(parent.parent for parent in (folder, *folder.parents) if not parent.exists())
        folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        with path.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    for folder in folders if os.name == "posix" else ():
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
