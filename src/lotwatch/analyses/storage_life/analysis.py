"""Storage life of an item and of each of its lots, from velocities and naturally aged assays."""

from collections.abc import Iterator
from typing import TypedDict

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.drift import lot_tables
from lotwatch.analyses.drift.sample import lots_to_forecast, sample_finding, screened_among, split_tables
from lotwatch.analyses.storage_life import assays, velocity
from lotwatch.analyses.storage_life.characteristic import Forecast, refused
from lotwatch.analyses.storage_life.fleet import fleet_result
from lotwatch.schemas.results.common import stored_findings
from lotwatch.schemas.results.storage_life import StorageLifeResult
from lotwatch.schemas.results.storage_life.characteristic import Limit, Refusal


class StorageLifeOptions(TypedDict):
    """The first `velocities` of `characteristics` are velocities, and the rest assays."""

    characteristics: list[Refusal | Limit]
    velocities: int
    confidence: float


def jobs(data: ItemData) -> Iterator[Job[StorageLifeOptions]]:
    """One job for the item, and more for a large one. Each characteristic has its own table."""
    velocities = list(velocity.inputs(data))
    if found := [*velocities, *assays.inputs(data)]:
        tables = {f"results {number}": rows.reset_index(drop=True) for number, (_, rows) in enumerate(found)}
        options: StorageLifeOptions = {
            "characteristics": [about for about, _ in found],
            "velocities": len(velocities),
            "confidence": data.settings.confidence,
        }
        control = data.settings.velocity and data.settings.velocity.control_lot
        for some in split_tables({**tables, **lot_tables(data)}, list(tables), [control] if control else []):
            yield Job(None, some, options)


def run(job: Job[StorageLifeOptions]) -> StorageLifeResult:
    forecasts: list[Forecast] = []
    for number, about in enumerate(job.options["characteristics"]):
        kind = velocity if number < job.options["velocities"] else assays
        if "limit" in about:
            rows = job.tables[f"results {number}"]
            forecasts.append(kind.forecast(about, rows, job.tables, job.options["confidence"]))
        else:
            forecasts.append(refused(about, lots_to_forecast(job.tables)["lot"]))
    result = fleet_result(forecasts)
    if screened_among(job.tables):
        return {"status": result["status"], "characteristics": [], "lots": result["lots"], "only_lots": True}
    if "sample" in job.tables:
        result["findings"] += stored_findings([sample_finding(job.tables)])
    return result
