"""The files that a ledger lists, set against those on disk.

The list lives in a temporary database, so that memory does not grow with the store.
"""

import hashlib
import os
import sqlite3
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path

from lotwatch.files.litter import is_litter
from lotwatch.store.workspace import is_store_path

_CHUNK_BYTES = 1 << 18


class Inventory:
    def __init__(self, root: Path) -> None:
        self._root = f"{root}/"
        self.litter: list[str] = []
        self._db = sqlite3.connect("")
        self._db.execute("CREATE TABLE listed (path PRIMARY KEY, sha256, entry, before) WITHOUT ROWID")

    def close(self) -> None:
        self._db.close()

    def __len__(self) -> int:
        count: int = self._db.execute("SELECT count(*) FROM listed").fetchone()[0]
        return count

    def expect(self, seq: int, files: Mapping[str, str], replaceable: bool = False) -> None:
        if not all(map(is_store_path, files)):
            raise ValueError("a path leads outside the store")
        # A second entry cannot vouch for other bytes in a file that never changes.
        replace = "UPDATE SET before = sha256, sha256 = excluded.sha256, entry = excluded.entry"
        again = replace if replaceable else "NOTHING"
        self._db.executemany(
            f"INSERT INTO listed VALUES (?, ?, ?, NULL) ON CONFLICT(path) DO {again}",
            [(path, sha256, seq) for path, sha256 in files.items()],
        )

    def lists(self, path: str) -> bool:
        return self._listing(path) is not None

    def suspects(self, *folders: str) -> Iterator[str]:
        """Listed files that are not as listed, and unlisted files in `folders`, bar those put in `litter`."""
        for path, sha256 in self._db.execute("SELECT path, sha256 FROM listed"):
            if self._hash(path) != sha256:
                yield path
        for folder in folders:
            for path in self._walk(folder):
                if self.lists(path):
                    continue
                if is_litter(path.rpartition("/")[2]):
                    self.litter.append(path)
                else:
                    yield path

    def fault(self, path: str, may_lag: bool = False) -> str | None:
        """`may_lag`: a page may still be as it was before its last entry."""
        listing, present = self._listing(path), os.path.lexists(self._root + path)
        if listing is None:
            return f"{path} was slipped in: the ledger does not list it." if present else None
        sha256, seq, before = listing
        found = self._hash(path)
        if found == sha256 or (may_lag and found == before):
            return None
        what = "was removed" if not present else "was altered" if found else "cannot be read"
        return f"{path} {what} (ledger entry {seq} lists it)."

    def _listing(self, path: str) -> tuple[str, int, str | None] | None:
        sql = "SELECT sha256, entry, before FROM listed WHERE path = ?"
        found: tuple[str, int, str | None] | None
        found = self._db.execute(sql, [path]).fetchone() if path.isprintable() else None
        return found

    def _walk(self, folder: str) -> Iterator[str]:
        if os.path.isdir(self._root + folder):  # noqa: PTH112
            with os.scandir(self._root + folder) as members:
                for member in members:
                    if member.is_dir(follow_symlinks=False):
                        yield from self._walk(f"{folder}/{member.name}")
                    else:
                        yield f"{folder}/{member.name}"

    def _hash(self, path: str) -> str | None:
        # Bare descriptors, since most files are small and pathlib would take longer than the hash.
        flags = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
        try:
            descriptor = os.open(self._root + path, flags)
            try:
                if not stat.S_ISREG(os.fstat(descriptor).st_mode):
                    return None
                digest = hashlib.sha256()
                while chunk := os.read(descriptor, _CHUNK_BYTES):
                    digest.update(chunk)
                return digest.hexdigest()
            finally:
                os.close(descriptor)
        except OSError:
            return None
