"""Write an item's reports. Pure, so that any worker gives the same bytes, and so does `reproduce`.

An `issue` is all that a report takes from its occasion: version, as_of, issued_at, data_version,
settings_version, ledger_head, software, and what it `replaces`. The report's ledger entry keeps it.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from lotwatch.analyses import MODEL_VERSIONS
from lotwatch.judgement.verdict import conclusion_of
from lotwatch.pipeline.assess.contents import Dossier
from lotwatch.pipeline.assess.reissue import Changes, basis_of, method_changes, reasons_to_reissue, summary_of
from lotwatch.plain import Json, canonical_json, readable_json
from lotwatch.reports.pages.layout import report_layout
from lotwatch.reports.paths import report_path
from lotwatch.reports.render.html import page_html
from lotwatch.schemas.settings.workspace import ReportSettings
from lotwatch.store.writer import Batch

REPORT_FORMAT = 1


class Order:
    """What a worker needs to bring one item's reports up to date.

    `occasion` is the part of an issue that one run's reports share. `reports` holds the body of each lot's
    last "report" entry, and `forecasts` those of all the item's "forecast" entries.
    """

    def __init__(
        self,
        dossier: Dossier,
        inputs: str,
        occasion: Json,
        reports: Mapping[str, Json],
        forecasts: Sequence[Json],
        changes: Changes,
        rules: ReportSettings,
    ) -> None:
        self.dossier = dossier
        self.inputs = inputs
        self.occasion = occasion
        self.reports = reports
        self.forecasts = forecasts
        self.changes = changes
        self.rules = rules


def issue_reports(order: Order) -> Batch:
    """The lots' reports that are due, and then the item's forecast."""
    dossier, batch = order.dossier, Batch()
    contents = {lot: dossier.lot_content(lot) for lot in sorted({*dossier.lots, *order.reports})}
    versions = {lot: _issue_lot(order, content, batch) for lot, content in contents.items()}
    last = order.forecasts[-1] if order.forecasts else None
    reasons = []
    if last is not None:
        reasons = order.changes.since(last["issue"]) + method_changes(last["models"], MODEL_VERSIONS)
    issue = {**_issue(order, last, reasons or ["The item was assessed again."]), "lot_reports": versions}
    forecast = item_forecast(dossier.item_content(), contents, issue, order.forecasts)
    body = {
        "issue": issue,
        "inputs": order.inputs,
        "models": MODEL_VERSIONS,
        "analyses": [analysis["key"] for analysis in forecast["analyses"]],
        "headline": forecast["headline"],
    }
    return batch.add("forecast", body, item=dossier.item, files=report_files(forecast))


def lot_report(content: Json, issue: Json) -> Json:
    conclusion = conclusion_of(summary_of(content), issue["as_of"])
    return {**_heading("lot_report", content, issue), "conclusion": conclusion, **content}


def item_forecast(content: Json, lots: Mapping[str, Json], issue: Json, earlier: Sequence[Json]) -> Json:
    """`lots` holds each lot's content, and `earlier` the bodies of the item's earlier "forecast" entries."""
    summaries = [
        {"lot": lot, **summary_of(lots[lot]), "report_version": version}
        for lot, version in sorted(issue["lot_reports"].items())
    ]
    history = [
        {
            **{name: body["issue"][name] for name in ("version", "as_of", "data_version")},
            "headline": body["headline"],
        }
        for body in (*earlier, {"issue": issue, "headline": content["headline"]})
    ]
    heading = _heading("item_forecast", content, issue)
    del heading["lot_reports"]
    return {**heading, **content, "lots": summaries, "history": _key_sorted(history)}


def report_files(report: Json) -> dict[str, bytes]:
    """A lot's report or an item's forecast, as JSON and as a page that is made from that JSON alone."""
    place = (report["item"], report["lot"], report["version"])
    return {
        report_path(*place, "json"): (readable_json(report) + "\n").encode(),
        report_path(*place, "html"): page_html(report_layout(report)).encode(),
    }


def _issue_lot(order: Order, content: Json, batch: Batch) -> int:
    """Returns the version that is current afterwards."""
    last = order.reports.get(content["lot"])
    reasons = []
    if last is not None:
        reasons = reasons_to_reissue(last, content, order.changes, order.rules, order.occasion["as_of"])
        if not reasons or (last["summary"]["withdrawn"] and not content["sources"]):
            return int(last["issue"]["version"])
    issue = {**_issue(order, last, reasons), "forecast_version": len(order.forecasts) + 1}
    body = {
        "issue": issue,
        "basis": basis_of(content),
        "analyses": [analysis["key"] for analysis in content["analyses"]],
        "summary": summary_of(content),
        "downgrade": _downgrade(last, content["grade"], issue["version"]),
    }
    files = report_files(lot_report(content, issue))
    batch.add("report", body, item=content["item"], lot=content["lot"], files=files)
    return int(issue["version"])


def _issue(order: Order, last: Json | None, reasons: list[str]) -> Json:
    if last is None:
        return {**order.occasion, "version": 1, "replaces": None}
    version = last["issue"]["version"]
    (sha256,) = (digest for path, digest in last["files"].items() if path.endswith(".json"))
    replaces = {"version": version, "sha256": sha256, "reasons": reasons}
    return {**order.occasion, "version": version + 1, "replaces": replaces}


def _downgrade(last: Json | None, grade: str | None, version: int) -> Json | None:
    """The grade that the lot fell from, and the report that first said so, for as long as it stays down."""
    if last is None or grade is None or (was := last["summary"]["grade"]) is None or grade < was:
        return None
    earlier: Json | None = last["downgrade"]
    return earlier if grade == was else {"from": was, "version": version}


def _heading(kind: str, content: Json, issue: Json) -> Json:
    subject = {"type": kind, "format": REPORT_FORMAT, "item": content["item"], "lot": content["lot"]}
    return {**subject, **_key_sorted(issue)}


def _key_sorted(value: Any) -> Any:
    """As the ledger would give it back, so that a report is the same before and after it is stored."""
    return json.loads(canonical_json(value))
