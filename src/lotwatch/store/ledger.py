"""The ledger: an append-only SQLite table in which each entry holds the hash of the one before.

digest = SHA-256 of the JSON array [seq, time, user, kind, item, lot, body as its stored text]
hash   = SHA-256 of (the previous entry's hash + digest), both in hex

Hashing in two steps lets an export prove the chain from digests alone, without showing other lots' entries.
"""

import contextlib
import datetime
import functools
import sqlite3
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Generic

from pydantic_core import from_json

from lotwatch.errors import LotwatchError
from lotwatch.plain import canonical_json, fingerprint, sha256_of
from lotwatch.schemas.ledger import Body, EntryKind
from lotwatch.store.account import account_name
from lotwatch.store.workspace import DamagedStore, Workspace

FORMAT_VERSION = 1
NO_HASH = "0" * 64

# The default rollback journal keeps the ledger in one file, so that a plain copy of it is whole.
_SCHEMA = f"""
CREATE TABLE entries (
    seq INTEGER PRIMARY KEY, time TEXT NOT NULL, user TEXT NOT NULL, kind TEXT NOT NULL, item TEXT, lot TEXT,
    body TEXT NOT NULL, previous TEXT NOT NULL, hash TEXT NOT NULL
);
CREATE INDEX entries_by_subject ON entries (kind, item, lot, seq);
CREATE TRIGGER no_update BEFORE UPDATE ON entries BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER no_delete BEFORE DELETE ON entries BEGIN SELECT RAISE(ABORT, 'append-only'); END;
PRAGMA user_version = {FORMAT_VERSION};
"""


class LedgerNotWritten(LotwatchError):
    """SQLite could not commit, for want of space, rights or its lock. The ledger itself is sound."""


@dataclass(frozen=True)
class Entry(Generic[Body]):
    """In `body`, "files" maps each file that the entry stored to its SHA-256; such a file never changes.

    "pages" does the same for index pages, which a later entry may replace.
    """

    seq: int
    time: str
    user: str
    kind: str
    item: str | None
    lot: str | None
    body_text: str
    previous: str
    hash: str

    @functools.cached_property
    def body(self) -> Body:
        try:
            # Three times as fast as json.loads, and a fleet has tens of thousands of entries.
            body: Body = from_json(self.body_text)
        except ValueError:
            raise DamagedStore(f"Ledger entry {self.seq} is damaged. Run lotwatch verify.") from None
        return body

    @property
    def digest(self) -> str:
        return fingerprint([self.seq, self.time, self.user, self.kind, self.item, self.lot, self.body_text])

    @property
    def is_as_written(self) -> bool:
        try:
            return chained(self.previous, self.digest) == self.hash
        except TypeError:
            # Damage can change a column's type.
            return False


@dataclass(frozen=True)
class Draft:
    """`time` is for one that must know its own hash before it is committed, since the next one signs that."""

    kind: str
    body: Mapping[str, object]
    item: str | None = None
    lot: str | None = None
    time: str | None = None

    def entry_after(self, head: tuple[int, str], time: str, user: str) -> Entry:
        seq, previous = head
        content = (
            seq + 1,
            self.time or time,
            user,
            self.kind,
            self.item,
            self.lot,
            canonical_json(self.body),
        )
        return Entry(*content, previous, chained(previous, Entry(*content, "", "").digest))


def chained(previous: str, digest: str) -> str:
    return sha256_of((previous + digest).encode())


def utc_now() -> str:
    return datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


