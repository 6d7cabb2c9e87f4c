"""Judge each of an item's lots from all its findings. What depends on the date is left to `verdict`."""

from lotwatch.judgement.evidence import ItemEvidence, LotRecords
from lotwatch.judgement.life import governing_life
from lotwatch.judgement.unchecked import unchecked_findings
from lotwatch.schemas.reports import ItemContent, LotContent

_NO_RECORDS = LotRecords(
    {
        "manufactured": None,
        "manufacturer": None,
        "quantity": None,
        "storage_temperature_c": None,
        "last_tested": None,
    }
)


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
        records, cited = self._evidence.lots.get(lot, _NO_RECORDS), self._evidence.of_lot[lot]
        results = [analysis["result"] for analysis in cited.analyses]
        outlooks = [outlook for result in results for outlook in result.get("outlooks", ())]
        unchecked = unchecked_findings(self._evidence.settings, cited.analyses) if records.sources else []
        return {
            "item": self.item,
            "lot": lot,
            "facts": records.facts,
            "simulated": records.simulated or any(analysis["simulated"] for analysis in cited.analyses),
            "grade": max(filter(None, (result.get("grade") for result in results)), default=None),
            "life": governing_life(outlooks, records.facts["manufactured"]),
            "findings": [*cited.findings, *unchecked],
            "analyses": cited.analyses,
            "sources": list(records.sources),
            "settings": self._settings,
        }


def judge_item(evidence: ItemEvidence) -> JudgedItem:
    return JudgedItem(evidence)
