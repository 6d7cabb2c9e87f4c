"""Write an item's reports. Pure, so that any worker gives the same bytes, and so does `reproduce`."""

import json
from collections.abc import Mapping, Sequence
from typing import TypeVar

from lotwatch.judgement.conclusion import conclusion_of
from lotwatch.judgement.item import JudgedItem
from lotwatch.judgement.summary import summary_of
from lotwatch.methods import MODEL_VERSIONS
from lotwatch.pipeline.assess.reissue import (
    Changes,
    basis_of,
    method_changes,
    reasons_to_reissue,
    use_changes,
)
from lotwatch.pipeline.issued import forecast_lot
from lotwatch.plain import canonical_json, outlined_json
from lotwatch.reports.pages.layout import report_layout
from lotwatch.reports.paths import report_path
from lotwatch.reports.render.html import page_html
from lotwatch.schemas.ledger import FORECAST, REPORT, Downgrade, ForecastBody, ReportBody
from lotwatch.schemas.reports import (
    ForecastIssue,
    ForecastVersion,
    Issue,
    ItemForecast,
    LotContent,
    LotIssue,
    LotReport,
    Replaced,
    Report,
    RunStamp,
)
from lotwatch.schemas.settings.workspace import ReportSettings
from lotwatch.schemas.stock import Use
from lotwatch.store.writer import Batch

REPORT_FORMAT = 1
# Each new lot brings a new forecast, which must not store thousands of other lots again.
_MOST_LOTS_LISTED = 400
_Plain = TypeVar("_Plain")


class ReportOrder:
    """What a worker needs to bring one item's reports up to date. Not a dataclass, which Prefect would walk.

    `reports` holds the body of each lot's last "report" entry, and `forecasts` those of all the item's
    "forecast" entries. `uses` holds the lots that each of its lots is a component of.
    """

    def __init__(
        self,
        judged: JudgedItem,
        inputs: str,
        stamp: RunStamp,
        reports: Mapping[str, ReportBody],
        forecasts: Sequence[ForecastBody],
        changes: Changes,
        rules: ReportSettings,
        uses: Mapping[str, list[Use]],
    ) -> None:
        self.judged = judged
        self.inputs = inputs
        self.stamp = stamp
        self.reports = reports
        self.forecasts = forecasts
        self.changes = changes
        self.rules = rules
        self.uses = uses


def issue_reports(order: ReportOrder) -> Batch:
    """The lots' reports that are due, and then the item's forecast."""
    judged, batch = order.judged, Batch()
    lots = sorted({*judged.lots, *order.reports})
    versions = {lot: _issue_lot(order, judged.lot(lot), batch) for lot in lots}
    last = order.forecasts[-1] if order.forecasts else None
    reasons = []
    if last is not None:
        reasons = order.changes.since(last["issue"]) + method_changes(last["issue"], MODEL_VERSIONS)
    issue: ForecastIssue = {
        **_issue(order.stamp, last, reasons or ["The item was assessed again."], judged.item, None),
        "lot_reports": versions,
    }
    forecast = item_forecast(judged, issue, order.forecasts)
    body: ForecastBody = {
        "issue": issue,
        "inputs": order.inputs,
        "models": MODEL_VERSIONS,
        "analyses": [analysis["key"] for analysis in forecast["analyses"]],
        "headline": forecast["headline"],
    }
    of_lots = {
        one["key"] for lot in judged.lots.values() for one in lot["analyses"] if one["scope"] == "item"
    }
    if groups := of_lots.difference(body["analyses"]):
        body["lot_groups"] = sorted(groups)
    return batch.add(FORECAST, body, item=judged.item, files=report_files(forecast))


def lot_report(content: LotContent, issue: LotIssue) -> LotReport:
    conclusion = conclusion_of(summary_of(content), issue["as_of"])
    return {
        "type": "lot_report",
        "format": REPORT_FORMAT,
        **_key_sorted(issue),
        "conclusion": conclusion,
        **content,
    }


