"""Basis values for several test conditions that share one standard deviation, or one CV, as in CMH-17."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.models.resolution import spread_ties
from lotwatch.models.strength import diagnostics as check
from lotwatch.models.strength.basis import (
    A_FRACTION,
    B_FRACTION,
    BASIS_CONFIDENCE,
    BasisValues,
    batch_places,
    usable,
)
from lotwatch.models.strength.diagnostics import Diagnostic
from lotwatch.models.strength.modified_cv import modified_sd, with_modified_cv
from lotwatch.models.strength.normal import fit_normal
from lotwatch.models.strength.normal_bounds import tolerance_factor
from lotwatch.models.strength.rounding import step_of
from lotwatch.models.strength.sample import checked, state_of


def pooled_basis_values(
    values: ArrayLike,
    conditions: ArrayLike,
    batches: ArrayLike | None = None,
    *,
    by_cv: bool = False,
    modified_cv: bool = False,
) -> dict[str, BasisValues]:
    """Basis values for several conditions, with one standard deviation or one CV for all.

    Parameters
    ----------
    values : array_like
        Strengths above zero, in any one unit.
    conditions : array_like
        A condition label for each value.
    batches : array_like, optional
        A batch label for each value.
    by_cv : bool
        Pool the coefficient of variation, for conditions whose scatter is in proportion to their mean.
    modified_cv : bool
        First raise each condition's CV to the handbook's modified CV.

    Returns
    -------
    dict of str to BasisValues
        One for each condition. Its status is "pooling_rejected" if a test of the assumptions fails.

    References
    ----------
    CMH-17, the Composite Materials Handbook.

    Examples
    --------
    >>> strengths = [101, 98, 103, 100, 97, 81, 78, 83, 80, 79]
    >>> pooled_basis_values(strengths, ["dry"] * 5 + ["wet"] * 5)["wet"]
    BasisValues(status='ok', method='pooled_sd', b_basis=74.529, a_basis=70.966)
    """
    strengths, failed = checked(values)
    groups = check.places_by_label(conditions)
    samples = [strengths[places] for places in groups.values()]
    if len(samples) < 2 or any(state_of(sample) != "ok" for sample in samples):
        reason = "Pooling needs two conditions, each with three results that are not all equal."
        return dict.fromkeys(groups, BasisValues("too_few", "", math.nan, math.nan, reason=reason))
    by_batch = batch_places(batches, failed)
    cells = {
        name: [cell for batch in by_batch if (cell := np.intersect1d(places, batch)).size]
        for name, places in groups.items()
    }
    every_cell = [cell for own in cells.values() for cell in own]
    step = step_of(strengths, failed)
    within, in_batches = check.screen_outliers("no_outliers_within_batches", strengths, every_cell, step)
    overall, in_conditions = check.screen_outliers("no_outliers", strengths, list(groups.values()), step)
    tested = strengths.copy()
    for places in every_cell or groups.values():
        tested[places] = spread_ties(strengths[places], step)
    for name, places in groups.items() if modified_cv else ():
        own_batches = [np.searchsorted(places, cell) for cell in cells[name]]
        tested[places] = with_modified_cv(tested[places], own_batches)
    relative = [tested[places] / tested[places].mean() for places in groups.values()]
    assumptions = (
        _all_agree(
            {name: check.batches_agree([tested[cell] for cell in own]) for name, own in cells.items()}
        ),
        check.distribution_fits(fit_normal(np.concatenate(relative))),
        check.equal_variances(relative if by_cv else [tested[places] for places in groups.values()]),
    )
    diagnostics, outliers = (within, overall, *assumptions), tuple(sorted({*in_batches, *in_conditions}))
    sizes, means = np.array([[sample.size, sample.mean()] for sample in samples]).T
    sds = np.array([modified_sd(sample) if modified_cv else sample.std(ddof=1) for sample in samples])
    units, freedom = means if by_cv else np.ones(len(samples)), strengths.size - len(samples)
    spreads = units * math.sqrt((sizes - 1) @ (sds / units) ** 2 / freedom)
    method = ("pooled_cv" if by_cv else "pooled_sd") + "_modified" * modified_cv
    results = {}
    for name, size, mean, spread in zip(groups, sizes, means, spreads, strict=True):
        a_basis, b_basis = (
            float(mean - spread * tolerance_factor(size, fraction, BASIS_CONFIDENCE, freedom))
            for fraction in (A_FRACTION, B_FRACTION)
        )
        results[name] = usable(method, a_basis, b_basis, diagnostics, outliers)
    if any(test.outcome == "failed" for test in assumptions):
        reason = "An assumption of pooling fails its test: use each condition's own value."
        return {name: replace(own, status="pooling_rejected", reason=reason) for name, own in results.items()}
    return results


def _all_agree(tests: dict[str, Diagnostic]) -> Diagnostic:
    if differing := [name for name, test in tests.items() if test.outcome == "failed"]:
        return Diagnostic("batches_agree", "failed", f"they differ in {', '.join(differing)}")
    if untested := [name for name, test in tests.items() if test.outcome == "not_run"]:
        return Diagnostic("batches_agree", "not_run", f"too few batches in {', '.join(untested)}")
    return Diagnostic("batches_agree", "passed", "in every condition, at 2.5%")
