"""One sample against the qualification data."""

import math

from lotwatch.analyses.strength.sample import Sample, finite
from lotwatch.models.strength import Acceptance, acceptance_test
from lotwatch.schemas.results.common import Outcome
from lotwatch.schemas.results.strength.lot import AcceptanceTest
from lotwatch.schemas.settings.strength import StrengthSettings


def acceptance(
    quantity: str, sample: Sample, standard: Sample, settings: StrengthSettings
) -> tuple[Outcome, AcceptanceTest]:
    """A rejection fails the lot only if it stands for Weibull strengths, and with test-day error."""

    def tested(allowance: float) -> Acceptance:
        return acceptance_test(
            sample.values * (1 + allowance),
            standard.values,
            settings.acceptance_risk,
            censored=sample.censored,
            qualification_censored=standard.censored,
        )

    test = tested(0.0)
    outcome: Outcome = "met" if test.status == "accepted" else "open"
    if test.status == "rejected":
        outcome = "failed" if tested(day_allowance(settings)).weibull_rejects else "doubtful"
    return outcome, {
        "quantity": quantity,
        "status": test.status,
        "reason": test.reason,
        "count": test.count,
        "set_aside": test.set_aside,
        "mean": finite(test.mean),
        "minimum": finite(test.minimum),
        "mean_limit": finite(test.mean_limit),
        "minimum_limit": finite(test.minimum_limit),
        "qualification_count": test.qualification_count,
        "qualification_mean": finite(test.qualification_mean),
        "qualification_sd": finite(test.qualification_sd),
        "detectable_drop": finite(test.detectable_drop),
        "handbook_rejects": test.handbook_rejects,
    }


def day_allowance(settings: StrengthSettings) -> float:
    """One standard deviation of the difference between two days, as a fraction of strength."""
    return math.sqrt(2) * settings.test_day_cv
