"""`lotwatch analyze strength`: any table of strengths."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lotwatch.analyses.strength.findings import table_findings
from lotwatch.analyses.strength.sample import Sample, basis_result, sample_result, with_modified_cv
from lotwatch.analyses.strength.size import size_result
from lotwatch.models.strength import BasisValues, pooled_basis_values
from lotwatch.models.strength.diagnostics import places_by_label
from lotwatch.schemas.results.common import stored_findings
from lotwatch.schemas.results.strength.sample import Basis
from lotwatch.schemas.results.strength.table import ConditionResult, TableResult

# Specimens of one nominal size differ by about this much when each is measured.
_SAME_SIZE_RATIO = 1.25
# Headers such as strength_mpa lose the capitals.
_SPELLINGS = {"pa": "Pa", "kpa": "kPa", "mpa": "MPa", "gpa": "GPa"}


def table_result(
    frame: pd.DataFrame, units: Mapping[str, str], confidence: float, seed: int, predict_size: float | None
) -> TableResult:
    """`frame` has strength, and may have censored, size, batch, condition and count. Its index names rows."""
    if "count" in frame:
        frame = frame.iloc[np.repeat(np.arange(len(frame)), frame["count"].to_numpy(dtype=int))]
    unit = units.get("strength", "")
    sample = Sample(
        "Strength",
        _SPELLINGS.get(unit, unit),
        frame["strength"].to_numpy(dtype=float),
        frame["censored"].to_numpy(dtype=bool) if "censored" in frame else np.zeros(len(frame), dtype=bool),
        [f"row {row}" for row in frame.index],
        frame["batch"].fillna("unnamed").tolist() if "batch" in frame else None,
    )
    whole = with_modified_cv(sample_result(sample, confidence, seed), sample)
    result: TableResult = {**whole, "size_effect": None, "mixed": None, "conditions": []}
    if "size" in frame:
        sizes, size_unit = frame["size"].to_numpy(dtype=float), units.get("size", "")
        result["size_effect"] = size_result(
            sample.values, sizes, sample.censored, size_unit, confidence, predict_size
        )
        if sizes.max() > _SAME_SIZE_RATIO * sizes.min():
            result["mixed"] = "sizes"
    if "condition" in frame and frame["condition"].nunique(dropna=False) > 1:
        conditions = frame["condition"].fillna("unnamed").tolist()
        result["conditions"] = list(_conditions(sample, conditions, confidence, seed))
        result["mixed"] = "conditions"
    else:
        del result["conditions"]
    if result["mixed"] and result["basis"]:
        reason = f"The table mixes {result['mixed']}, so no one basis value describes it."
        withheld = BasisValues(f"mixed_{result['mixed']}", "", np.nan, np.nan, reason=reason)
        result["basis"] = basis_result(withheld, sample)
        result["cautious_basis"] = {"a_basis": None, "b_basis": None}
        result.pop("modified_cv_basis", None)
    result["findings"] = stored_findings(table_findings(result))
    return result


def _conditions(
    sample: Sample, conditions: list[str], confidence: float, seed: int
) -> Iterator[ConditionResult]:
    def pooled(by_cv: bool, modified: bool) -> dict[str, Basis]:
        if sample.censored.any():
            return {}
        values = pooled_basis_values(
            sample.values, conditions, sample.batches, by_cv=by_cv, modified_cv=modified
        )
        return {name: basis_result(basis, sample) for name, basis in values.items()}

    by_sd, by_cv = pooled(False, False), pooled(True, False)
    by_modified_sd, by_modified_cv = pooled(False, True), pooled(True, True)
    for name, places in places_by_label(conditions).items():
        part = sample.part(places)
        yield {
            **with_modified_cv(sample_result(part, confidence, seed), part),
            "name": f"Condition {name}",
            "condition": name,
            "pooled": by_sd.get(name),
            "pooled_cv": by_cv.get(name),
            "pooled_modified": by_modified_sd.get(name),
            "pooled_cv_modified": by_modified_cv.get(name),
        }
