"""Which Parquet files make up a data version.

A "data" entry lists the files that it `added` and those that it `retired`. A correction or withdrawal retires
a file and adds one with the rows that remain, so a version is always just its files, read end to end.
"""

import datetime
import functools
import json
from collections import defaultdict
from dataclasses import dataclass

from lotwatch.errors import WrongCall
from lotwatch.garbage_collection import collector_paused
from lotwatch.methods import METHOD_VERSIONS
from lotwatch.plain import Json
from lotwatch.schemas.ledger import DATA, SET_ASIDE, DataBody
from lotwatch.schemas.stock import LotName, Register
from lotwatch.store.clock import first_entry_after
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.names import Names, Rename
from lotwatch.store.workspace import Workspace
from lotwatch.wording import counted


@dataclass(frozen=True)
class RecordFile:
    """Records of one kind and one item. `digest` is the path and hash of the same records in JSON."""

    path: str
    sha256: str
    kind: str
    item: str
    lots: frozenset[str]
    digest: tuple[str, str] | None = None
    stock_dates: tuple[str, str] | None = None


class Catalogue:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.version = 0
        # The last data version that changed stock or components.
        self.stock_version = 0
        # By raw file hash: the name that the file came under, and the data version that it first made.
        self.sources: dict[str, tuple[str, int]] = {}
        # By item and kind: the keys of withdrawn records.
        self.withdrawn: dict[tuple[str, str], list[Json]] = defaultdict(list)
        # By item: the "data" entries that changed its records, in order.
        self.history: dict[str, list[Entry[DataBody]]] = defaultdict(list)
        self.names = Names()
        self._by_item: dict[str, dict[str, RecordFile]] = {}
        self._aside: dict[str, dict[str, RecordFile]] = defaultdict(dict)
        self._registers: dict[str, tuple[str, str]] = {}
        self._read_json = functools.cache(lambda *file: json.loads(workspace.read_stored(*file)))

    @classmethod
    @collector_paused()
    def at(cls, ledger: Ledger, version: int | None = None) -> "Catalogue":
        """The given data version, or the latest."""
        catalogue = cls(ledger.workspace)
        for entry in ledger.entries(DATA):
            if version is None or entry.body["version"] <= version:
                catalogue.apply(entry)
        if version is not None and catalogue.version != version:
            raise WrongCall(f"There is no data version {version}; the latest is {catalogue.version}.")
        return catalogue

    def apply(self, entry: Entry[DataBody]) -> None:
        body = entry.body
        self.version = body["version"]
        if body["source"] is not None:
            self.sources.setdefault(body["source"]["sha256"], (body["source"]["name"], self.version))
        for retired in body["retired"]:
            if self._aside[retired["item"]].pop(retired["path"], None) is None:
                del self._by_item[retired["item"]][retired["path"]]
        for added in body["added"]:
            path, item = added["path"], added["item"]
            digest = (added["digest"], body["files"][added["digest"]]) if "digest" in added else None
            files = self._by_item.setdefault(item, {})
            (self._aside[item] if added["kind"] == SET_ASIDE else files)[path] = RecordFile(
                path,
                body["files"][path],
                added["kind"],
                item,
                frozenset(added["lots"]),
                digest,
                (dates[0], dates[1]) if (dates := added.get("stock_dates")) else None,
            )
        for item, path in body.get("registers", {}).items():
            self._registers[item], self.stock_version = (path, body["files"][path]), self.version
            for cached in ("built_from", "used_in"):
                vars(self).pop(cached, None)
        for item in {change["item"] for change in body["changes"]}:
            self.history[item].append(entry)
        for change in body["changes"]:
            if "withdrawn_keys" in change:
                self.withdrawn[change["item"], change["kind"]].extend(change["withdrawn_keys"])
        if "renamed" in body:
            self._follow(self.names.add(entry), entry)

    def _follow(self, rename: Rename, entry: Entry[DataBody]) -> None:
        old, new = rename.item, rename.new_item
        entries = {one.seq: one for one in (*self.history[old], *self.history[new], entry)}
        self.history[new] = [entries[seq] for seq in sorted(entries)]
        withdrawn, self.withdrawn = self.withdrawn, defaultdict(list)
        for (item, kind), keys in withdrawn.items():
            self.withdrawn[rename.after(item, None)[0], kind] += map(rename.record, keys)
        if old != new and self._by_item.pop(old, None) is not None:
            self._by_item.setdefault(new, {})

    def items(self) -> list[str]:
        """Every item that has had records, even if all have been withdrawn."""
        return sorted(self._by_item)

    def files(self, item: str | None = None, kind: str | None = None) -> list[RecordFile]:
        return [
            file
            for name in (self.items() if item is None else [item])
            for file in self._by_item.get(name, {}).values()
            if kind in (None, file.kind)
        ]

    def aside_files(self, item: str) -> list[RecordFile]:
        """Those of results that do not count. They are JSON."""
        return list(self._aside.get(item, {}).values())

    def lots(self, item: str) -> set[str]:
        return {lot for file in self.files(item) for lot in file.lots}

    def register(self, item: str) -> Register:
        if item not in self._registers:
            return {"moves": {}, "components": {}, "manufactured": {}}
        register: Register = self._read_json(*self._registers[item])
        return register

    @functools.cached_property
    def built_from(self) -> dict[LotName, list[LotName]]:
        """The components of each lot that has any."""
        return {
            (item, lot): [(part[0], part[1]) for part in parts]
            for item in sorted(self._registers)
            if self.files(item, "component")
            for lot, parts in self.register(item)["components"].items()
        }

    @functools.cached_property
    def used_in(self) -> dict[LotName, list[LotName]]:
        """The lots that each component goes into directly."""
        found: dict[LotName, list[LotName]] = {}
        for lot, parts in self.built_from.items():
            for part in parts:
                found.setdefault(part, []).append(lot)
        return found


def was_read_earlier(body: DataBody) -> bool:
    return body["source"] is not None and body.get("reader", 1) < METHOD_VERSIONS["reader"]


def records_words(count: int, kind: str) -> str:
    return f"{counted(count, 'result')} set aside" if kind == SET_ASIDE else counted(count, f"{kind} record")


def change_text(body: DataBody) -> str:
    what = {"ingest": "New records", "correct": "A correction", "withdraw": "A withdrawal"}[body["action"]]
    if "renamed" in body:
        what = Rename.of(0, body["version"], body["renamed"]).text
    source = f" from {body['source']['name']}" if body["source"] else ""
    reason = f": {body['reason'].rstrip('.')}" if body["reason"] else ""
    return f"{what}{source} (data version {body['version']}){reason}."


def version_on(ledger: Ledger, moment: str) -> int:
    """The data version at the end of a UTC date, or at a UTC time, given in ISO form."""
    later = first_entry_after(ledger, moment)
    earlier = (entry for entry in ledger.entries(DATA) if later is None or entry.seq < later)
    return max((entry.body["version"] for entry in earlier), default=0)


def data_version(ledger: Ledger, given: str) -> int:
    """From a version number, or from a date or time."""
    if given.isdecimal():
        return int(given)
    try:
        if len(given) <= len("YYYY-MM-DD"):
            return version_on(ledger, datetime.date.fromisoformat(given).isoformat())
        moment = datetime.datetime.fromisoformat(given)
    except ValueError:
        raise WrongCall(f"{given!r} is not a data version, or a date such as 2026-03-31.") from None
    in_utc = moment.astimezone(datetime.UTC) if moment.tzinfo else moment
    return version_on(ledger, in_utc.strftime("%Y-%m-%dT%H:%M:%S"))
