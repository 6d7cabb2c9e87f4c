"""A measured level against age, across an item's lots: whether it drifts, and where each lot is heading."""

from lotwatch.models.drift.fit import DriftFit, fit_drift
from lotwatch.models.drift.inputs import DriftOptions, Tests
from lotwatch.models.drift.lot import LotDrift, age_at_risk, first_crossing
from lotwatch.models.drift.posterior import DRAWS
from lotwatch.models.drift.storage import Storage

__all__ = [
    "DRAWS",
    "DriftFit",
    "DriftOptions",
    "LotDrift",
    "Storage",
    "Tests",
    "age_at_risk",
    "first_crossing",
    "fit_drift",
]
