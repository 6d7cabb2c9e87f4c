"""Where every lot stands, from the ledger alone. Loads no records, so it is quick for a large fleet."""

import datetime

from lotwatch.ages import date_after
from lotwatch.judgement.attention import attention_for
from lotwatch.judgement.next_action import next_action
from lotwatch.judgement.verdict import governing_reason, verdict_of
from lotwatch.pipeline.ingest.refusals import open_refusals
from lotwatch.pipeline.publish.decisions import DecisionBook
from lotwatch.reports.paths import report_path
from lotwatch.schemas.ledger import FAILURE, FORECAST, REPORT, VERIFICATION, ReportBody
from lotwatch.schemas.reports import Issue, LotSummary
from lotwatch.schemas.settings.workspace import ReportSettings
from lotwatch.schemas.stockpile import LotStanding, ReportPlace, Stockpile
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Ledger
from lotwatch.store.workspace import Workspace

_UNREPORTED: LotSummary = {
    "manufactured": None,
    "quantity": None,
    "last_tested": None,
    "simulated": False,
    "withdrawn": False,
    "grade": None,
    "life": None,
    "passes": 0,
    "warnings": 0,
    "flags": [],
}


def standing(
    workspace: Workspace, ledger: Ledger, catalogue: Catalogue, rules: ReportSettings, as_of: datetime.date
) -> Stockpile:
    """Each lot's figures are those of its current report, judged at `as_of`."""
    reports = {(str(entry.item), str(entry.lot)): entry.body for entry in ledger.latest_of_each(REPORT)}
    decisions = DecisionBook(workspace, ledger, catalogue)
    stored = {(item, lot) for item in catalogue.items() for lot in catalogue.lots(item)}
    today = as_of.isoformat()
    horizon = date_after(today, rules.warning_horizon_years)
    forecasts = {str(entry.item): entry for entry in ledger.latest_of_each(FORECAST)}
    verified = ledger.latest(VERIFICATION)
    return {
        "as_of": today,
        "data_version": catalogue.version,
        "lots": [
            _lot(*name, reports.get(name), decisions, today, horizon) for name in sorted({*stored, *reports})
        ],
        "items": [
            {"item": item, "forecast": _place(item, None, forecasts[item].body["issue"])}
            for item in sorted(forecasts)
        ],
        "failures": [
            {"item": str(entry.item), "cause": entry.body["cause"]}
            for entry in ledger.latest_of_each(FAILURE)
            if entry.item not in forecasts or forecasts[entry.item].seq < entry.seq
        ],
        "damage": verified.body["damage"] if verified else None,
        "refused": [
            {"name": entry.body["name"], "note": entry.body["note"], "first_fault": entry.body["first_fault"]}
            for entry in open_refusals(workspace, ledger)
        ],
    }


def _lot(
    item: str, lot: str, report: ReportBody | None, decisions: DecisionBook, today: str, horizon: str
) -> LotStanding:
    summary = report["summary"] if report else _UNREPORTED
    verdict = verdict_of(summary, today) if report else None
    decision, proposal = decisions.standing(item, lot, report, today)
    needs = list(attention_for(report, decision, today, horizon, proposal)) if report else []
    return {
        "item": item,
        "lot": lot,
        "manufactured": summary["manufactured"],
        "quantity": summary["quantity"],
        "last_tested": summary["last_tested"],
        "grade": summary["grade"],
        "life": summary["life"],
        "simulated": summary["simulated"],
        "withdrawn": summary["withdrawn"],
        "verdict": verdict,
        "report": _place(item, lot, report["issue"]) if report else None,
        "decision": decision,
        "proposal": proposal,
        "attention": needs,
        "reason": governing_reason(summary, verdict, today) if verdict else "It has no report yet.",
        "next_action": next_action(summary, needs, today),
    }


def _place(item: str, lot: str | None, issue: Issue) -> ReportPlace:
    html = report_path(item, lot, issue["version"], "html")
    return {
        "version": issue["version"],
        "html": html,
        "json": html.removesuffix("html") + "json",
        "data_version": issue["data_version"],
    }
