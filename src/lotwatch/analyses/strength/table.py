"""`lotwatch analyze strength`: any table of strengths."""

import dataclasses

import numpy as np
import pandas as pd

from lotwatch.analyses.strength.sample import Sample, basis_result, sample_result
from lotwatch.analyses.strength.size import size_result
from lotwatch.models.strength import pooled_basis_values
from lotwatch.models.strength.diagnostics import Places, places_by_label
from lotwatch.plain import Json

# Specimens of one nominal size differ by about this much when each is measured.
_SAME_SIZE_RATIO = 1.25


def table_result(
    frame: pd.DataFrame, unit: str, size_unit: str, confidence: float, seed: int, predict_size: float | None
) -> Json:
    """`frame` has strength, and may have censored, size, batch and condition. Its index names the rows."""
    sample = Sample(
        "Strength",
        unit,
        frame["strength"].to_numpy(dtype=float),
        frame["censored"].to_numpy(dtype=bool) if "censored" in frame else np.zeros(len(frame), dtype=bool),
        [f"row {row}" for row in frame.index],
        frame["batch"].fillna("unnamed").tolist() if "batch" in frame else None,
    )
    result = sample_result(sample, confidence, seed) | {"size_effect": None, "mixed": None}
    if "size" in frame:
        sizes = frame["size"].to_numpy(dtype=float)
        effect = size_result(sample.values, sizes, sample.censored, confidence, predict_size)
        result["size_effect"] = effect | {"size_unit": size_unit}
        if sizes.max() > _SAME_SIZE_RATIO * sizes.min():
            result["mixed"] = "sizes"
    if "condition" in frame and frame["condition"].nunique(dropna=False) > 1:
        result["conditions"] = _conditions(
            sample, frame["condition"].fillna("unnamed").tolist(), confidence, seed
        )
        result["mixed"] = "conditions"
    if result["mixed"] and result["basis"]:
        reason = f"The table mixes {result['mixed']}, so no one basis value describes it."
        withheld: Json = {"method": "", "a_basis": None, "b_basis": None, "diagnostics": [], "outliers": []}
        result["basis"] = {"status": f"mixed_{result['mixed']}", "reason": reason, **withheld}
    return result


def _conditions(sample: Sample, conditions: list[str], confidence: float, seed: int) -> list[Json]:
    pooled = {} if sample.censored.any() else pooled_basis_values(sample.values, conditions, sample.batches)
    results = []
    for name, places in places_by_label(conditions).items():
        own = sample_result(_part(sample, places), confidence, seed)
        shared = basis_result(pooled[name], sample) if pooled else None
        results.append(own | {"name": f"Condition {name}", "condition": name, "pooled": shared})
    return results


def _part(sample: Sample, places: Places) -> Sample:
    return dataclasses.replace(
        sample,
        values=sample.values[places],
        censored=sample.censored[places],
        labels=[sample.labels[at] for at in places],
        batches=sample.batches and [sample.batches[at] for at in places],
    )
