"""The ledger as a plain history."""

from collections.abc import Callable, Iterable, Iterator

from lotwatch.audit.settings_changes import RecordedSettings
from lotwatch.audit.subject import Subject
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.judgement.verdict import verdict_of
from lotwatch.reports.pages.decisions import outcome_words
from lotwatch.reports.render.text import printable
from lotwatch.schemas.audit import Event
from lotwatch.schemas.ledger import (
    AlertsBody,
    AnalysisBody,
    ApprovalBody,
    DataBody,
    DecisionBody,
    SettingsBody,
    VerificationBody,
)
from lotwatch.schemas.reports import VERDICT_WORDS
from lotwatch.store.catalogue import Catalogue, records_words
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.names import Names, Rename
from lotwatch.store.seal import BROKEN_SEALS
from lotwatch.store.workspace import Workspace
from lotwatch.wording import counted

_ROUTINE_KINDS = ("analysis", "pages", "delivery")
_MOST_LOTS_NAMED = 6

Lines = Iterator[str]


def history(
    workspace: Workspace, ledger: Ledger, item: str | None, lot: str | None, routine: bool = False
) -> Iterator[Event]:
    """Oldest first. `routine` adds each analysis, refresh of the index pages, and delivery of alerts."""
    for entry in ledger.scan():
        if not entry.is_as_written:
            raise LotwatchError(f"Ledger entry {entry.seq} was altered. Run lotwatch verify.")
    subject = Subject(Names.of(ledger), item, lot)
    if item is not None:
        _require_subject(ledger, item, subject)
    settings = RecordedSettings(workspace, ledger)
    for entry in ledger.scan():
        if (entry.kind in _ROUTINE_KINDS and not routine) or not subject.is_in(entry):
            continue
        if entry.kind == "settings":
            text, *details = _settings(entry, settings, item)
            if item is not None and not details and entry.body["version"] > 1:
                continue
        elif entry.kind == "data":
            text, *details = _data(entry, subject)
        else:
            text, *details = _TELLERS.get(entry.kind, _other)(entry)
        yield {
            "entry": entry.seq,
            "time": entry.time,
            "user": entry.user,
            "kind": entry.kind,
            "item": entry.item,
            "lot": entry.lot,
            "hash": entry.hash,
            "text": text,
            "details": details,
            "body": entry.body,
        }


def history_lines(events: Iterable[Event]) -> Lines:
    for event in events:
        lead = f"{event['entry']:>5}  {event['time'][:16].replace('T', ' ')}  "
        yield printable(f"{lead}{event['text']} [{event['user']}]")
        yield from (printable(f"{' ' * len(lead)}  {detail}") for detail in event["details"])


def _require_subject(ledger: Ledger, item: str, subject: Subject) -> None:
    """An item or lot is known if it has ever had records or a report."""
    stored = Catalogue.at(ledger).history.get(item, [])
    if not stored and ledger.latest("forecast", "failure", item=item) is None:
        raise WrongCall(f"There is no item {item!r}. lotwatch status lists the items and lots.")
    if subject.lot is not None and not any(map(subject.is_in, stored)):
        raise WrongCall(f"{item} has no lot {subject.lot!r}. lotwatch status lists the lots.")


def _settings(entry: Entry[SettingsBody], settings: RecordedSettings, item: str | None) -> Lines:
    version = entry.body["version"]
    yield f"Settings version {version} was recorded."
    for change in settings.changes(version - 1, version, item):
        # The first version is long, and only its signers need an auditor's eye here.
        if version > 1 or change.path.startswith("decisions."):
            yield change.text


def _data(entry: Entry[DataBody], subject: Subject) -> Lines:
    body = entry.body
    what = {"ingest": "new records", "correct": "a correction", "withdraw": "a withdrawal"}[body["action"]]
    source = f" from {body['source']['name']}" if body["source"] else ""
    yield f"Data version {body['version']}: {what}{source}."
    if "renamed" in body:
        yield f"{Rename.of(entry.seq, body['version'], body['renamed']).text}."
    if "reread" in body:
        yield f"The file of data version {body['reread']} was read again."
    if body["reason"]:
        yield f"Reason: {body['reason']}"
    for change in subject.changes(entry):
        lots = change["lots"]
        named = ", ".join(lots) if len(lots) <= _MOST_LOTS_NAMED else ""
        whose = f"lot{'s' * (len(lots) > 1)} {named}" if named else counted(len(lots), "lot")
        count = records_words(change["stored"] or change["removed"], change["kind"])
        count += " in all" * (len(lots) > 1)
        replacing = f", replacing {change['removed']:,}" if change["stored"] and change["removed"] else ""
        gone = " removed" * (body["action"] == "correct" and not change["stored"])
        yield f"{change['item']}, {whose}: {count}{replacing}{gone}"


