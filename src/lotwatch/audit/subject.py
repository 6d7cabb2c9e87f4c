"""Which ledger entries are about one item or lot, under any name that it has had."""

from collections.abc import Iterable
from dataclasses import dataclass

from lotwatch.schemas.ledger import DataBody, RecordChange
from lotwatch.store.ledger import Entry
from lotwatch.store.names import Names


@dataclass(frozen=True)
class Subject:
    """With no item, the whole workspace."""

    names: Names
    item: str | None
    lot: str | None

    def is_in(self, entry: Entry) -> bool:
        if self.item is None or entry.kind in ("settings", "broken_seal", "clock"):
            return True
        if entry.kind == "data":
            renamed = entry.body.get("renamed")
            is_renamed = renamed and self._is_among(renamed["item"], renamed["lots"], entry.seq - 1)
            return bool(is_renamed or self.changes(entry))
        if entry.item is None:
            return False
        if entry.kind == "failure" or (entry.kind == "analysis" and not entry.body["lots"]):
            return self.item in (entry.item, self.names.now(entry.item, None, entry.seq)[0])
        return self._is_among(
            entry.item, entry.body["lots"] if entry.kind == "analysis" else [entry.lot], entry.seq
        )

    def changes(self, entry: Entry[DataBody]) -> list[RecordChange]:
        return [one for one in entry.body["changes"] if self._is_among(one["item"], one["lots"], entry.seq)]

    def _is_among(self, item: str, lots: Iterable[str | None], seq: int) -> bool:
        names = (name for lot in lots for name in ((item, lot), self.names.now(item, lot, seq)))
        return any(self.item in (None, owner) and self.lot in (None, lot) for owner, lot in names)
