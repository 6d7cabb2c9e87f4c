"""A robust straight line through all results, from which the fit starts and by which wild ones stand out."""

import numpy as np

from lotwatch.models.drift.inputs import Floats, Tests
from lotwatch.models.drift.model import Model

_LEAST_SCATTER = 0.01


def straight_residuals(model: Model, tests: Tests) -> tuple[Floats, float]:
    """About Theil and Sen's line, moved to each maker's level, and their scatter."""
    age = model.equivalent_age(model.prior_mean[None], tests.lot, tests.age)[0]
    some = np.argsort(age, kind="stable")[:: 1 + len(age) // 100]
    run, rise = (values[some, None] - values[some] for values in (age, tests.level))
    apart = run > 0.1 * np.ptp(age)
    residual = tests.level - (np.median(rise[apart] / run[apart]) if apart.any() else 0) * age
    residual -= np.median(residual)
    for maker in np.flatnonzero(np.bincount(model.maker[np.unique(tests.lot)]) > 2):
        theirs = model.maker[tests.lot] == maker
        residual[theirs] -= np.median(residual[theirs])
    return residual, max(
        1.48 * float(np.median(np.abs(residual))), float(np.median(tests.error)), _LEAST_SCATTER
    )
