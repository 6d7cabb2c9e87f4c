"""Check a ledger's entries, one at a time: the same for a workspace and for an export."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from lotwatch.audit.signing import breach_of, repeat_of, statement
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.schemas.audit import SigningRules
from lotwatch.schemas.ledger import ApprovalBody, DecisionBody, SettingsBody
from lotwatch.settings_file import SETTINGS_NAME, parse_toml
from lotwatch.store.clock import is_behind
from lotwatch.store.ledger import NO_HASH, Entry, chained, utc_now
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
        self._latest_time, self._was_behind = "", False
        # By a decision's hash: the name and key of each person who has decided or approved it.
        self._proposals: dict[str, list[tuple[str, str | None]]] = {}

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
        if is_behind(now := utc_now(), self._latest_time):
            self.found.notes.append(
                f"This machine's clock, {now}, is behind the ledger's latest entry, {self._latest_time}."
            )
        return self.found

    def _advance(self, seq: int, head: str) -> None:
        self.found.entries, self.found.head = seq, head
        if self._given_head and head.startswith(self._given_head):
            self.found.given_head_entry = seq

    def _read(self, entry: Entry) -> None:
        self._follow_time(entry)
        if entry.kind == "settings":
            self._follow_rules(entry)
        elif entry.kind == "decision":
            self._check_decision(entry)
        elif entry.kind == "approval":
            self._check_approval(entry)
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

    def _follow_time(self, entry: Entry) -> None:
        """One note for each run of entries that are dated before an earlier one."""
        behind = is_behind(entry.time, self._latest_time)
        if entry.kind == "clock":
            self.found.notes.append(
                f"Entry {entry.seq}, {entry.time[:10]}: the clock was confirmed as right, against an earlier "
                f"entry dated {self._latest_time[:10]}. {entry.body['reason']}"
            )
            self._latest_time, behind = entry.time, False
        elif behind and not self._was_behind:
            self.found.notes.append(
                f"Entry {entry.seq} is dated {entry.time}, before an earlier entry's {self._latest_time}: "
                "a clock was wrong."
            )
        self._latest_time, self._was_behind = max(self._latest_time, entry.time), behind

    def _check_decision(self, entry: Entry[DecisionBody]) -> None:
        self.found.decisions += 1
        signature, approvals = entry.body["signature"], entry.body.get("approvals", 1)
        self.found.signed += self._check_signer(entry)
        if approvals < (required := (self._rules or {}).get("approvals", 1)):
            self._fault(entry, f"the settings of its time require {required} people")
        if approvals > 1:
            self._proposals[entry.hash] = [(entry.body["by"], signature["key"] if signature else None)]

    def _check_approval(self, entry: Entry[ApprovalBody]) -> None:
        by, signature = entry.body["by"], entry.body["signature"]
        key = signature["key"] if signature else None
        self._check_signer(entry)
        if (signers := self._proposals.get(entry.body["decision"]["hash"])) is None:
            self._fault(entry, "the decision that it approves is not there")
        elif repeat := repeat_of(signers, by, key):
            self._fault(entry, repeat)
        else:
            signers.append((by, key))

    def _check_signer(self, entry: Entry[DecisionBody] | Entry[ApprovalBody]) -> bool:
        """Returns whether it has a valid signature."""
        from lotwatch.audit.keys import is_valid

        body, signers, signature = entry.body, self.found.signers, entry.body["signature"]
        if body["ledger_head"]["hash"] != entry.previous:
            self._fault(entry, "the history before it was rebuilt")
        valid = signature is not None and is_valid(
            signature, statement(entry.item, entry.lot, body, entry.kind)
        )
        if signature and valid:
            signers[body["by"]] = sorted({*signers.get(body["by"], ()), signature["key"]})
        elif signature:
            self._fault(entry, "its signature does not match")
        for rules, source in (
            (self._rules, "the settings of its time"),
            (self._given_rules, "the list given"),
        ):
            if breach := breach_of(rules or {}, body["by"], signature["key"] if signature else None):
                self._fault(entry, f"by {source}, {breach}")
        return valid

    def _fault(self, entry: Entry, fault: str) -> None:
        self.found.problems.append(
            f"The {entry.kind} on {entry.item} lot {entry.lot} (entry {entry.seq}): {fault}."
        )
