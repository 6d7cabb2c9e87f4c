"""Bursts and coupons: each lot's strength today against its requirements, and the item's against age."""

from collections.abc import Iterator
from typing import TypedDict

import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.drift import lot_tables
from lotwatch.analyses.strength.campaigns import KINDS, first_campaigns
from lotwatch.schemas.results.strength.ageing import ItemAgeing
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
    if own:
        yield Job(None, tables | qualification | lot_tables(data), options)


def run(job: Job[Options]) -> LotResult | ItemAgeing:
    from lotwatch.analyses.strength.ageing import item_ageing
    from lotwatch.analyses.strength.lot import lot_result

    return (item_ageing if job.lot is None else lot_result)(job.tables, **job.options)
