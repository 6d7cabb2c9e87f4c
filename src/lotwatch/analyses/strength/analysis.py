"""A lot's bursts and coupons: fits, basis values, the size effect, and acceptance against qualification."""

from collections.abc import Iterator
from typing import TypedDict

import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.strength.campaigns import KINDS, first_campaigns
from lotwatch.schemas.results.strength.lot import LotResult
from lotwatch.schemas.settings.strength import StrengthSettings


class Options(TypedDict):
    settings: StrengthSettings
    confidence: float
    seed: int


def jobs(data: ItemData) -> Iterator[Job[Options]]:
    tables = {kind: data.tables[kind] for kind in KINDS if kind in data.tables}
    settings = data.settings.strength or StrengthSettings()
    options: Options = {
        "settings": settings,
        "confidence": data.settings.confidence,
        "seed": data.settings.seed,
    }
    qualification = {
        f"qualification_{kind}": rows
        for kind, table in tables.items()
        if len(rows := first_campaigns(table[table["lot"].isin(settings.qualification_lots)]))
    }
    own: dict[str, dict[str, pd.DataFrame]] = {}
    for kind, table in tables.items():
        for lot, rows in table.groupby("lot"):
            own.setdefault(str(lot), {})[kind] = rows.reset_index(drop=True)
    for lot in sorted(own):
        yield Job(lot, own[lot] | qualification, options)


def run(job: Job[Options]) -> LotResult:
    from lotwatch.analyses.strength.lot import lot_result

    return lot_result(job.tables, **job.options)
