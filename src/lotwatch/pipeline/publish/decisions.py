"""Each lot's decisions as the ledger has them: which is in force, which waits, and what has changed since."""

import functools
import tomllib
from collections import defaultdict
from collections.abc import Iterator

from lotwatch.differences import differences
from lotwatch.errors import LotwatchError
from lotwatch.judgement.decisions import (
    BARRING_OUTCOMES,
    changed_conclusions,
    end_of_undated_extension,
    figures_of,
    is_requirement,
)
from lotwatch.judgement.verdict import is_past
from lotwatch.schemas.ledger import (
    APPROVAL,
    DECISION,
    REPORT,
    ApprovalBody,
    DecisionBody,
    ReportBody,
    ReportFigures,
)
from lotwatch.schemas.stockpile import Decision, Phase, Signer
from lotwatch.store.catalogue import Catalogue, change_text
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.names import Name, Rename
from lotwatch.store.settings_history import SettingsVersion, settings_at
from lotwatch.store.workspace import Workspace

_NOT_TEST_RECORDS = ("lots", "stock", "component")
_MOST_FILES_NAMED = 5


class DecisionBook:
    """Reads no more than it is asked about: a fleet has tens of thousands of decisions."""

    def __init__(
        self, workspace: Workspace, ledger: Ledger, catalogue: Catalogue, item: str | None = None
    ) -> None:
        self._ledger, self._catalogue = ledger, catalogue
        self._names = catalogue.names
        if any(rename.lot is None and item in (rename.item, rename.to) for rename in self._names.renames):
            item = None
        self._approvals: dict[int, list[Entry[ApprovalBody]]] = defaultdict(list)
        for approval in ledger.entries(APPROVAL, item=item):
            self._approvals[approval.body["decision"]["entry"]].append(approval)
        self._decisions: dict[Name, list[Entry[DecisionBody]]] = defaultdict(list)
        events: list[Entry[DecisionBody] | Rename] = [
            *ledger.entries(DECISION, item=item),
            *self._names.renames,
        ]
        for event in sorted(events, key=lambda one: one.seq):
            if isinstance(event, Rename):
                self._follow(event)
            else:
                self._decisions[str(event.item), event.lot].append(event)
        self._settings = functools.cache(functools.partial(settings_at, workspace, ledger))
        self._changed_requirements = functools.cache(self._find_changed_requirements)
        self._changed_tests = functools.cache(self._find_changed_tests)

    def _follow(self, rename: Rename) -> None:
        """In a merge, the decision of the name that stays prevails, unless only the other's bars the lot."""
        for name in [name for name in self._decisions if rename.after(*name) != name]:
            moved, own = self._decisions.pop(name), self._decisions[rename.after(*name)]
            own[:] = [*own, *moved] if self._bars(moved) > self._bars(own) else [*moved, *own]

    def _bars(self, entries: list[Entry[DecisionBody]]) -> bool:
        approved = [one for one in entries if self._is_approved(one)]
        return bool(approved) and approved[-1].body["outcome"] in BARRING_OUTCOMES

    def _is_approved(self, entry: Entry[DecisionBody]) -> bool:
        return 1 + len(self._approvals.get(entry.seq, ())) >= entry.body.get("approvals", 1)

    def standing(
        self, item: str, lot: str, report: ReportBody | None, today: str
    ) -> tuple[Decision | None, Decision | None]:
        """The decision in force, and a later proposal that awaits approval or has lapsed."""
        proposal = None
        for decision in self.newest_first(item, lot, report, today) if report else ():
            if decision["phase"] in ("in_force", "expired"):
                return decision, proposal
            proposal = proposal or decision
        return None, proposal

    def newest_first(self, item: str, lot: str, report: ReportBody, today: str) -> Iterator[Decision]:
        """`report` is the lot's current one."""
        entries, has_found_the_one_in_force = self._decisions.get(self._names.current(item, lot), []), False
        for entry in reversed(entries):
            body, approvals = entry.body, self._approvals.get(entry.seq, ())
            figures, until = self._figures(entry, report), body.get("until")
            if until is None and body["outcome"] == "extend":
                # Release 0.1.0 gave an extension no date.
                until = end_of_undated_extension(figures, entry.time[:10])
            changes = self._changes(entry, until, figures, report)
            is_approved = self._is_approved(entry)
            phase: Phase
            if has_found_the_one_in_force or not (is_approved or entry is entries[-1]):
                phase = "superseded"
            elif is_approved:
                phase, has_found_the_one_in_force = "expired" if is_past(until, today) else "in_force", True
            else:
                changes = changes or self._undone_changes(entry, until, figures)
                phase = "lapsed" if changes or is_past(until, today) else "awaiting_approval"
            yield {
                "outcome": body["outcome"],
                "by": body["by"],
                "reason": body["reason"],
                "state": "needs_review" if changes else "current",
                "time": entry.time,
                "report_version": body["report"]["version"],
                "changes": changes,
                "number": body["number"],
                "entry": entry.seq,
                "phase": phase,
                "until": until,
                "life_bound": body.get("life_bound", figures["life_until"]),
                "past_life_bound": body.get("past_life_bound", False),
                "approvals": body.get("approvals", 1),
                "signers": [signer_of(entry), *map(signer_of, approvals)],
            }

    def _figures(self, entry: Entry[DecisionBody], report: ReportBody) -> ReportFigures:
        """Of the report that was decided on. Release 0.1.0 kept none with the decision."""
        decided = entry.body["report"]
        if "figures" in decided:
            return decided["figures"]
        is_current = _is_on(entry, report)
        return figures_of((report if is_current else next(self._reports_from(entry)))["summary"])

    def _reports_from(self, entry: Entry[DecisionBody]) -> Iterator[ReportBody]:
        """The report that was decided on, and the later ones."""
        before = entry.body["report"]["entry"] - 1
        found = self._ledger.entries(REPORT, item=entry.item, lot=entry.lot, after=before)
        if (name := self._names.of_entry(entry)) != (entry.item, entry.lot):
            later = self._names.versions(self._ledger, name)
            found = iter([next(found), *(issued for issued in later if issued.seq > entry.seq)])
        return (issued.body for issued in found)

    def _undone_changes(
        self, entry: Entry[DecisionBody], until: str | None, figures: ReportFigures
    ) -> list[str]:
        """A proposal that has lapsed does not come back when the change is undone."""
        found = (self._changes(entry, until, figures, report) for report in list(self._reports_from(entry)))
        return next(filter(None, found), [])

    def _changes(
        self, entry: Entry[DecisionBody], until: str | None, figures: ReportFigures, report: ReportBody
    ) -> list[str]:
        (item, lot), then, now = self._names.of_entry(entry), entry.body["report"], report["issue"]
        if _is_on(entry, report):
            return []
        records = [
            text
            for version, text in self._changed_tests(item).get(str(lot), ())
            if then["data_version"] < version <= now["data_version"]
        ]
        if (unnamed := len(records) - _MOST_FILES_NAMED) > 0:
            records[:unnamed] = [f"{unnamed:,} more changes to its records: see lotwatch log."]
        return [
            *records,
            *self._changed_requirements(
                str(entry.item), item, then["settings_version"], now["settings_version"]
            ),
            *changed_conclusions(entry.body, until, figures, report["summary"]),
        ]

    def _find_changed_tests(self, item: str) -> dict[str, list[tuple[int, str]]]:
        """For each lot, the data versions that changed its test records."""
        found = defaultdict(list)
        for entry in self._catalogue.history.get(item, ()):
            body = entry.body
            if renamed := body.get("renamed"):
                # A new name changes no test. A merge does.
                named = {
                    (renamed["item"] if renamed["lot"] else renamed["to"], lot) for lot in renamed["merged"]
                }
            else:
                tests = [change for change in body["changes"] if change["kind"] not in _NOT_TEST_RECORDS]
                named = {(change["item"], lot) for change in tests for lot in change["lots"]}
            told = body["version"], change_text(body)
            for owner, lot in {self._names.now(*name, entry.seq) for name in named}:
                if owner == item:
                    found[lot].append(told)
        return found

    def _find_changed_requirements(
        self, old_item: str, item: str, old_version: int, new_version: int
    ) -> list[str]:
        if (old_item, old_version) == (item, new_version):
            return []
        try:
            versions = [(self._settings(old_version), old_item), (self._settings(new_version), item)]
        except LotwatchError as error:
            # The status of a damaged store must still be told.
            return [f"The requirements that it rested on cannot be compared. {error}"]
        old, new = (one.settings.for_item(name).model_dump(mode="json") for one, name in versions)
        changed = filter(is_requirement, differences(old, new))
        found = [f"A requirement changed: {one.text}." for one in changed]
        was, now = (_device_values(*one) for one in versions)
        if any(map(is_requirement, differences(was, now))):
            found.append("The device file changed.")
        return found


def _is_on(entry: Entry[DecisionBody], report: ReportBody) -> bool:
    """By its hash, since merged lots have reports with the same number."""
    return entry.body["report"]["sha256"] in report["files"].values()


def _device_values(version: SettingsVersion, item: str) -> object:
    device = version.settings.for_item(item).device
    return None if device is None else tomllib.loads(version.texts[device.file])


def signer_of(entry: Entry[DecisionBody] | Entry[ApprovalBody]) -> Signer:
    signature = entry.body["signature"]
    return {
        "by": entry.body["by"],
        "time": entry.time,
        "meaning": "decided" if entry.kind == DECISION else "approved",
        "key": signature["key"] if signature else None,
        "record": next(iter(entry.body["files"])),
    }
