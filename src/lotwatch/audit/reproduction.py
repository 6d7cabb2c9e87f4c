"""Compute a past report again, from the raw files and the settings of its time."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from lotwatch.audit.comparison import methods_of
from lotwatch.audit.replay import RawFiles, replayed_tables
from lotwatch.differences import Difference, differences
from lotwatch.errors import WrongCall
from lotwatch.judgement.evidence import ItemEvidence
from lotwatch.judgement.item import judge_item
from lotwatch.pipeline.assess.issuing import item_forecast, lot_report, report_files
from lotwatch.pipeline.assess.item_state import ItemState, KeyedJob
from lotwatch.pipeline.issued import issued_report, stored_json
from lotwatch.plain import Json, plain, sha256_of
from lotwatch.schemas.reports import Report
from lotwatch.software import software_versions
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.settings_history import settings_at
from lotwatch.store.workspace import Workspace

# Another release may word things otherwise, or key its analyses otherwise, and still reach the same result.
_NOT_RESULTS = ("text", "rule", "reason", "basis", "key", "model_version", "format")


def reproduce_report(workspace: Workspace, ledger: Ledger, entry: Entry, tolerance: float) -> Json:
    """`result` is identical (every byte), agrees (other versions, same numbers) or differs."""
    stored = json.loads(stored_json(workspace, entry))
    issued = {path: workspace.read_stored(path, sha256) for path, sha256 in entry.body["files"].items()}
    again = recomputed_report(workspace, ledger, entry)
    files = {path: content == issued.get(path) for path, content in report_files(again).items()}
    now = methods_of({**again, "software": software_versions()})
    versions = list(differences(methods_of(stored), now))
    values = compare_values(stored, json.loads(json.dumps(again)), tolerance)
    result = "identical" if all(files.values()) else "differs"
    if result == "differs" and versions and not values["differences"]:
        result = "agrees"
    return {
        "result": result,
        **{name: stored[name] for name in ("item", "lot", "version", "data_version", "settings_version")},
        "files": [{"path": path, "identical": same} for path, same in files.items()],
        "other_versions": plain(versions),
        "tolerance": tolerance,
        **values,
    }


def recomputed_report(workspace: Workspace, ledger: Ledger, entry: Entry) -> Report:
    item, issue = str(entry.item), entry.body["issue"]
    catalogue = Catalogue.at(ledger, issue["data_version"])
    settings = settings_at(workspace, ledger, issue["settings_version"])
    state = ItemState(
        item, replayed_tables(RawFiles(workspace, ledger), catalogue, item), settings, catalogue
    )
    analyses = [json.loads(keyed.run()) for keyed in _needed(state.jobs(), entry)]
    judged = judge_item(ItemEvidence(item, settings.settings.for_item(item), state.lot_records(), analyses))
    if entry.lot is not None:
        return lot_report(judged.lot(entry.lot), issue)
    earlier = [other.body for other in ledger.entries("forecast", item=item) if other.seq < entry.seq]
    return item_forecast(judged, issue, earlier)


def report_at_path(workspace: Workspace, ledger: Ledger, path: Path) -> Entry:
    """The report that a file belongs to: found by its place, or if it is a copy, by its hash."""
    path = (path if path.is_file() else workspace.root / path).resolve()
    if path.is_relative_to(workspace.root / "reports"):
        mark = path.relative_to(workspace.root).as_posix()
    else:
        mark = sha256_of(path.read_bytes())
    for entry in ledger.entries("report", "forecast", "decision"):
        if mark in entry.body_text and any(mark in listing for listing in entry.body["files"].items()):
            if entry.kind != "decision":
                return entry
            return issued_report(ledger, str(entry.item), entry.lot, entry.body["report"]["version"])
    raise WrongCall(f"{path} is not a lot report, forecast or decision that this workspace issued.")


def compare_values(stored: Json, again: Json, tolerance: float) -> Json:
    """Every value in the stored report. One that only the new report has is no difference."""
    found, numbers, largest = [], 0, 0.0
    for path, old, new in _leaves(stored, again, ""):
        if type(old) in (int, float) and type(new) in (int, float):
            numbers += 1
            apart = 0.0 if old == new else abs(new - old) / max(abs(old), abs(new))
            largest = max(largest, apart)
            same = apart <= tolerance
        else:
            same = old == new
        if not same:
            found.append(Difference(path, old, new))
    return {"numbers": numbers, "largest_relative_difference": largest, "differences": plain(found)}


def _leaves(old: Any, new: Any, path: str) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name not in _NOT_RESULTS or isinstance(value, dict | list | float):
                yield from _leaves(value, new.get(name), f"{path}.{name}" if path else name)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield path, f"{len(old)} values", f"{len(new)} values"
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from _leaves(*pair, f"{path}[{index}]")
    else:
        yield path, old, new


def _needed(jobs: Sequence[KeyedJob], entry: Entry) -> Sequence[KeyedJob]:
    """A forecast sums up every lot. A lot's report needs its own jobs, and the item's that it cites."""
    if entry.lot is None:
        return jobs
    models = entry.body["basis"]["models"]
    return [keyed for keyed in jobs if keyed.job.lot in (None, entry.lot) and keyed.model in models]