class Ledger:
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._explained():
            self._db = sqlite3.connect(path, timeout=120, check_same_thread=False)
            (found,) = self._db.execute("PRAGMA user_version").fetchone()
        if found != FORMAT_VERSION:
            self.close()
            if found < 1:
                raise LotwatchError(f"{path} is not a Lotwatch ledger. Restore it from a backup.")
            raise LotwatchError(
                f"This workspace has store format {found}, which is newer than this Lotwatch can open "
                f"(format {FORMAT_VERSION}). Upgrade Lotwatch."
            )

    @classmethod
    def create(cls, path: Path, first: Draft) -> None:
        # Built aside and then renamed, so that an interrupted start leaves no half-made ledger.
        draft_path = path.with_name("ledger.new")
        draft_path.unlink(missing_ok=True)
        try:
            with contextlib.closing(sqlite3.connect(draft_path)) as db:
                db.executescript(_SCHEMA)
        except sqlite3.Error as error:
            raise LotwatchError(f"{path} cannot be made: {error}") from None
        with cls(draft_path) as ledger:
            ledger.append([first])
        draft_path.replace(path)

    @property
    def workspace(self) -> Workspace:
        return Workspace(self._path.parent.parent)

    def __enter__(self) -> "Ledger":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    @contextlib.contextmanager
    def snapshot(self) -> Iterator[None]:
        """Reads inside see one state of the ledger. A writer waits meanwhile, so keep it short."""
        self._db.execute("BEGIN")
        try:
            yield
        finally:
            self._db.rollback()

    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> Iterator[Any]:
        with self._explained():
            yield from self._db.execute(sql, parameters)

    def entries(
        self, *kinds: EntryKind[Body] | str, item: str | None = None, lot: str | None = None, after: int = 0
    ) -> Iterator[Entry[Body]]:
        """Entries in order. A filter that is not given matches every entry."""
        where, parameters = _conditions(kinds, item, lot)
        # In two steps, SQLite sorts the numbers and not the bodies.
        wanted = f"SELECT seq FROM entries WHERE {where} AND seq > ?"
        sql = f"SELECT * FROM entries WHERE seq IN ({wanted}) ORDER BY seq"
        return (Entry(*row) for row in self.rows(sql, [*parameters, after]))

    def latest_of_each(self, *kinds: EntryKind[Body] | str, item: str | None = None) -> Iterator[Entry[Body]]:
        """The last entry of these kinds for each item and lot."""
        where, parameters = _conditions(kinds, item, None)
        last = f"SELECT max(seq) FROM entries WHERE {where} GROUP BY item, lot"
        return (Entry(*row) for row in self.rows(f"SELECT * FROM entries WHERE seq IN ({last})", parameters))

    def latest(
        self, *kinds: EntryKind[Body] | str, item: str | None = None, lot: str | None = None
    ) -> Entry[Body] | None:
        where, parameters = _conditions(kinds, item, lot)
        sql = f"SELECT * FROM entries WHERE seq = (SELECT max(seq) FROM entries WHERE {where})"
        found = list(self.rows(sql, parameters))
        return Entry(*found[0]) if found else None

    def head(self) -> tuple[int, str]:
        """The number and hash of the last entry."""
        found = list(self.rows("SELECT seq, hash FROM entries ORDER BY seq DESC LIMIT 1"))
        return found[0] if found else (0, NO_HASH)

    def hash_at(self, seq: int) -> str | None:
        found = list(self.rows("SELECT hash FROM entries WHERE seq = ?", [seq]))
        return found[0][0] if found else None

    def scan(self, after: int = 0, last: int = sys.maxsize) -> Iterator[Entry]:
        """Entries in order, a few at a time, so that a slow reader keeps no writer waiting."""
        sql = "SELECT * FROM entries WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT 200"
        while (rows := list(self.rows(sql, [after, last]))) and rows[-1][0] > after:
            yield from (Entry(*row) for row in rows)
            after = rows[-1][0]

    def faults(self) -> list[str]:
        """What is wrong with the database itself. An index could otherwise hide an entry from `status`."""
        faults = [text for (text,) in self.rows("PRAGMA integrity_check(5)") if text != "ok"]
        schema = "SELECT type, name, tbl_name, sql FROM sqlite_master ORDER BY name"
        with contextlib.closing(sqlite3.connect(":memory:")) as fresh:
            if list(self.rows(schema)) != fresh.executescript(_SCHEMA).execute(schema).fetchall():
                faults.append("its table, index or append-only triggers are not as Lotwatch made them")
        return faults

    def append(self, drafts: Sequence[Draft]) -> list[Entry]:
        """Commit the entries, all or none. Go through Writer, which holds the lock and stores their files."""
        head, time, user = self.head(), utc_now(), account_name()
        rows = []
        for draft in drafts:
            entry = draft.entry_after(head, time, user)
            rows.append(tuple(getattr(entry, column.name) for column in fields(entry)))
            head = entry.seq, entry.hash
        with self._explained():
            try:
                with self._db:
                    self._db.executemany("INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
            except sqlite3.OperationalError as error:
                raise LedgerNotWritten(str(error)) from None
        return [Entry(*row) for row in rows]

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise DamagedStore(f"The ledger, {self._path}, cannot be used: {error}") from None


def _conditions(kinds: Sequence[str], item: str | None, lot: str | None) -> tuple[str, list[str]]:
    named = {column: value for column, value in (("item", item), ("lot", lot)) if value is not None}
    tests = [f"kind IN ({', '.join('?' * len(kinds))})" if kinds else "1", *(f"{name} = ?" for name in named)]
    return " AND ".join(tests), [*kinds, *named.values()]
