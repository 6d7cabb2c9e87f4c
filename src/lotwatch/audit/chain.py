"""Check a ledger's entries, one at a time: the same for a workspace and for an export."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from lotwatch.audit.signing import breach_of, statement
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.schemas.audit import SigningRules
from lotwatch.schemas.ledger import DecisionBody, SettingsBody
from lotwatch.settings_file import SETTINGS_NAME, parse_toml
from lotwatch.store.ledger import NO_HASH, Entry, chained
from lotwatch.store.workspace import raw_path

# What a body that is not of the expected shape can raise.
MALFORMED = (AttributeError, KeyError, LotwatchError, TypeError, ValueError)


@dataclass
class Verification:
    """`problems` fail the check, and `notes` do not. `signers` lists the keys that each name signed with."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    entries: int = 0
    files: int = 0
    decisions: int = 0
    signed: int = 0
    signers: dict[str, list[str]] = field(default_factory=dict)
    head: str = NO_HASH
    given_head_entry: int | None = None

    @property
    def ok(self) -> bool:
        return not self.problems


class ChainCheck:
    """`read_stored` takes a path and its hash. `head` and `rules` ([decisions]) were kept elsewhere."""

    def __init__(
        self,
        read_stored: Callable[[str, str], bytes],
        head: str | None = None,
        rules: SigningRules | None = None,
    ) -> None:
        if head is not None and not re.fullmatch(r"[0-9a-fA-F]{16,64}", head.strip()):
            raise WrongCall(f"{head!r} is not a head hash. Give its 64 hex digits, or at least the first 16.")
        self.found = Verification()
        self._read_stored = read_stored
        self._given_head = head and head.strip().lower()
        self._given_rules = rules
        self._rules: SigningRules | None = None

    def take(self, entry: Entry) -> bool:
        """Returns whether the entry is as it was written."""
        found, expected = self.found, self.found.entries + 1
        if entry.seq != expected:
            found.problems.append(
                f"The ledger goes from entry {expected - 1} to {entry.seq}: some were removed."
            )
        elif entry.previous != found.head:
            found.problems.append(f"Ledger entry {entry.seq} does not follow from the one before it.")
        sound = entry.is_as_written
        try:
            if sound:
                self._read(entry)
        except MALFORMED:
            sound = False
        if not sound:
            found.problems.append(f"Ledger entry {entry.seq} ({entry.kind}) was altered.")
        self._advance(entry.seq, str(entry.hash))
        return sound

    def take_digest(self, digest: str) -> None:
        """An entry that an export withholds."""
        self._advance(self.found.entries + 1, chained(self.found.head, digest))

    def finish(self) -> Verification:
        if self._given_head and self.found.given_head_entry is None:
            self.found.problems.append(
                f"No entry has the hash {self._given_head}: the ledger was cut or rebuilt, "
                "or the hash is from another workspace or a later time."
            )
        return self.found

    def _advance(self, seq: int, head: str) -> None:
        self.found.entries, self.found.head = seq, head
        if self._given_head and head.startswith(self._given_head):
            self.found.given_head_entry = seq

    def _read(self, entry: Entry) -> None:
        if entry.kind == "settings":
            self._follow_rules(entry)
        elif entry.kind == "decision":
            self._check_decision(entry)
        elif entry.kind == "broken_seal":
            self.found.notes.append(
                f"Entry {entry.seq}, {entry.time[:10]}: the ledger's file had been changed outside Lotwatch."
            )

    def _follow_rules(self, entry: Entry[SettingsBody]) -> None:
        sha256 = entry.body["texts"]["lotwatch.toml"]
        try:
            rules = parse_toml(self._read_stored(raw_path(sha256), sha256).decode(), SETTINGS_NAME).get(
                "decisions", {}
            )
        except (LotwatchError, OSError):
            # The check of the files names it.
            return
        if self._rules not in (None, rules):
            self.found.notes.append(
                f"Entry {entry.seq}, {entry.time[:10]}: the rules on who may sign were changed."
            )
        self._rules = rules

    def _check_decision(self, entry: Entry[DecisionBody]) -> None:
        from lotwatch.audit.keys import is_valid

        found, body = self.found, entry.body
        signature, faults = body["signature"], []
        key = signature["key"] if signature else None
        found.decisions += 1
        if body["ledger_head"]["hash"] != entry.previous:
            faults.append("the history before it was rebuilt")
        if signature and not is_valid(signature, statement(entry.item, entry.lot, body)):
            faults.append("its signature does not match")
        elif signature:
            found.signed += 1
            found.signers[body["by"]] = sorted({*found.signers.get(body["by"], ()), signature["key"]})
        for rules, source in (
            (self._rules, "the settings of its time"),
            (self._given_rules, "the list given"),
        ):
            if breach := breach_of(rules or {}, body["by"], key):
                faults.append(f"by {source}, {breach}")
        subject = f"The decision on {entry.item} lot {entry.lot} (entry {entry.seq})"
        found.problems += [f"{subject}: {fault}." for fault in faults]
