"""All that is known of one item at one data version, and what it says of each lot. No clock, no I/O."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Literal

from lotwatch.analyses import MODEL_VERSIONS
from lotwatch.judgement.life import governing_life
from lotwatch.judgement.unchecked import unchecked_findings
from lotwatch.plain import Json, plain
from lotwatch.reports.sections import section_of


class Dossier:
    """`analyses` are stored results: {model, model_version, key, item, lot, simulated, result}."""

    def __init__(self, item: str, settings: Json, lots: Mapping[str, Json], analyses: Iterable[Json]) -> None:
        self.item = item
        self.settings = settings
        self.lots = lots
        self._whole: list[Json] = []
        self._by_lot: dict[str, list[Json]] = defaultdict(list)
        for analysis in sorted(analyses, key=lambda analysis: list(MODEL_VERSIONS).index(analysis["model"])):
            result = analysis["result"]
            if analysis["lot"] is not None:
                self._by_lot[analysis["lot"]].append(_cited(analysis, "lot", result))
                continue
            whole = {name: value for name, value in result.items() if name != "lots"}
            self._whole.append(_cited(analysis, "item", whole))
            for lot, part in result.get("lots", {}).items():
                self._by_lot[lot].append(_cited(analysis, "item", part))

    def lot_content(self, lot: str) -> Json:
        """A lot's report, but for its date and number. A lot whose records were all withdrawn has one too."""
        facts = self.lots.get(lot) or _NO_RECORDS
        analyses = self._by_lot.get(lot, [])
        grades = [grade for analysis in analyses if (grade := analysis["result"].get("grade"))]
        outlooks = [outlook for analysis in analyses for outlook in analysis["result"].get("outlooks", ())]
        unchecked = unchecked_findings(self.settings, analyses) if facts["sources"] else []
        return {
            "item": self.item,
            "lot": lot,
            "facts": {name: facts[name] for name in _NO_RECORDS if name not in ("simulated", "sources")},
            "simulated": facts["simulated"] or any(analysis["simulated"] for analysis in analyses),
            "grade": max(grades, default=None),
            "life": governing_life(outlooks, facts["manufactured"]),
            "findings": [*_findings(analyses, "lot"), *unchecked],
            "analyses": analyses,
            "sources": facts["sources"],
            "settings": self.settings,
        }

    def item_content(self) -> Json:
        return {
            "item": self.item,
            "lot": None,
            "simulated": any(part["simulated"] for part in (*self._whole, *self.lots.values())),
            "headline": [line for whole in self._whole for line in whole["result"].get("headline", ())],
            "findings": _findings(self._whole, "item"),
            "analyses": self._whole,
            "settings": self.settings,
        }


_NO_RECORDS: Json = {
    **dict.fromkeys(("manufactured", "manufacturer", "quantity", "storage_temperature_c", "last_tested")),
    "simulated": False,
    "sources": [],
}


def _cited(analysis: Json, scope: str, result: Json) -> Json:
    """`scope` says whose records were fitted: the lot's own, or the whole item's."""
    named = {name: analysis[name] for name in ("model", "model_version", "key", "simulated")}
    return {**named, "scope": scope, "result": result}


def _findings(analyses: Iterable[Json], page: Literal["lot", "item"]) -> list[Json]:
    return [
        {"model": analysis["model"], **plain(finding)}
        for analysis in analyses
        for finding in (
            analysis["result"]["findings"]
            if "findings" in analysis["result"]
            else section_of(analysis["model"], page, analysis["result"]).findings
        )
    ]
