"""What items and lots were called. Ledger entries keep the name of their day, and are found through this."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from lotwatch.schemas.ledger import DataBody, Renamed
from lotwatch.store.ledger import Entry, Ledger

# A lot, or with None an item.
Name = tuple[str, str | None]
_Lot = TypeVar("_Lot", str, str | None)


@dataclass(frozen=True)
class Rename:
    """`seq` is its ledger entry. See Renamed for the rest."""

    seq: int
    data_version: int
    item: str
    lot: str | None
    to: str
    lots: frozenset[str] = frozenset()
    merged: frozenset[str] = frozenset()
    joins: bool = False

    @classmethod
    def of(cls, seq: int, data_version: int, body: Renamed) -> "Rename":
        lots, merged = frozenset(body["lots"]), frozenset(body["merged"])
        return cls(seq, data_version, body["item"], body["lot"], body["to"], lots, merged, body["joins"])

    @property
    def new_item(self) -> str:
        return self.to if self.lot is None else self.item

    @property
    def text(self) -> str:
        old = f"Item {self.item}" if self.lot is None else f"Lot {self.lot} of {self.item}"
        return f"{old} was {'merged into' if self.joins else 'renamed'} {self.to}"

    def after(self, item: str, lot: _Lot) -> tuple[str, _Lot]:
        if item != self.item or self.lot not in (None, lot):
            return item, lot
        return (self.to, lot) if self.lot is None else (item, self.to)

    def source_of(self, name: Name) -> Name | None:
        if self.lot is not None:
            return (self.item, self.lot) if name == (self.item, self.to) else None
        return (
            (self.item, name[1]) if name[0] == self.to and (name[1] is None or name[1] in self.lots) else None
        )

    def record(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """A record or a key, as JSON, under the new name."""
        found = dict(values)
        for item, lot in (("item", "lot"), ("component_item", "component_lot")):
            if item in found:
                found[item], found[lot] = self.after(found[item], found[lot])
        return found


class Names:
    def __init__(self, entries: Iterable[Entry[DataBody]] = ()) -> None:
        self.renames: list[Rename] = []
        self._given_up: dict[Name, Rename] = {}
        # By a rename's entry: the names that were out of use just before it.
        self._were_given_up: dict[int, dict[Name, Rename]] = {}
        for entry in entries:
            self.add(entry)

    @classmethod
    def of(cls, ledger: Ledger) -> "Names":
        """Quick, since a rename is the only "data" entry that has an item."""
        sql = "SELECT * FROM entries INDEXED BY entries_by_subject WHERE kind = 'data' AND item >= ''"
        return cls(Entry(*row) for row in sorted(ledger.rows(sql)))

    def add(self, entry: Entry[DataBody]) -> Rename:
        rename, gone = Rename.of(entry.seq, entry.body["version"], entry.body["renamed"]), self._given_up
        self.renames.append(rename)
        self._were_given_up[rename.seq] = dict(gone)
        if rename.lot is None and not rename.joins:
            gone |= {(rename.to, lot): one for (item, lot), one in gone.items() if item == rename.item}
        for name in [name for name in gone if rename.source_of(name)]:
            del gone[name]
        gone[rename.item, rename.lot] = rename
        return rename

    def now(self, item: str, lot: _Lot, seq: int) -> tuple[str, _Lot]:
        """Today's name of what ledger entry `seq` calls so."""
        for rename in self.renames:
            if rename.seq > seq:
                item, lot = rename.after(item, lot)
        return item, lot

    def of_entry(self, entry: Entry) -> Name:
        return self.now(str(entry.item), entry.lot, entry.seq)

    def given_up(self, item: str, lot: str | None) -> Rename | None:
        """The rename that put this name out of use."""
        return self._given_up.get((item, lot)) or self._given_up.get((item, None))

    def current(self, item: str, lot: _Lot) -> tuple[str, _Lot]:
        """The name itself, unless it was given up."""
        rename = self.given_up(item, lot)
        return self.now(rename.item, lot, rename.seq - 1) if rename else (item, lot)

    def items_behind(self, item: str) -> list[str]:
        """The item, and those that were renamed to it."""
        items = {item}
        for rename in reversed(self.renames):
            if rename.new_item in items:
                items.add(rename.item)
        return sorted(items)

    def versions(self, ledger: Ledger, name: Name, before: int = sys.maxsize) -> list[Entry]:
        """A lot's reports or an item's forecasts, from version 1.

        A new name carries on the old one's. In a merge, the name that stays carries on its own.
        """
        kind = "forecast" if name[1] is None else "report"
        own = [entry for entry in ledger.entries(kind, item=name[0], lot=name[1]) if entry.seq < before]
        for rename in reversed(self.renames):
            if rename.seq < before and (source := rename.source_of(name)):
                earlier, gone = self.versions(ledger, name, rename.seq), self._were_given_up[rename.seq]
                if not earlier or name in gone or (name[0], None) in gone:
                    # The longer, so that no number is used twice under one name.
                    earlier = max(self.versions(ledger, source, rename.seq), earlier, key=len)
                return [*earlier, *(entry for entry in own if entry.seq > rename.seq)]
        return own

    def latest(self, ledger: Ledger, kind: str, item: str | None = None) -> dict[Name, Entry]:
        """The current report of each lot, or forecast of each item, under today's names."""
        items: Iterable[str | None] = [None] if item is None else self.items_behind(item)
        found = {(str(e.item), e.lot): e for one in items for e in ledger.latest_of_each(kind, item=one)}
        if not self.renames:
            return found
        current = {}
        for name in {self.of_entry(entry) for entry in found.values()}:
            since = max((rename.seq for rename in self.renames if rename.source_of(name)), default=0)
            is_own = name in found and found[name].seq > since
            entries = [found[name]] if is_own else self.versions(ledger, name)
            if entries and item in (None, name[0]):
                current[name] = entries[-1]
        return current
