"""Each lot's standing on one day, from its report, its decisions, its stock and its components."""

import functools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from lotwatch.ages import date_after
from lotwatch.judgement.assembly import components_first, uses_of
from lotwatch.judgement.attention import attention_for
from lotwatch.judgement.components import Components, has_ended
from lotwatch.judgement.next_action import next_action
from lotwatch.judgement.verdict import governing_reason, verdict_of
from lotwatch.pipeline.publish.decisions import DecisionBook
from lotwatch.schemas.ledger import ForecastBody, ReportBody
from lotwatch.schemas.reports import LotSummary
from lotwatch.schemas.stock import LotName, Use, failure_words, lot_words
from lotwatch.schemas.stockpile import Attention, LotStanding, ReportPlace
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.holdings import holdings_on
from lotwatch.store.ledger import Ledger

if TYPE_CHECKING:
    from lotwatch.schemas.settings.workspace import ReportSettings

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


class LotStandings:
    """Judges only the lots that it is asked for, and those inside them."""

    def __init__(
        self,
        ledger: Ledger,
        catalogue: Catalogue,
        rules: "ReportSettings",
        today: str,
        report_of: Callable[[LotName], ReportBody | None],
    ) -> None:
        self._catalogue, self._report_of = catalogue, report_of
        self._today, self._horizon = today, date_after(today, rules.warning_horizon_years)
        self._decisions = DecisionBook(catalogue.workspace, ledger, catalogue)
        self._holdings = functools.cache(lambda item: holdings_on(catalogue, item, today))
        self._judged: dict[LotName, LotStanding] = {}

    def of(self, names: Iterable[LotName]) -> list[LotStanding]:
        names = list(names)
        for name in components_first(self._catalogue.built_from, names):
            if name not in self._judged:
                self._judged[name] = self._lot(name)
        return [self._judged[name] for name in names]

    def uses(self, name: LotName) -> list[Use]:
        return uses_of(self._catalogue.used_in, name, lambda other: self.of([other])[0]["quantity"])

    def _lot(self, name: LotName) -> LotStanding:
        (item, lot), report, today = name, self._report_of(name), self._today
        summary = report["summary"] if report else _UNREPORTED
        held = self._holdings(item).get(lot)
        verdict = verdict_of(summary, today) if report else None
        decision, proposal = self._decisions.standing(item, lot, report, today)
        needs = list(attention_for(report, decision, today, self._horizon, proposal)) if report else []
        row: LotStanding = {
            "item": item,
            "lot": lot,
            "manufactured": summary["manufactured"],
            "quantity": held["quantity"] if held else summary["quantity"],
            "stock_date": held["stock_date"] if held else None,
            "locations": held["locations"] if held else [],
            "last_tested": summary["last_tested"],
            "grade": summary["grade"],
            "life": summary["life"],
            "simulated": summary["simulated"] or bool(held and held["simulated"]),
            "withdrawn": summary["withdrawn"],
            "verdict": verdict,
            "report": report_place(report) if report else None,
            "decision": decision,
            "proposal": proposal,
            "components": [],
            "failed_components": [],
            "attention": needs,
            "reason": governing_reason(summary, verdict, today) if verdict else "It has no report yet.",
        }
        if parts := self._catalogue.built_from.get(name):
            self._add_components(row, report, Components(name, parts, self._judged))
        if row["quantity"] == 0:
            row["attention"] = []
        row["next_action"] = action = next_action(summary, row["attention"], today)
        if (
            action
            and action["code"] == "end_of_life"
            and (part := row["life"] and row["life"].get("component"))
        ):
            action["action"] = f"Retest its component {lot_words(part)}, or plan to retire it."
        return row

    def _add_components(self, row: LotStanding, report: ReportBody | None, parts: Components) -> None:
        row["components"], row["failed_components"] = parts.listed, parts.failed
        own, decision, today = row["life"], row["decision"], self._today
        row["life"] = life = parts.limited(own, row["manufactured"])
        failures: list[Attention] = [
            {"code": "component_failed", "text": failure_words(one)} for one in parts.failed
        ]
        if has_ended(parts.failed):
            if row["verdict"] not in (None, "fails", "life_ended"):
                row["verdict"], row["reason"] = "life_ended", failures[0]["text"]
        elif report and life and life is not own:
            # The component's retest is the component's own concern.
            limited: LotSummary = {
                **report["summary"],
                "life": {**life, "retest_by": own and own["retest_by"]},
            }
            body: ReportBody = {**report, "summary": limited}
            row["attention"] = list(attention_for(body, decision, today, self._horizon, row["proposal"]))
        if not (decision and decision["outcome"] == "reject"):
            row["attention"] = [*failures, *row["attention"]]


def report_place(body: ReportBody | ForecastBody) -> ReportPlace:
    (html,), issue = (path for path in body["files"] if path.endswith(".html")), body["issue"]
    return {
        "version": issue["version"],
        "html": html,
        "json": html.removesuffix("html") + "json",
        "data_version": issue["data_version"],
    }
