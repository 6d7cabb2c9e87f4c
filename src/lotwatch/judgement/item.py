"""Judge each of an item's lots from all its findings. What depends on the date is left to `verdict`."""

from collections.abc import Sequence

from lotwatch.ages import date_after, date_at_age
from lotwatch.judgement.evidence import NO_RECORDS, ItemEvidence
from lotwatch.judgement.life import after_clear_passes, governing_life, life_of_failed_lot, shortest_outlook
from lotwatch.judgement.retest import interval_years, next_retest
from lotwatch.judgement.set_aside import set_aside_finding
from lotwatch.judgement.unchecked import unchecked_findings
from lotwatch.schemas.reports import DatedCheck, ItemContent, Life, LotContent, LotFacts
from lotwatch.schemas.results.common import Result


class JudgedItem:
    """The content of an item's reports, but for their dates and numbers."""

    def __init__(self, evidence: ItemEvidence) -> None:
        self.item = evidence.item
        self._evidence = evidence
        self._settings = evidence.settings.model_dump(mode="json", exclude_defaults=True)
        self.lots = {lot: self._judged(lot) for lot in evidence.lots}
        whole = evidence.of_item
        self.content: ItemContent = {
            "item": self.item,
            "lot": None,
            "simulated": any(analysis["simulated"] for analysis in whole.analyses)
            or any(records.simulated for records in evidence.lots.values()),
            "headline": [line for one in whole.analyses for line in one["result"].get("headline", ())],
            "findings": whole.findings,
            "analyses": whole.analyses,
            "settings": self._settings,
        }

    def lot(self, lot: str) -> LotContent:
        """A lot whose records were all withdrawn has a report too."""
        return self.lots.get(lot) or self._judged(lot)

    def _judged(self, lot: str) -> LotContent:
        records, cited = self._evidence.lots.get(lot, NO_RECORDS), self._evidence.of_lot[lot]
        results = [analysis["result"] for analysis in cited.analyses]
        years = interval_years(self._evidence.settings)
        checks: list[DatedCheck] = [
            {**check, "expires": check["tested"] and date_after(check["tested"], years)}
            for result in results
            for check in result.get("checks", ())
        ]
        life = None
        if any(finding["level"] == "fail" for finding in cited.findings):
            life = life_of_failed_lot(checks, records.facts["manufactured"])
        elif records.sources:
            life = self._life(records.facts, checks, results)
        unchecked = unchecked_findings(self._evidence.settings, cited) if records.sources else []
        content: LotContent = {
            "item": self.item,
            "lot": lot,
            "facts": records.facts,
            "simulated": records.simulated or any(analysis["simulated"] for analysis in cited.analyses),
            "grade": max(filter(None, (result.get("grade") for result in results)), default=None),
            "downgraded_from": min(
                filter(None, (one.get("downgraded_from") for one in results)), default=None
            ),
            "life": life,
            "checks": checks,
            "findings": [*cited.findings, *unchecked],
            "analyses": cited.analyses,
            "sources": list(records.sources),
            "settings": self._settings,
        }
        if records.set_aside:
            content["set_aside"] = list(records.set_aside)
            content["findings"].append(set_aside_finding(records.set_aside))
        return content

    def _life(self, facts: LotFacts, checks: Sequence[DatedCheck], results: Sequence[Result]) -> Life:
        made = facts["manufactured"]
        outlooks = [
            after_clear_passes(outlook, checks, made)
            for one in results
            for outlook in one.get("outlooks", ())
        ]
        shortest = shortest_outlook(outlooks)
        until = date_at_age(made, shortest["life_lower_years"]) if shortest else None
        return governing_life(
            outlooks, made, next_retest(self._evidence.settings, facts, checks, outlooks, until)
        )


def judge_item(evidence: ItemEvidence) -> JudgedItem:
    return JudgedItem(evidence)
