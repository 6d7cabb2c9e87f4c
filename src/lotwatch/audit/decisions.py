"""Record a person's decision on a lot's current report, or a board's on many."""

import datetime
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lotwatch.audit.decidable import CurrentReports, check_signer
from lotwatch.audit.keys import public_text
from lotwatch.audit.recording import record
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.judgement.decision_terms import terms_of
from lotwatch.judgement.decisions import OUTCOMES, figures_of
from lotwatch.judgement.verdict import verdict_of
from lotwatch.pipeline.ingest.refusals import open_refusals
from lotwatch.pipeline.issued import page_of, stored_json
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.publish.stockpile import stock_of_lot
from lotwatch.plain import sha256_of
from lotwatch.reports.pages.decision_record import decision_page, sitting_page
from lotwatch.reports.paths import decision_path, sitting_path
from lotwatch.schemas.ledger import DECISION, DecisionBody, Sitting
from lotwatch.software import software_versions
from lotwatch.store.ledger import Entry, utc_now

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

_MOST_FAULTS_NAMED = 20


@dataclass(frozen=True)
class Request:
    """`report_version` is the one that the person read: the decision is refused if another is current."""

    item: str
    lot: str
    outcome: str
    reason: str
    until: datetime.date | None = None
    report_version: int | None = None


def decide(
    store: OpenStore,
    item: str,
    lot: str,
    outcome: str,
    by: str,
    reason: str,
    key: "Ed25519PrivateKey | None" = None,
    report_version: int | None = None,
    until: datetime.date | None = None,
) -> Entry[DecisionBody]:
    """The entry's body holds the warnings."""
    drafter = _Drafter(store, by, key)
    body, content = drafter.draft(Request(item, lot, outcome, reason, until, report_version))
    page = decision_page(page_of(json.loads(content)), body, drafter.key_words)
    document = decision_path(item, lot, body["number"]), page
    return record(store, DECISION, [(item, lot, body)], document, drafter.now, key)[0]


def decide_sheet(
    store: OpenStore,
    name: str,
    content: bytes,
    by: str,
    key: "Ed25519PrivateKey | None" = None,
    reason: str = "",
) -> list[Entry[DecisionBody]]:
    """Every row that has an outcome, or none. `reason` serves the rows that give none."""
    from lotwatch.audit.decision_sheet import sheet_rows

    drafter, acts, faults = _Drafter(store, by, key), [], []
    sitting: Sitting = {
        "number": _last_sitting(store) + 1,
        "sheet": {"name": name, "sha256": sha256_of(content), "bytes": len(content)},
    }
    places: dict[tuple[str, str], str] = {}
    for row in sheet_rows(name, content, store.settings.settings.reading):
        try:
            if (first := places.setdefault((row.item, row.lot), row.place)) != row.place:
                raise WrongCall(f"{row.item} lot {row.lot} is also decided in {first}.")
            row.check_name(drafter.by)
            asked = Request(
                row.item, row.lot, row.outcome, row.reason or reason, row.until, row.report_version
            )
            body, _ = drafter.draft(asked)
        except LotwatchError as error:
            faults.append(f"{name}, {row.place}: {error}")
        else:
            body["sitting"] = sitting
            acts.append((row.item, row.lot, body))
    if faults:
        more = [f"And {len(faults) - _MOST_FAULTS_NAMED:,} more rows."] * (len(faults) > _MOST_FAULTS_NAMED)
        raise LotwatchError("\n".join(["Nothing was decided.", *faults[:_MOST_FAULTS_NAMED], *more]))
    document = sitting_path(sitting["number"]), sitting_page(acts, drafter.key_words, drafter.saw_simulated)
    return record(store, DECISION, acts, document, drafter.now, key)


def _last_sitting(store: OpenStore) -> int:
    sittings = filter(None, (entry.body.get("sitting") for entry in store.ledger.entries(DECISION)))
    return max((sitting["number"] for sitting in sittings), default=0)


class _Drafter:
    """Checks and words one person's decisions of one moment."""

    def __init__(self, store: OpenStore, by: str, key: "Ed25519PrivateKey | None") -> None:
        self.by, self.now, self.saw_simulated = by.strip(), utc_now(), False
        if not self.by:
            raise WrongCall("A decision needs a name and a reason.")
        self.key_words = check_signer(store, self.by, public_text(key) if key else None)
        self._store, self._reports = store, CurrentReports(store)
        self._refused = [entry.body["name"] for entry in open_refusals(store.workspace, store.ledger)]

    def draft(self, asked: Request) -> tuple[DecisionBody, bytes]:
        """The decision, not yet signed, and the JSON of its report."""
        store, today = self._store, datetime.date.today()
        if asked.outcome not in OUTCOMES:
            raise WrongCall(f"There is no outcome {asked.outcome!r}. The outcomes are {', '.join(OUTCOMES)}.")
        if not asked.reason.strip():
            raise WrongCall("A decision needs a name and a reason.")
        if asked.until and asked.until < today:
            raise WrongCall(f"A decision cannot last until {asked.until}, which is in the past.")
        issued = self._reports.of(asked.item, asked.lot, asked.report_version)
        content, issue, summary = (
            stored_json(store.workspace, issued),
            issued.body["issue"],
            issued.body["summary"],
        )
        self.saw_simulated |= summary["simulated"]
        verdict = verdict_of(summary, self.now[:10])
        until = asked.until.isoformat() if asked.until else None
        name = asked.item, asked.lot
        built = (
            stock_of_lot(store.ledger, store.catalogue, name, today)
            if name in store.catalogue.built_from
            else None
        )
        terms = terms_of(
            asked.outcome, until, summary, verdict, today.isoformat(), built[0] if built else None
        )
        refused = [f"Refused, so not in the data: {', '.join(self._refused)}"] * bool(self._refused)
        earlier, (seq, head) = (
            store.ledger.latest(DECISION, item=asked.item, lot=asked.lot),
            store.ledger.head(),
        )
        body: DecisionBody = {
            "outcome": asked.outcome,
            "by": self.by,
            "reason": asked.reason.strip(),
            "until": terms.until,
            "life_bound": terms.life_bound,
            "past_life_bound": terms.past_life_bound,
            "warnings": [*terms.warnings, *refused],
            "approvals": store.settings.settings.decisions.approvals,
            "number": earlier.body["number"] + 1 if earlier else 1,
            "decided_at": self.now,
            "report": {
                "version": issue["version"],
                "data_version": issue["data_version"],
                "settings_version": issue["settings_version"],
                "software": issue["software"],
                "entry": issued.seq,
                "sha256": sha256_of(content),
                "analyses": issued.body["analyses"],
                "models": issued.body["basis"]["models"],
                "figures": figures_of(summary),
            },
            "verdict": verdict,
            "refused_files": self._refused,
            "data_version": store.catalogue.version,
            "settings_version": store.settings.version,
            "software": software_versions(),
            "ledger_head": {"entry": seq, "hash": head},
        }
        return body, content
