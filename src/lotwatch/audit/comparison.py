"""What changed between two data versions, or two reports: records, settings and conclusions."""

from lotwatch.audit.method_changes import recorded_methods
from lotwatch.audit.record_changes import record_changes
from lotwatch.audit.settings_changes import RecordedSettings
from lotwatch.differences import differences
from lotwatch.errors import WrongCall
from lotwatch.judgement.verdict import verdict_of
from lotwatch.pipeline.issued import issued_report, stored_report
from lotwatch.plain import Json, plain
from lotwatch.schemas.audit import ConclusionChange, DataComparison, ReportComparison, ReportMark
from lotwatch.schemas.ledger import DATA
from lotwatch.schemas.reports import ModelFinding, Report
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.workspace import Workspace

Subject = tuple[str | None, str | None]


def compare_data(workspace: Workspace, ledger: Ledger, old: int, new: int) -> DataComparison:
    """A data version's settings and conclusions are those of the last reports made from it, or before it."""
    catalogues = Catalogue.at(ledger, old), Catalogue.at(ledger, new)
    (old_settings, before), (new_settings, after) = _standing(ledger, old), _standing(ledger, new)
    return {
        "compared": "data_versions",
        "old": {"data_version": old, "settings_version": old_settings},
        "new": {"data_version": new, "settings_version": new_settings},
        "records": list(record_changes(workspace, *catalogues)),
        "reasons": _reasons(ledger, old, new),
        "settings": plain(RecordedSettings(workspace, ledger).changes(old_settings, new_settings)),
        "conclusions": [
            _conclusion_change(subject, before.get(subject), after.get(subject))
            for subject in sorted({*before, *after}, key=lambda subject: (subject[0], subject[1] or ""))
            if before.get(subject) != after.get(subject)
        ],
    }


def compare_reports(
    workspace: Workspace, ledger: Ledger, item: str, lot: str | None, versions: tuple[int, int] | None
) -> ReportComparison:
    """Two versions of a lot's report or, with no lot, of the item's forecast; by default the last two."""
    if versions is None:
        last = issued_report(ledger, item, lot).body["issue"]["version"]
        if last == 1:
            raise WrongCall("That report has only one version, so there is nothing to compare it with.")
        versions = last - 1, last
    entries = [issued_report(ledger, item, lot, version) for version in versions]
    old, new = (stored_report(workspace, entry) for entry in entries)
    catalogues = Catalogue.at(ledger, old["data_version"]), Catalogue.at(ledger, new["data_version"])
    settings = RecordedSettings(workspace, ledger)
    names = (old["item"], old["lot"]), (new["item"], new["lot"])
    between = [issued_report(ledger, item, lot, n + 1) for n in range(min(versions), max(versions))]
    return {
        "compared": "reports",
        "item": item,
        "lot": lot,
        "old": _mark(old),
        "new": _mark(new),
        "records": list(record_changes(workspace, *catalogues, item, lot, names)),
        "reasons": [reason for entry in between for reason in entry.body["issue"]["replaces"]["reasons"]],
        "settings": plain(settings.changes(old["settings_version"], new["settings_version"], item)),
        "conclusions": [_conclusion_change((item, lot), *entries)],
        "findings": {"removed": _findings_only_in(old, new), "added": _findings_only_in(new, old)},
        "methods": plain(list(differences(_methods_of(old), _methods_of(new)))),
    }


def _mark(report: Report) -> ReportMark:
    return {
        "version": report["version"],
        "as_of": report["as_of"],
        "data_version": report["data_version"],
        "settings_version": report["settings_version"],
    }


def _methods_of(report: Report) -> dict[str, int | str]:
    """The version of each method and library behind a report."""
    methods = {one["model"]: one["model_version"] for one in report["analyses"]}
    methods |= {name: recorded_methods(report)[name] for name in ("reader", "judgement")}
    return {**{f"{name} method": version for name, version in methods.items()}, **report["software"]}


def _standing(ledger: Ledger, data_version: int) -> tuple[int, dict[Subject, Entry]]:
    settings_version, reports = 0 if data_version else 1, {}
    for entry in ledger.entries("data", "report", "forecast"):
        if entry.kind == "data":
            if entry.body["version"] > data_version:
                break
            settings_version = entry.body["settings_version"]
        else:
            settings_version = entry.body["issue"]["settings_version"]
            reports[entry.item, entry.lot] = entry
    return settings_version, reports


def _reasons(ledger: Ledger, old: int, new: int) -> list[str]:
    return [
        f"Data version {entry.body['version']}: {entry.body['reason']}"
        for entry in ledger.entries(DATA)
        if min(old, new) < entry.body["version"] <= max(old, new) and entry.body["reason"]
    ]


def _conclusion_change(subject: Subject, old: Entry | None, new: Entry | None) -> ConclusionChange:
    return {
        "item": subject[0],
        "lot": subject[1],
        "old_version": old.body["issue"]["version"] if old else None,
        "new_version": new.body["issue"]["version"] if new else None,
        "changes": plain(list(differences(_conclusion(old), _conclusion(new)))),
    }


def _conclusion(entry: Entry | None) -> Json:
    if entry is None:
        return {}
    if entry.kind == "forecast":
        lines = entry.body["headline"]
        return {line["characteristic"]: {**line, "characteristic": None} for line in lines}
    summary = entry.body["summary"]
    life = summary["life"] or {}
    return {
        "verdict": verdict_of(summary, entry.body["issue"]["as_of"]),
        "grade": summary["grade"],
        "flags": ", ".join(sorted({flag["code"] for flag in summary["flags"]})) or None,
        "life": {name: life.get(name) for name in ("characteristic", "lower_years", "until", "retest_by")},
    }


def _findings_only_in(report: Report, other: Report) -> list[ModelFinding]:
    return [finding for finding in report["findings"] if finding not in other["findings"]]
