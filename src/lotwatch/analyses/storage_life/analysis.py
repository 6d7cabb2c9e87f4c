"""Storage life of an item and of each of its lots, from velocities and naturally aged assays."""

from collections.abc import Iterator
from typing import TypedDict

import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.schemas.results.storage_life import StorageLifeResult
from lotwatch.schemas.results.storage_life.characteristic import Limit, Refusal

_COLUMNS = ["lot", "test_date", "age_years", "simulated"]


class StorageLifeOptions(TypedDict):
    characteristics: list[Refusal | Limit]
    confidence: float


def jobs(data: ItemData) -> Iterator[Job[StorageLifeOptions]]:
    """One job for the item. Each characteristic has its own table, of which `value` is the measurement."""
    found = [*_velocities(data), *_assays(data)]
    if found:
        tables = {f"results {number}": rows.reset_index(drop=True) for number, (_, rows) in enumerate(found)}
        yield Job(
            None,
            {**tables, "lots": data.lots[["lot", "manufactured"]]},
            {"characteristics": [about for about, _ in found], "confidence": data.settings.confidence},
        )


def run(job: Job[StorageLifeOptions]) -> StorageLifeResult:
    from lotwatch.analyses.storage_life.fleet import fleet_result

    tables = [job.tables[f"results {number}"] for number in range(len(job.options["characteristics"]))]
    return fleet_result(job.options["characteristics"], tables, job.tables["lots"], job.options["confidence"])


def _velocities(data: ItemData) -> Iterator[tuple[Refusal | Limit, pd.DataFrame]]:
    if "firing" not in data.tables:
        return
    firings, settings = data.tables["firing"], data.settings.velocity
    conditions = firings["condition"].fillna("")
    known = frozenset(condition or None for condition in conditions.unique())
    for condition in sorted(conditions.unique()):
        rows = firings[(conditions == condition) & firings["velocity_m_s"].notna()]
        rows = rows[_COLUMNS].assign(value=rows["velocity_m_s"])
        name = f"velocity ({condition})" if condition else "velocity"
        limits = settings.limits_for(condition or None, known) if settings else None
        if limits is None:
            table = f'[items."{data.item}".velocity' + (
                f'.conditions."{condition}"]' if condition and len(known) > 1 else "]"
            )
            reason = f"No limit is set. Give reference_m_s and max_sd_m_s under {table}."
            yield {"characteristic": name, "unit": "m/s", "status": "no_limit", "reason": reason}, rows
            continue
        limit: Limit = {
            "characteristic": name,
            "unit": "m/s",
            "limit": limits.failure_limit_m_s,
            "fails": "below" if limits.failure_limit_m_s < limits.reference_m_s else "above",
            "source": limits.source,
            "limit_rule": "a loss of 6 × the largest allowed SD" if limits.limit_m_s is None else "",
            "reference": limits.reference_m_s,
            "reference_sd": limits.max_sd_m_s,
        }
        yield limit, rows


def _assays(data: ItemData) -> Iterator[tuple[Refusal | Limit, pd.DataFrame]]:
    if "assay" not in data.tables:
        return
    natural = data.tables["assay"][data.tables["assay"]["aging_temperature_c"].isna()]
    for name, settings in sorted(data.settings.assays.items()):
        rows = natural[natural["characteristic"] == name]
        if rows.empty:
            continue
        spelt = [settings.unit, *rows["unit"].dropna().unique()]
        units = sorted({unit.replace(" ", "").casefold(): unit for unit in spelt if unit}.values())
        unit = units[0] if units else ""
        about: Refusal | Limit = {
            "characteristic": name,
            "unit": unit,
            "limit": settings.limit,
            "fails": settings.fails,
            "source": settings.source,
            "initial": settings.initial,
        }
        if len(units) > 1:
            reason = f"The results and the limit are in different units: {', '.join(units)}."
            about = {"characteristic": name, "unit": unit, "status": "mixed_units", "reason": reason}
        yield about, rows[[*_COLUMNS, "value"]]
