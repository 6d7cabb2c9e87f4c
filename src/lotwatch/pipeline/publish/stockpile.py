"""Where every lot stands, from the ledger alone. Loads no records, so it is quick for a large fleet."""

import datetime
from collections.abc import Iterator

from lotwatch.judgement.verdict import verdict_of
from lotwatch.pipeline.ingest.refusals import open_refusals
from lotwatch.plain import Json
from lotwatch.reports.paths import report_path
from lotwatch.schemas.settings.workspace import ReportSettings
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.workspace import Workspace
from lotwatch.wording import month

_UNREPORTED: Json = {
    **dict.fromkeys(("manufactured", "quantity", "last_tested", "grade", "life")),
    "simulated": False,
    "withdrawn": False,
    "flags": [],
}


def standing(
    workspace: Workspace, ledger: Ledger, catalogue: Catalogue, rules: ReportSettings, as_of: datetime.date
) -> Json:
    """Each lot's figures are those of its current report, judged at `as_of`."""
    reports = {(entry.item, entry.lot): entry.body for entry in ledger.latest_of_each("report")}
    decisions = {(entry.item, entry.lot): entry for entry in ledger.latest_of_each("decision")}
    stored = {(item, lot) for item in catalogue.items() for lot in catalogue.lots(item)}
    today = as_of.isoformat()
    horizon = (as_of + datetime.timedelta(rules.warning_horizon_years * 365.25)).isoformat()
    lots = []
    for item, lot in sorted((str(item), str(lot)) for item, lot in {*stored, *reports}):
        report, decided = reports.get((item, lot)), decisions.get((item, lot))
        summary = report["summary"] if report else _UNREPORTED
        row = {
            "item": item,
            "lot": lot,
            **{name: summary[name] for name in _UNREPORTED if name != "flags"},
            "verdict": verdict_of(summary, today) if report else None,
            "report": report and _issued(item, lot, report),
            "decision": report and decided and _decision(ledger, decided, report),
        }
        lots.append({**row, "attention": list(_attention(row, report, today, horizon)) if report else []})
    outcomes = list(ledger.latest_of_each("forecast", "failure"))
    verified = ledger.latest("verification")
    return {
        "as_of": today,
        "data_version": catalogue.version,
        "lots": lots,
        "items": [
            {"item": entry.item, "forecast": _issued(str(entry.item), None, entry.body)}
            for entry in sorted(ledger.latest_of_each("forecast"), key=lambda entry: str(entry.item))
        ],
        "failures": [{"item": e.item, "cause": e.body["cause"]} for e in outcomes if e.kind == "failure"],
        "damage": verified and verified.body["damage"],
        "refused": [
            {name: entry.body[name] for name in ("name", "note", "first_fault")}
            for entry in open_refusals(workspace, ledger)
        ],
    }


def _issued(item: str, lot: str | None, body: Json) -> Json:
    version = body["issue"]["version"]
    html = report_path(item, lot, version, "html")
    return {
        "version": version,
        "html": html,
        "json": html.removesuffix("html") + "json",
        "data_version": body["issue"]["data_version"],
    }


def _decision(ledger: Ledger, decided: Entry, report: Json) -> Json:
    version = decided.body["report"]["version"]
    current = version == report["issue"]["version"]
    later = () if current else ledger.entries("report", item=decided.item, lot=decided.lot, after=decided.seq)
    return {
        **{name: decided.body[name] for name in ("outcome", "by", "reason")},
        "state": "current" if current else "needs_review",
        "time": decided.time,
        "report_version": version,
        "changes": [reason for entry in later for reason in entry.body["issue"]["replaces"]["reasons"]],
    }


def _attention(row: Json, report: Json, today: str, horizon: str) -> Iterator[Json]:
    """Codes: needs_review, failed, downgraded, ages_fast, end_of_life and retest_overdue."""
    decision, life, downgrade = row["decision"], row["life"] or {}, report["downgrade"]
    if decision and decision["state"] == "needs_review":
        decided = (
            f"“{decision['outcome']}” by {decision['by']} rested on report {decision['report_version']}."
        )
        yield {"code": "needs_review", "text": " ".join([decided, *decision["changes"]])}
    elif decision and decision["outcome"] == "reject":
        return
    for flag in report["summary"]["flags"]:
        yield {"code": "failed" if flag["level"] == "fail" else flag["code"], "text": flag["text"]}
    if downgrade and (not decision or decision["report_version"] < downgrade["version"]):
        yield {"code": "downgraded", "text": f"The grade fell from {downgrade['from']} to {row['grade']}."}
    if life.get("until") and life["until"] <= horizon:
        tense = "ended" if life["until"] < today else "ends"
        text = f"The life that the data support {tense} in {month(life['until'])}: {life['characteristic']}."
        yield {"code": "end_of_life", "text": text}
    if life.get("retest_by") and life["retest_by"] < today:
        yield {"code": "retest_overdue", "text": f"It was due for a retest by {month(life['retest_by'])}."}
