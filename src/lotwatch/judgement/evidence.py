"""What a judgement starts from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, cast

from lotwatch.methods import MODEL_VERSIONS
from lotwatch.schemas.reports import (
    CitedAnalysis,
    LotFacts,
    ModelFinding,
    SetAsideResult,
    Source,
    StoredAnalysis,
)
from lotwatch.schemas.results.common import Result
from lotwatch.schemas.settings.item import ItemSettings


@dataclass(frozen=True)
class LotRecords:
    """What is known of a lot, and the files that its records came from."""

    facts: LotFacts
    sources: Sequence[Source] = ()
    set_aside: Sequence[SetAsideResult] = ()

    @property
    def simulated(self) -> bool:
        return any(source["simulated"] for source in self.sources)


NO_RECORDS = LotRecords(
    {
        "manufactured": None,
        "manufacturer": None,
        "quantity": None,
        "storage_temperature_c": None,
        "last_tested": None,
    }
)


class Results:
    """The analyses that one report cites, and their findings."""

    def __init__(self) -> None:
        self.analyses: list[CitedAnalysis] = []
        self.findings: list[ModelFinding] = []

    def cite(self, analysis: StoredAnalysis, scope: Literal["lot", "item"], result: Result) -> None:
        model = analysis["model"]
        self.findings += [{"model": model, **finding} for finding in result.get("findings", ())]
        own = {name: value for name, value in result.items() if name not in ("findings", "lots")}
        self.analyses.append(
            {
                "model": model,
                "model_version": analysis["model_version"],
                "key": analysis["key"],
                "simulated": analysis["simulated"],
                "scope": scope,
                "result": cast(Result, own),
            }
        )


class ItemEvidence:
    """All that is known of one item at one data version. Not a dataclass, which Prefect would walk."""

    def __init__(
        self,
        item: str,
        settings: ItemSettings,
        lots: Mapping[str, LotRecords],
        analyses: Iterable[StoredAnalysis],
    ) -> None:
        self.item = item
        self.settings = settings
        self.lots = lots
        self.of_item = Results()
        self.of_lot: dict[str, Results] = defaultdict(Results)
        for analysis in sorted(analyses, key=lambda analysis: list(MODEL_VERSIONS).index(analysis["model"])):
            result = analysis["result"]
            if analysis["lot"] is not None:
                self.of_lot[analysis["lot"]].cite(analysis, "lot", result)
                continue
            if not result.get("only_lots"):
                self.of_item.cite(analysis, "item", result)
            for lot, part in cast(Mapping[str, Result], result.get("lots", {})).items():
                self.of_lot[lot].cite(analysis, "item", part)
