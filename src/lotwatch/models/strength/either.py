"""Bounds that hold whether strength is Weibull or normal, which small samples cannot tell apart."""

import math

from lotwatch.models.strength.basis import A_FRACTION, B_FRACTION, BASIS_CONFIDENCE, BasisValues
from lotwatch.models.strength.fit import StrengthFit
from lotwatch.models.strength.goodness import DistributionChoice

# Dropping a distribution at the usual 5% would cost up to five points of coverage.
RULED_OUT = 0.005


def plausible_fits(choice: DistributionChoice) -> list[StrengthFit]:
    """All but those that the data rule out. Where none passes its test, none is preferred, so all count."""
    return [
        choice.fits[name]
        for name, test in choice.tests.items()
        if choice.status != "ok" or test.p_value > RULED_OUT
    ]


def cautious_basis(choice: DistributionChoice, handbook: BasisValues) -> tuple[float, float]:
    """The A- and B-basis: the lowest of the handbook's value and each plausible fit's. NaN if it has none."""
    fits = plausible_fits(choice) if choice.status == "ok" else []

    def lowest(own: float, fraction: float) -> float:
        bounds = (fit.quantile_lower(fraction, BASIS_CONFIDENCE) for fit in fits)
        # A normal bound below zero shows only that strength is not normal that far down.
        return math.nan if math.isnan(own) else min([own, *(bound for bound in bounds if bound > 0)])

    return lowest(handbook.a_basis, A_FRACTION), lowest(handbook.b_basis, B_FRACTION)
