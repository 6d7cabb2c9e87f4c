"""Compute a past report again, from the raw files and the settings of its time."""

import contextlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from lotwatch.analyses.drift.sample import leaves_out
from lotwatch.audit.agreement import compare_values, same_page
from lotwatch.audit.method_changes import changed_methods, raw_file_readers, recorded_methods
from lotwatch.audit.nudging import NUDGES, nudged
from lotwatch.audit.replay import RawFiles, replayed_tables
from lotwatch.differences import differences
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.judgement.evidence import ItemEvidence
from lotwatch.judgement.item import judge_item
from lotwatch.pipeline.assess.issuing import item_forecast, lot_report, report_files
from lotwatch.pipeline.assess.item_state import ItemState, KeyedJob
from lotwatch.pipeline.issued import issued_report, stored_report
from lotwatch.plain import plain, sha256_of
from lotwatch.schemas.audit import Change, Reproduction
from lotwatch.schemas.reports import Report
from lotwatch.software import software_versions
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.settings_history import settings_at
from lotwatch.store.workspace import DamagedStore, Workspace


def reproduce_report(workspace: Workspace, ledger: Ledger, entry: Entry, tolerance: float) -> Reproduction:
    """`result` is the first of these that holds.

    identical: every byte. agrees: every number and conclusion, but for rounding. method_changed: a model,
    the reader or the rules of judgement are no longer those of the report. Otherwise: differs.
    """
    stored = stored_report(workspace, entry)
    issued = {path: workspace.read_stored(path, sha256) for path, sha256 in entry.body["files"].items()}
    readers = raw_file_readers(ledger, entry)
    methods = changed_methods(entry, [version for _, version in readers])
    other_versions: list[Change] = [
        {"path": f"{one['method']} method", "old": one["old"], "new": one["new"]} for one in methods
    ]
    other_versions += plain(list(differences(stored["software"], software_versions())))
    found: Reproduction = {
        "result": "method_changed" if methods else "differs",
        "item": stored["item"],
        "lot": stored["lot"],
        "version": stored["version"],
        "data_version": stored["data_version"],
        "settings_version": stored["settings_version"],
        "files": [{"path": path, "identical": False} for path in issued],
        "other_versions": other_versions,
        "changed_methods": methods,
        "release": {"lotwatch": stored["software"]["lotwatch"], "source": stored["software"].get("source")},
        "read_earlier": [name for name, version in readers if version < recorded_methods(stored)["reader"]],
        "obstacle": None,
        "tolerance": tolerance,
        **compare_values({}, {}, tolerance),
    }
    try:
        again = recomputed_report(workspace, ledger, entry)
        files = report_files(again)
    except (DamagedStore, MemoryError, OSError):
        raise
    except Exception as error:
        # Later methods may refuse old files or settings in any way. The same methods have no such excuse.
        if not (methods or isinstance(error, LotwatchError)):
            raise
        found["obstacle"] = str(error) if isinstance(error, LotwatchError) else repr(error)
        return found

    found["files"] = [{"path": path, "identical": files.get(path) == issued[path]} for path in issued]
    same_code = not found["other_versions"]
    trials = _nudged_reports(workspace, ledger, entry)
    found = {**found, **compare_values(stored, plain(again), tolerance, trials, whole=same_code)}
    if files == issued:
        found["result"] = "identical"
    elif not found["differences"] and (not same_code or _lays_out_as_issued(stored, issued)):
        found["result"] = "agrees"
    return found


def recomputed_report(workspace: Workspace, ledger: Ledger, entry: Entry, nudge: float = 0.0) -> Report:
    """`nudge` is a relative change to the inputs of every analysis."""
    item, issue = str(entry.item), entry.body["issue"]
    catalogue = Catalogue.at(ledger, issue["data_version"])
    settings = settings_at(workspace, ledger, issue["settings_version"])
    state = ItemState(
        item, replayed_tables(RawFiles(workspace, ledger), catalogue, item), settings, catalogue
    )
    analyses = [json.loads(nudged(keyed, nudge).run()) for keyed in _needed(state.jobs(), entry)]
    judged = judge_item(ItemEvidence(item, settings.settings.for_item(item), state.lot_records(), analyses))
    if entry.lot is not None:
        return lot_report(judged.lot(entry.lot), issue)
    earlier = [other.body for other in catalogue.names.versions(ledger, (item, None), entry.seq)]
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
            if "sitting" in entry.body:
                raise WrongCall(f"{path} is a sitting, which rests on many reports. Name an item and a lot.")
            return issued_report(ledger, str(entry.item), entry.lot, entry.body["report"]["version"])
    raise WrongCall(f"{path} is not a lot report, forecast or decision that this workspace issued.")


def _nudged_reports(workspace: Workspace, ledger: Ledger, entry: Entry) -> Iterator[object]:
    for nudge in NUDGES:
        # A nudge can carry an input out of its range, and then shows nothing.
        with contextlib.suppress(ArithmeticError, LookupError, LotwatchError, ValueError):
            yield plain(recomputed_report(workspace, ledger, entry, nudge))


def _lays_out_as_issued(stored: Report, issued: dict[str, bytes]) -> bool:
    """Whether the issued files say what the stored JSON says."""
    files = report_files(stored)
    return files.keys() == issued.keys() and all(
        content == issued[path] or same_page(issued[path].decode(errors="replace"), content.decode())
        for path, content in files.items()
    )


def _needed(jobs: Sequence[KeyedJob], entry: Entry) -> Sequence[KeyedJob]:
    """A forecast sums up every lot. A lot's report needs its own jobs, and the item's that it cites."""
    if entry.lot is None:
        return jobs
    models = entry.body["basis"]["models"]
    return [
        keyed
        for keyed in jobs
        if keyed.model in models
        and keyed.job.lot in (None, entry.lot)
        and not leaves_out(keyed.job.tables, entry.lot)
    ]
