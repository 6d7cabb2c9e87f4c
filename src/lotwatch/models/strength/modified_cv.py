"""CMH-17's modified coefficient of variation: qualification data scatter less than production will."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.models.strength import diagnostics as check
from lotwatch.models.strength.basis import (
    A_FRACTION,
    B_FRACTION,
    BASIS_CONFIDENCE,
    BasisValues,
    batch_places,
    usable,
)
from lotwatch.models.strength.diagnostics import Places
from lotwatch.models.strength.normal import fit_normal
from lotwatch.models.strength.normal_bounds import tolerance_factor
from lotwatch.models.strength.rounding import evenly_unrounded, step_of
from lotwatch.models.strength.sample import REASONS, Floats, checked, state_of


def modified_sd(sample: Floats) -> float:
    """A CV below 4% becomes 6%, one below 8% becomes CV/2 + 4%, and a larger one stays."""
    mean = float(sample.mean())
    cv = float(sample.std(ddof=1)) / mean if sample.size > 1 else 0.0
    return mean * max(0.06, cv / 2 + 0.04, cv)


def with_modified_cv(strengths: Floats, batches: Sequence[Places]) -> Floats:
    """For the checks: each batch keeps its mean, and is widened so that the whole has the modified CV."""
    means, deviations = np.empty_like(strengths), np.empty_like(strengths)
    for places in batches or [np.arange(strengths.size)]:
        batch = strengths[places]
        widening = modified_sd(batch) / batch.std(ddof=1) if np.ptp(batch) else 1.0
        means[places], deviations[places] = batch.mean(), widening * (batch - batch.mean())
    within = (strengths.size - 1) * modified_sd(strengths) ** 2 - ((means - strengths.mean()) ** 2).sum()
    squares = float(deviations @ deviations)
    widened = means + deviations * math.sqrt(max(within, 0) / squares) if squares else strengths
    return widened if widened.min() > 0 else strengths


def modified_cv_basis_values(values: ArrayLike, batches: ArrayLike | None = None) -> BasisValues:
    """Normal basis values for one condition, with the modified coefficient of variation.

    Parameters
    ----------
    values : array_like
        Strengths above zero, in any one unit.
    batches : array_like, optional
        A batch label for each value.

    Returns
    -------
    BasisValues
        Its status is "modified_cv_rejected" if the widened data are not normal, or their batches differ.

    References
    ----------
    CMH-17, the Composite Materials Handbook.

    Examples
    --------
    >>> modified_cv_basis_values([21.4, 22.0, 22.3, 22.9, 23.1])
    BasisValues(status='ok', method='modified_cv', b_basis=17.774, a_basis=14.645)
    """
    strengths, failed = checked(values)
    if (status := state_of(strengths)) != "ok":
        return BasisValues(status, "", math.nan, math.nan, reason=REASONS[status])
    groups = batch_places(batches, failed)
    widened = with_modified_cv(evenly_unrounded(strengths, failed, step_of(strengths, failed)), groups)
    tests = check.batches_agree([widened[at] for at in groups]), check.distribution_fits(fit_normal(widened))
    a_basis, b_basis = (
        float(strengths.mean())
        - modified_sd(strengths) * tolerance_factor(failed.size, one, BASIS_CONFIDENCE)
        for one in (A_FRACTION, B_FRACTION)
    )
    basis = usable("modified_cv", a_basis, b_basis, tests, ())
    if all(test.outcome != "failed" for test in tests):
        return basis
    reason = "The method needs normal data whose batches agree, and these fail a check."
    return BasisValues("modified_cv_rejected", basis.method, basis.a_basis, basis.b_basis, tests, (), reason)
