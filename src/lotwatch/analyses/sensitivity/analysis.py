"""A lot's drop tests: its response curve and margin, its baseline, the energy chain, and its life."""

from collections.abc import Iterator
from typing import TypedDict

import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.drift import lot_tables
from lotwatch.schemas.results.centre_and_spread import AgeingItem
from lotwatch.schemas.results.sensitivity.lot import SensitivityResult
from lotwatch.schemas.settings.drop import DropSettings

_KINDS = ("drop", "force_curve", "pressure_trace")


class Options(TypedDict):
    settings: DropSettings
    confidence: float


def jobs(data: ItemData) -> Iterator[Job[Options]]:
    settings = data.settings.drop or DropSettings()
    by_lot: dict[str, dict[str, pd.DataFrame]] = {}
    for kind in _KINDS:
        if kind in data.tables:
            for lot, rows in data.tables[kind].drop(columns="age_years").groupby("lot", sort=False):
                by_lot.setdefault(str(lot), {})[kind] = rows.reset_index(drop=True)
    baseline = by_lot.get(settings.baseline_lot or "", {}).get("drop")
    for lot, tables in sorted(by_lot.items()):
        if baseline is not None and "drop" in tables and lot != settings.baseline_lot:
            tables = {**tables, "baseline": baseline}
        yield Job(lot, tables, {"settings": settings, "confidence": data.settings.confidence})
    if settings.requirement and "drop" in data.tables:
        whole = {"drop": data.tables["drop"].drop(columns=["shot", "outcome"]), **lot_tables(data)}
        trend = settings.model_copy(update={"baseline_lot": None, "piston": None, "cut_span": None})
        yield Job(None, whole, {"settings": trend, "confidence": data.settings.confidence})


def run(job: Job[Options]) -> SensitivityResult | AgeingItem:
    from lotwatch.analyses.sensitivity.ageing import ageing_result
    from lotwatch.analyses.sensitivity.lot import lot_result

    if job.lot is None:
        return ageing_result(job.tables, **job.options)
    return lot_result(job.lot, job.tables, **job.options)