def _issued(entry: Entry) -> Lines:
    issue, summary = entry.body["issue"], entry.body.get("summary")
    what = f"Forecast {issue['version']} of {entry.item}"
    conclusion = ""
    if summary is not None:
        what = f"Report {issue['version']} on {entry.item} lot {entry.lot}"
        grade = f", grade {summary['grade']}" if summary["grade"] else ""
        conclusion = f": {VERDICT_WORDS[verdict_of(summary, issue['as_of'])].lower()}{grade}"
    yield f"{what} was issued, from data version {issue['data_version']}{conclusion}."
    if issue["replaces"]:
        yield " ".join(
            [f"It replaces version {issue['replaces']['version']}.", *issue["replaces"]["reasons"]]
        )


def _decision(entry: Entry[DecisionBody]) -> Lines:
    body, report = entry.body, entry.body["report"]
    what = outcome_words(f"{body['outcome']} {entry.item} lot {entry.lot}", body.get("until"))
    yield f"{body['by']} decided to {what}{', subject to approval' * (body.get('approvals', 1) > 1)}."
    yield from (f"Warning: {warning}" for warning in body.get("warnings", ()))
    yield f"Reason: {body['reason']}"
    yield (
        f"On report {report['version']} ({VERDICT_WORDS[body['verdict']].lower()}): data version "
        f"{report['data_version']}, settings version {report['settings_version']}, "
        f"Lotwatch {report['software']['lotwatch']}"
    )
    if report["models"]:
        yield "Methods: " + ", ".join(f"{model} v{version}" for model, version in report["models"].items())
    yield from _signed(body)


def _approval(entry: Entry[ApprovalBody]) -> Lines:
    body, subject = entry.body, _subject(entry.item, entry.lot)
    yield f"{body['by']} approved decision {body['number']}, to {body['outcome']} {subject}."
    yield from _signed(body)


def _signed(body: DecisionBody | ApprovalBody) -> Lines:
    yield f"Signed with {body['signature']['key']}" if body["signature"] else "Not signed"
    yield from body["files"]


def _analysis(entry: Entry[AnalysisBody]) -> Lines:
    lots = entry.body["lots"]
    whose = f"{counted(len(lots), 'lot')} of {entry.item}" if lots else entry.item
    yield f"The {entry.body['model']} model was run on {whose}."


def _alerts(entry: Entry[AlertsBody]) -> Lines:
    raised = entry.body["raised"]
    yield f"Alerts: {len(raised):,} raised, {len(entry.body['cleared']):,} cleared."
    for alert in raised[:_MOST_LOTS_NAMED]:
        yield f"{_subject(alert['item'], alert['lot']) or 'Workspace'}: {alert['text']}"


def _verification(entry: Entry[VerificationBody]) -> Lines:
    damage = entry.body["damage"]
    yield f"The scheduled check found {counted(damage['problems'], 'problem') if damage else 'no problem'}."
    if damage:
        yield damage["first"]


def _subject(item: str | None, lot: str | None) -> str:
    return " ".join(filter(None, [item, lot and f"lot {lot}"]))


def _other(entry: Entry) -> Lines:
    """A kind with no wording here, perhaps from a later release."""
    subject = _subject(entry.item, entry.lot)
    yield f"{entry.kind.replace('_', ' ').capitalize()}{f': {subject}' if subject else ''}."
    for name, value in entry.body.items():
        if isinstance(value, str | int | float):
            yield f"{name}: {value}"


_TELLERS: dict[str, Callable[[Entry], Lines | list[str]]] = {
    "created": lambda entry: [f"The workspace was made, by Lotwatch {entry.body['lotwatch']}."],
    "refusal": lambda entry: [f"{entry.body['name']} was refused.", entry.body["first_fault"]],
    "analysis": _analysis,
    "report": _issued,
    "forecast": _issued,
    "failure": lambda entry: [f"{entry.item} could not be analysed.", entry.body["cause"]],
    "decision": _decision,
    "approval": _approval,
    "clock": lambda entry: ["The clock was confirmed as right.", f"Reason: {entry.body['reason']}"],
    "reread": lambda entry: [
        f"A new reader reads some files differently, such as {entry.body['first']}. See lotwatch reread."
        if entry.body["first"]
        else "A new reader reads every stored file as it was stored."
    ],
    "pages": lambda entry: [f"{counted(len(entry.body['pages']), 'index page')} refreshed."],
    "summary": lambda entry: [f"The stockpile summary as of {entry.body['as_of']} was issued."],
    "alerts": _alerts,
    "delivery": lambda entry: [f"The alerts of entry {entry.body['entry']} went by {entry.body['channel']}."],
    "verification": _verification,
    "broken_seal": lambda entry: [f"Warning: {BROKEN_SEALS[entry.body['state']]}."],
}
