"""Life under stress from one table, for `analyze life-test`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lotwatch.analyses.life_test.study import sorted_sample, study_of
from lotwatch.models.life_test.fit import Law, Sample, fit_sample
from lotwatch.models.life_test.likelihood import Distribution
from lotwatch.schemas.results.common import Finding, stored_findings
from lotwatch.schemas.results.life_test import LifeStudy


def sample_of(rows: pd.DataFrame, law: Law, time: str, stress: str) -> Sample:
    counts = rows["count"].to_numpy(float, na_value=1.0) if "count" in rows else np.ones(len(rows))
    failures = counts * rows["failed"].to_numpy(bool)
    return Sample(law, rows[time].to_numpy(float), rows[stress].to_numpy(float), failures, counts - failures)


def table_result(
    rows: pd.DataFrame,
    units: Mapping[str, str],
    role: str,
    use_stress: float | None,
    distribution: Distribution,
    confidence: float,
) -> LifeStudy:
    """`role` is the column that life is fitted against: stress or temperature_c."""
    sample = sorted_sample(sample_of(rows, "power" if role == "stress" else "arrhenius", "time", role))
    fit = fit_sample(sample, distribution)
    study = study_of(fit, use_stress, confidence, units.get("time", ""), units.get(role, ""))
    other = "temperature_c" if role == "stress" else "stress"
    if other in rows and rows[other].nunique() > 1:
        text = (
            f"The column {other} varies too, and the fit ignores it, so the lives may be wrong. "
            "Fit each of its values on its own with --by."
        )
        study["findings"] += stored_findings([Finding("warn", "second_stress", text)])
    return study