def item_forecast(judged: JudgedItem, issue: ForecastIssue, earlier: Sequence[ForecastBody]) -> ItemForecast:
    """`earlier` holds the bodies of the item's earlier "forecast" entries."""
    lots = [
        forecast_lot(lot, summary_of(judged.lot(lot)), version, issue["as_of"])
        for lot, version in sorted(issue["lot_reports"].items())
    ]
    versions = [(body["issue"], body["headline"]) for body in earlier] + [(issue, judged.content["headline"])]
    history: list[ForecastVersion] = [
        {
            "version": of["version"],
            "as_of": of["as_of"],
            "data_version": of["data_version"],
            "headline": lines,
        }
        for of, lines in versions
    ]
    for listed, body in zip(history, earlier, strict=False):
        if path := _page_elsewhere(body, judged.item, None):
            listed["path"] = path
    # The table of lots gives each report's version.
    heading: Issue = json.loads(canonical_json({k: v for k, v in issue.items() if k != "lot_reports"}))
    forecast: ItemForecast = {
        "type": "item_forecast",
        "format": REPORT_FORMAT,
        **heading,
        **judged.content,
        "lots": lots,
        "history": _key_sorted(history),
        "lots_not_listed": max(len(lots) - _MOST_LOTS_LISTED, 0),
    }
    if forecast["lots_not_listed"]:
        shortest = sorted(lots, key=lambda lot: (lot["life"] and lot["life"]["until"]) or "9999")
        forecast["lots"] = sorted(shortest[:_MOST_LOTS_LISTED], key=lambda lot: lot["lot"])
    return forecast


def report_files(report: Report) -> dict[str, bytes]:
    """A lot's report or an item's forecast, as JSON and as a page that is made from that JSON alone."""
    place = (report["item"], report["lot"], report["version"])
    return {
        report_path(*place, "json"): (outlined_json(report) + "\n").encode(),
        report_path(*place, "html"): page_html(report_layout(report)).encode(),
    }


def _issue_lot(order: ReportOrder, content: LotContent, batch: Batch) -> int:
    """Returns the version that is current afterwards."""
    last, uses = order.reports.get(content["lot"]), order.uses.get(content["lot"], [])
    reasons = []
    if last is not None:
        reasons = reasons_to_reissue(last, content, order.changes, order.rules, order.stamp["as_of"])
        reasons += use_changes(last, uses)
        is_renamed = _page_elsewhere(last, content["item"], content["lot"])
        if not reasons or (last["summary"]["withdrawn"] and not (content["sources"] or is_renamed)):
            return last["issue"]["version"]
    issue: LotIssue = {
        **_issue(order.stamp, last, reasons, content["item"], content["lot"]),
        "forecast_version": len(order.forecasts) + 1,
        "used_in": uses,
    }
    if not uses:
        del issue["used_in"]
    body: ReportBody = {
        "issue": issue,
        "basis": basis_of(content),
        "analyses": [analysis["key"] for analysis in content["analyses"]],
        "summary": summary_of(content),
        "downgrade": _downgrade(last, content, order.changes, issue["version"]),
    }
    files = report_files(lot_report(content, issue))
    batch.add(REPORT, body, item=content["item"], lot=content["lot"], files=files)
    return issue["version"]


def _issue(
    stamp: RunStamp, last: ReportBody | ForecastBody | None, reasons: list[str], item: str, lot: str | None
) -> Issue:
    if last is None:
        return {**stamp, "version": 1, "replaces": None}
    version = last["issue"]["version"]
    (sha256,) = (digest for path, digest in last["files"].items() if path.endswith(".json"))
    replaces: Replaced = {"version": version, "sha256": sha256, "reasons": reasons}
    if path := _page_elsewhere(last, item, lot):
        replaces["path"] = path
    return {**stamp, "version": version + 1, "replaces": replaces}


def _page_elsewhere(body: ReportBody | ForecastBody, item: str, lot: str | None) -> str | None:
    """The path of its page, if it was issued under another name."""
    (path,) = (path for path in body["files"] if path.endswith(".html"))
    return None if path == report_path(item, lot, body["issue"]["version"], "html") else path


def _downgrade(
    last: ReportBody | None, content: LotContent, changes: Changes, version: int
) -> Downgrade | None:
    """It is kept for as long as the grade stays down.

    New tests lower a grade only as the analysis says, so that the order of their files does not matter.
    """
    grade, was = content["grade"], last["summary"]["grade"] if last else None
    if last is not None and grade == was and last["downgrade"]:
        return last["downgrade"]
    if earlier := content.get("downgraded_from"):
        return {"from": earlier, "version": version}
    if last and grade and was and grade > was and not changes.has_new_records(last["issue"], content["lot"]):
        return {"from": was, "version": version}
    return None


def _key_sorted(value: _Plain) -> _Plain:
    """As the ledger would give it back, so that a report is the same before and after it is stored."""
    same: _Plain = json.loads(canonical_json(value))
    return same
