"""Write one lot's evidence as a BagIt bag (RFC 8493)."""

import json
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from lotwatch import __version__
from lotwatch.audit.bag import FORMAT_TAG, HEAD_TAG, LEDGER_NAME, evidence_files, ledger_line, verify_bag
from lotwatch.audit.bag_writing import write_tag_files
from lotwatch.audit.history import history, history_lines
from lotwatch.audit.replay import RawFiles
from lotwatch.audit.settings_changes import RecordedSettings
from lotwatch.audit.subject import Subject
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.files.held import when_free
from lotwatch.pipeline.issued import issued_report
from lotwatch.plain import compact_json
from lotwatch.reports.render.spreadsheets import csv_bytes
from lotwatch.schemas.audit import Export
from lotwatch.schemas.ledger import REPORT
from lotwatch.schemas.records import records_as_json
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import FORMAT_VERSION, Entry, Ledger
from lotwatch.store.names import Names
from lotwatch.store.records import read_tables
from lotwatch.store.workspace import Workspace, raw_path
from lotwatch.wording import counted

_MOST_LOTS_NAMED = 5
_README = """Evidence on {item} lot {lot}, exported by Lotwatch {version}
Ledger head: {head}
To check it: lotwatch verify FOLDER --head HASH, with a hash that reached you by another way.

reports/        each version of the lot's report, and each decision as PDF/A
records/        the lot's records, at each report's data version and after any later change
store/results/  the analyses that the reports cite
store/raw/      the lab's files and the settings, byte for byte, each named by its SHA-256
ledger.jsonl    the lot's ledger entries in full, and a digest of every other

Files in store/raw
{sources}

History
{history}
"""


def export_lot(workspace: Workspace, ledger: Ledger, item: str, lot: str, folder: Path) -> Export:
    """The bag shows the ledger as it was at the start. Either all of it appears, or none."""
    issued_report(ledger, item, lot)
    _require_free(workspace, folder := folder.resolve())
    seq, head = ledger.head()
    subject = Subject(Names.of(ledger), item, lot)
    issued = (one for name in subject.names.items_behind(item) for one in ledger.entries(REPORT, item=name))
    reports = [entry for entry in issued if entry.seq <= seq and subject.is_in(entry)]
    cited = {key for entry in reports for key in entry.body["analyses"]}
    shown = [entry for entry in ledger.scan(last=seq) if _is_evidence(entry, subject, cited)]
    files = {path: sha256 for entry in shown for path, sha256 in evidence_files(entry, cited).items()}
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".lotwatch-export-", dir=folder.parent) as scratch:
        draft, payload = Path(scratch, "bag"), Path(scratch, "bag", "data")
        for path, sha256 in files.items():
            _write(payload / path, workspace.read_stored(path, sha256))
        for path, content in _records(workspace, ledger, item, lot, shown):
            _write(payload / path, content)
        numbers = {entry.seq for entry in shown}
        with (payload / LEDGER_NAME).open("w", encoding="utf-8", newline="\n") as out:
            for entry in ledger.scan(last=seq):
                out.write(f"{compact_json(ledger_line(entry, entry.seq in numbers))}\n")
        _write(payload / "README.txt", _readme(workspace, ledger, item, lot, shown, head).encode())
        tags = {
            "Bag-Software-Agent": f"Lotwatch {__version__}",
            "External-Description": f"Evidence on {item} lot {lot}",
            FORMAT_TAG: FORMAT_VERSION,
            HEAD_TAG: head,
        }
        write_tag_files(draft, tags)
        if problems := verify_bag(draft).problems:
            raise LotwatchError(f"Nothing was exported. {problems[0]} Run lotwatch verify.")
        warnings = [*_shared_raw_files(workspace, ledger, shown, item, lot)]
        warnings += _other_disclosures(workspace, ledger, shown, item, payload)
        if folder.exists():
            folder.rmdir()
        when_free(draft, lambda: draft.rename(folder))
    return {"path": str(folder), "ledger_head": {"entry": seq, "hash": head}, "warnings": warnings}


def _require_free(workspace: Workspace, folder: Path) -> None:
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise WrongCall(f"{folder} is in the way, and an export overwrites nothing. Name another folder.")
    if any(folder.is_relative_to(workspace.root / name) for name in ("inbox", "reports", "store")):
        raise WrongCall(
            "An export cannot go in the workspace's inbox, reports or store. Name another folder."
        )


