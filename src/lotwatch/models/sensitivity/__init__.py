"""Go/no-go sensitivity tests: the response curve and its bounds, sequential designs, and the energy chain."""

from lotwatch.models.sensitivity.batch import SensitivityBatch, fit_sensitivity_batch
from lotwatch.models.sensitivity.comparison import BaselineComparison, compare_with_baseline
from lotwatch.models.sensitivity.designs import NextShot, next_bruceton, next_langlie, next_neyer
from lotwatch.models.sensitivity.energy import (
    BladeStroke,
    blade_stroke,
    charge_work_j_per_mg,
    cut_window_ms,
    cutting_energy_j,
    drop_energy_j,
)
from lotwatch.models.sensitivity.fit import ResponseLevel, SensitivityFit, fit_sensitivity

__all__ = [
    "BaselineComparison",
    "BladeStroke",
    "NextShot",
    "ResponseLevel",
    "SensitivityBatch",
    "SensitivityFit",
    "blade_stroke",
    "charge_work_j_per_mg",
    "compare_with_baseline",
    "cut_window_ms",
    "cutting_energy_j",
    "drop_energy_j",
    "fit_sensitivity",
    "fit_sensitivity_batch",
    "next_bruceton",
    "next_langlie",
    "next_neyer",
]
