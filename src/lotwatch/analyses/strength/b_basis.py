"""Coupons against the least B-basis that their settings allow."""

import math

from scipy.special import ndtri

from lotwatch.analyses.strength.sample import Sample, finite
from lotwatch.models.strength.basis import B_FRACTION, BASIS_CONFIDENCE, handbook_basis
from lotwatch.models.strength.either import cautious_basis, plausible_fits
from lotwatch.schemas.results.common import Outcome
from lotwatch.schemas.results.strength.lot import TenthPercentile


def tenth_percentile(
    coupons: Sample, least_mpa: float, test_day_cv: float, seed: int
) -> tuple[Outcome, TenthPercentile]:
    """The bounds are the widest that any plausible distribution gives, widened for test-day error."""
    coupons = coupons.without_high_suspect
    choice = coupons.choice(seed)
    if not (fits := plausible_fits(choice)):
        is_low = coupons.values.min() < least_mpa
        return "doubtful" if is_low else "open", {"least_mpa": least_mpa, "lower": None, "upper": None}
    handbook = handbook_basis(coupons.values, ~coupons.censored, coupons.batches, lambda: choice)
    estimate = min(float(fit.quantile(B_FRACTION)) for fit in fits)
    day_error = float(ndtri(BASIS_CONFIDENCE)) * test_day_cv * estimate
    basis = cautious_basis(choice, handbook)[1]
    highest = max(fit.quantile_upper(B_FRACTION, BASIS_CONFIDENCE) for fit in fits)
    if handbook.method == "anova":
        # The fits take the results as independent, which results from batches that differ are not.
        highest = max(highest, float(coupons.values.mean()))
    lower = min(basis, estimate - math.hypot(estimate - basis, day_error))
    upper = estimate + math.hypot(highest - estimate, day_error)
    outcome: Outcome = "doubtful" if estimate < least_mpa else "open"
    outcome = "met" if lower >= least_mpa else "failed" if upper < least_mpa else outcome
    return outcome, {"least_mpa": least_mpa, "lower": finite(lower), "upper": upper}