def _is_evidence(entry: Entry, subject: Subject, cited: set[str]) -> bool:
    if entry.kind == "analysis":
        return entry.item in subject.names.items_behind(str(subject.item)) and bool(
            evidence_files(entry, cited)
        )
    return entry.kind == "created" or subject.is_in(entry)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _records(
    workspace: Workspace, ledger: Ledger, item: str, lot: str, shown: Sequence[Entry]
) -> Iterator[tuple[str, bytes]]:
    latest = max(entry.body["version"] for entry in shown if entry.kind == "data")
    reports = [entry for entry in shown if entry.kind == "report"]
    reported = {(entry.body["issue"]["data_version"], str(entry.item), str(entry.lot)) for entry in reports}
    tables: dict[str, list[pd.DataFrame]] = defaultdict(list)
    # Before a merge, one data version holds the lot under two names.
    for version, owner, name in sorted(
        reported if latest < max(reported)[0] else {*reported, (latest, item, lot)}
    ):
        for kind, frame in read_tables(workspace, Catalogue.at(ledger, version), owner, [name]).items():
            tables[f"records/data-version-{version}/{kind}.csv"].append(frame)
    for path, frames in tables.items():
        rows = [list(record.values()) for frame in frames for record in records_as_json(frame)]
        yield path, csv_bytes(list(frames[0].columns), rows)


def _readme(
    workspace: Workspace, ledger: Ledger, item: str, lot: str, shown: Sequence[Entry], head: str
) -> str:
    sources = []
    for entry in shown:
        body = entry.body
        names = body["texts"] if entry.kind == "settings" else {}
        if entry.kind == "data" and body["source"]:
            names = {body["source"]["name"]: body["source"]["sha256"]}
        for name, sha256 in names.items():
            sources.append(f"{name}, {entry.kind} version {body['version']}: {raw_path(sha256)}")
    events = (event for event in history(workspace, ledger, item, lot) if event["entry"] <= shown[-1].seq)
    return _README.format(
        item=item,
        lot=lot,
        version=__version__,
        head=head,
        sources="\n".join(sources),
        history="\n".join(history_lines(events)),
    )


def _shared_raw_files(
    workspace: Workspace, ledger: Ledger, shown: Sequence[Entry], item: str, lot: str
) -> Iterator[str]:
    """Each file is read again: the ledger lists only the lots that it had news of."""
    raw_files, names = RawFiles(workspace, ledger), Names.of(ledger)
    for entry in shown:
        if entry.kind == "data" and (source := entry.body["source"]):
            try:
                frames = raw_files.reading(entry).tables.values()
            except LotwatchError:
                yield f"The raw file {source['name']} cannot be read again, and may hold other lots."
                continue
            held = {pair for frame in frames for pair in zip(frame["item"], frame["lot"], strict=True)}
            held = {names.now(*pair, entry.seq) for pair in held}
            if others := [" ".join(pair) for pair in sorted(held - {(item, lot)})]:
                named = ", ".join(others[:_MOST_LOTS_NAMED]) + ", …" * (len(others) > _MOST_LOTS_NAMED)
                yield f"The raw file {source['name']} also holds {counted(len(others), 'other lot')}: {named}"


def _other_disclosures(
    workspace: Workspace, ledger: Ledger, shown: Sequence[Entry], item: str, payload: Path
) -> Iterator[str]:
    results = (json.loads(path.read_bytes()) for path in payload.glob("store/results/*/*.json"))
    if models := sorted({one["model"] for one in results if len(one["result"].get("lots", ())) > 1}):
        yield f"The results of {', '.join(models)} were fitted to all the lots of {item}, and show them too."
    if any("sitting" in entry.body for entry in shown if entry.kind == "decision"):
        yield "The PDF of a sitting, or of its approval, also shows the decisions on its other lots."
    recorded = RecordedSettings(workspace, ledger)
    versions = [recorded.values(entry.body["version"]) for entry in shown if entry.kind == "settings"]
    if others := {name for values in versions for name in values.get("items", ())} - {item}:
        yield f"The settings also hold the limits of {counted(len(others), 'other item')}."
    if any(values.get("alerts", {}).get("webhook_url") for values in versions):
        yield "The settings also hold the address of the alerts' webhook."
