"""Storage life of an item and of each of its lots, from velocities and naturally aged assays."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.plain import Json

_COLUMNS = ["lot", "test_date", "age_years", "simulated"]


def jobs(data: ItemData) -> Iterator[Job]:
    """One job for the item. Each characteristic has its own table, of which `value` is the measurement."""
    found = [*_velocities(data), *_assays(data)]
    if found:
        tables = {f"results {number}": rows.reset_index(drop=True) for number, (_, rows) in enumerate(found)}
        yield Job(
            None,
            {**tables, "lots": data.lots[["lot", "manufactured"]]},
            {"characteristics": [about for about, _ in found], "confidence": data.settings.confidence},
        )


def run(job: Job) -> Json:
    from lotwatch.analyses.storage_life.fleet import fleet_result

    tables = [job.tables[f"results {number}"] for number in range(len(job.options["characteristics"]))]
    return fleet_result(job.options["characteristics"], tables, job.tables["lots"], job.options["confidence"])


def _velocities(data: ItemData) -> Iterator[tuple[Json, pd.DataFrame]]:
    if "firing" not in data.tables:
        return
    firings, settings = data.tables["firing"], data.settings.velocity
    conditions = firings["condition"].fillna("")
    known = frozenset(condition or None for condition in conditions.unique())
    for condition in sorted(conditions.unique()):
        rows = firings[(conditions == condition) & firings["velocity_m_s"].notna()]
        about: dict[str, Any] = {
            "characteristic": f"velocity ({condition})" if condition else "velocity",
            "unit": "m/s",
        }
        limits = settings and settings.limits_for(condition or None, known)
        if limits is None:
            table = f'[items."{data.item}".velocity' + (
                f'.conditions."{condition}"]' if condition and len(known) > 1 else "]"
            )
            about |= _refusal(
                "no_limit", f"No limit is set. Give reference_m_s and max_sd_m_s under {table}."
            )
        else:
            rule = "a loss of 6 × the largest allowed SD"
            about |= {
                "limit": limits.failure_limit_m_s,
                "fails": "below" if limits.failure_limit_m_s < limits.reference_m_s else "above",
                "source": limits.source,
                "limit_rule": rule if limits.limit_m_s is None else "",
                "reference": limits.reference_m_s,
                "reference_sd": limits.max_sd_m_s,
            }
        yield about, rows[_COLUMNS].assign(value=rows["velocity_m_s"])


def _assays(data: ItemData) -> Iterator[tuple[Json, pd.DataFrame]]:
    if "assay" not in data.tables:
        return
    natural = data.tables["assay"][data.tables["assay"]["aging_temperature_c"].isna()]
    for name, settings in sorted(data.settings.assays.items()):
        rows = natural[natural["characteristic"] == name]
        if rows.empty:
            continue
        spelt = [settings.unit, *rows["unit"].dropna().unique()]
        units = sorted({unit.replace(" ", "").casefold(): unit for unit in spelt if unit}.values())
        about = {"characteristic": name, "unit": units[0] if units else ""}
        if len(units) > 1:
            about |= _refusal(
                "mixed_units", f"The results and the limit are in different units: {', '.join(units)}."
            )
        else:
            about |= settings.model_dump(include={"limit", "fails", "source", "initial"})
        yield about, rows[[*_COLUMNS, "value"]]


def _refusal(status: str, reason: str) -> Json:
    return {"status": status, "reason": reason}
