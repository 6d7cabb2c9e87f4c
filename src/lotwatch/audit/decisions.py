"""Record a person's decision on a lot's current report."""

import dataclasses
import datetime
import json
from typing import TYPE_CHECKING

from lotwatch.audit.keys import public_text, signature_of
from lotwatch.audit.signing import breach_of, keys_by_name, statement
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.judgement.verdict import verdict_of
from lotwatch.pipeline.ingest.inbox import inbox_files
from lotwatch.pipeline.ingest.refusals import file_name, open_refusals
from lotwatch.pipeline.issued import issued_report, page_of, stored_json
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.publish.pages import refresh_pages
from lotwatch.pipeline.stale import stale_items
from lotwatch.plain import plain, sha256_of
from lotwatch.progress import progress
from lotwatch.reports.document import Facts, Section
from lotwatch.reports.paths import report_path
from lotwatch.schemas.ledger import DECISION, DecisionBody, DecisionGrounds, ReportBody
from lotwatch.schemas.reports import VERDICT_WORDS, Report
from lotwatch.software import software_versions
from lotwatch.store.ledger import Entry, utc_now
from lotwatch.store.writer import Batch

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

OUTCOMES = ("accept", "extend", "restrict", "reject")


def decide(
    store: OpenStore,
    item: str,
    lot: str,
    outcome: str,
    by: str,
    reason: str,
    key: "Ed25519PrivateKey | None" = None,
    report_version: int | None = None,
) -> Entry[DecisionBody]:
    """`report_version` is the one that the person read: the decision is refused if another is current."""
    by, reason = by.strip(), reason.strip()
    if outcome not in OUTCOMES:
        raise WrongCall(f"There is no outcome {outcome!r}. The outcomes are {', '.join(OUTCOMES)}.")
    if not (by and reason):
        raise WrongCall("A decision needs a name and a reason.")
    issued = _current_report(store, item, lot, report_version)
    rules, public_key = plain(store.settings.settings.decisions), public_text(key) if key else None
    if breach := breach_of(rules, by, public_key):
        raise LotwatchError(f"Nothing was decided: {breach}. Sign with your own key: --key FILE")

    content = stored_json(store.workspace, issued)
    body: DecisionBody = {
        "outcome": outcome,
        "by": by,
        "reason": reason,
        **_grounds(store, issued, sha256_of(content)),
        "files": {},
        "signature": None,
    }
    listed = public_key in keys_by_name(rules).get(by, ())
    signed = public_key and f"{public_key} ({'listed' if listed else 'NOT listed'} in the settings)"
    pdf = _decision_pdf(json.loads(content), body, signed or "Not signed")
    path = f"{report_path(item, lot, 1, '').rpartition('/')[0]}/decision-{body['number']}.pdf"
    body["files"] = {path: sha256_of(pdf)}
    body["signature"] = signature_of(key, statement(item, lot, body)) if key else None
    (entry,) = store.writer.commit(Batch().add(DECISION, body, item=item, lot=lot, files={path: pdf}))
    try:
        refresh_pages(store, datetime.date.today())
    except LotwatchError as error:
        # An error here would read as if the decision had failed, and invite a second one.
        progress(f"The decision is recorded, but the index pages wait for the next run. {error}")
    return entry


def _current_report(store: OpenStore, item: str, lot: str, expected: int | None) -> Entry[ReportBody]:
    stale = item in stale_items(store.ledger, store.catalogue, store.settings)
    advice = "Run lotwatch run, read the report, and decide again."
    if stale and lot in store.catalogue.lots(item):
        raise LotwatchError(
            f"The report on lot {lot} is out of date: {item} has not been analysed with its present records, "
            f"settings and methods. {advice}"
        )
    issued = issued_report(store.ledger, item, lot)
    if stale:
        raise LotwatchError(f"The report on lot {lot} is out of date: its records were withdrawn. {advice}")
    if waiting := _waiting_file(store, item):
        raise LotwatchError(f"The report may be out of date: {waiting}. {advice}")
    if expected not in (None, current := issued.body["issue"]["version"]):
        raise LotwatchError(f"The current report is version {current}, not {expected}. Read that one first.")
    return issued


def _waiting_file(store: OpenStore, item: str) -> str | None:
    """Another item's files do not hold a decision up."""
    for path in inbox_files(store.workspace):
        from lotwatch.readers import read_records
        from lotwatch.readers.formats import file_content

        name, content = file_name(path), file_content(path)
        if sha256_of(content) not in store.catalogue.sources:
            reading = read_records(content, name, store.settings.settings)
            if reading.problems:
                return f"{name} waits in the inbox, and cannot be read"
            if any((frame["item"] == item).any() for frame in reading.tables.values()):
                return f"{name} waits in the inbox, with records of {item}"
    return None


def _grounds(store: OpenStore, issued: Entry[ReportBody], report_sha256: str) -> DecisionGrounds:
    issue, (seq, head), now = issued.body["issue"], store.ledger.head(), utc_now()
    earlier = store.ledger.latest(DECISION, item=issued.item, lot=issued.lot)
    return {
        "number": earlier.body["number"] + 1 if earlier else 1,
        "decided_at": now,
        "report": {
            "version": issue["version"],
            "data_version": issue["data_version"],
            "settings_version": issue["settings_version"],
            "software": issue["software"],
            "entry": issued.seq,
            "sha256": report_sha256,
            "analyses": issued.body["analyses"],
            "models": issued.body["basis"]["models"],
        },
        "verdict": verdict_of(issued.body["summary"], now[:10]),
        "refused_files": [entry.body["name"] for entry in open_refusals(store.workspace, store.ledger)],
        "data_version": store.catalogue.version,
        "settings_version": store.settings.version,
        "software": software_versions(),
        "ledger_head": {"entry": seq, "hash": head},
    }


def _decision_pdf(report: Report, body: DecisionBody, signed: str) -> bytes:
    from lotwatch.reports.render.pdf import page_pdf

    head = body["ledger_head"]
    rows = [
        ("Outcome", body["outcome"].capitalize()),
        ("Decided by", body["by"]),
        ("Time", body["decided_at"].replace("T", " ").replace("Z", " UTC")),
        ("Reason", body["reason"]),
        ("Rests on", f"Report version {report['version']}, which follows"),
        ("Its verdict that day", VERDICT_WORDS[body["verdict"]]),
        ("SHA-256 of its JSON", body["report"]["sha256"]),
        (f"Ledger head, entry {head['entry']}", head["hash"]),
        ("Signing key", signed),
    ]
    if body["refused_files"]:
        rows.append(("Refused files, not in the data", ", ".join(body["refused_files"])))
    page = page_of(report)
    sections = [Section(f"Decision {body['number']}", blocks=[Facts(rows)]), *page.sections]
    return page_pdf(dataclasses.replace(page, sections=sections), body["decided_at"])
