"""Basis values for several test conditions that share one standard deviation: meanⱼ − kⱼ·s, as in CMH-17."""

import math
from dataclasses import replace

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
from lotwatch.models.strength.diagnostics import Diagnostic
from lotwatch.models.strength.normal import fit_normal
from lotwatch.models.strength.normal_bounds import tolerance_factor
from lotwatch.models.strength.sample import checked, state_of


def pooled_basis_values(
    values: ArrayLike, conditions: ArrayLike, batches: ArrayLike | None = None
) -> dict[str, BasisValues]:
    """Basis values for several conditions, with one standard deviation for all.

    Parameters
    ----------
    values : array_like
        Strengths above zero, in any one unit.
    conditions : array_like
        A condition label for each value.
    batches : array_like, optional
        A batch label for each value.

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
    within, in_batches = check.screen_outliers("no_outliers_within_batches", strengths, every_cell)
    overall, in_conditions = check.screen_outliers("no_outliers", strengths, list(groups.values()))
    assumptions = (
        _all_agree(
            {name: check.batches_agree([strengths[cell] for cell in own]) for name, own in cells.items()}
        ),
        check.distribution_fits(fit_normal(np.concatenate([sample / sample.mean() for sample in samples]))),
        check.equal_variances(samples),
    )
    diagnostics, outliers = (within, overall, *assumptions), tuple(sorted({*in_batches, *in_conditions}))
    spread, freedom = math.sqrt(check.mean_squares(samples)[1]), strengths.size - len(samples)
    results = {}
    for name, sample in zip(groups, samples, strict=True):
        a_basis, b_basis = (
            float(sample.mean()) - spread * tolerance_factor(sample.size, fraction, BASIS_CONFIDENCE, freedom)
            for fraction in (A_FRACTION, B_FRACTION)
        )
        results[name] = usable("pooled_sd", a_basis, b_basis, diagnostics, outliers)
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
