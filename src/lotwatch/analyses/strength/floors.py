"""Each strength requirement as the least Weibull scale that meets it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lotwatch.analyses.strength.acceptance import day_allowance
from lotwatch.analyses.strength.quantities import Quantity
from lotwatch.models.strength import fit_normal
from lotwatch.models.strength.acceptance import MAX_LOT_SAMPLE, weibull_acceptance_factors
from lotwatch.models.strength.basis import B_FRACTION
from lotwatch.models.strength.sample import Floats
from lotwatch.schemas.settings.strength import StrengthSettings
from lotwatch.wording import amount, number, percent


@dataclass(frozen=True)
class Floor:
    """The strength that lies `score` below the scale, in units of 1/shape in logs, must be `least_mpa`."""

    requirement: str
    least_mpa: float
    score: float

    def log_scale(self, log_shapes: Floats) -> Floats:
        return math.log(self.least_mpa) - self.score * np.exp(-log_shapes)


def floors_of(
    specimen_type: str | None, reference: Quantity | None, usual_count: int, settings: StrengthSettings
) -> Iterator[Floor]:
    """`reference` is the qualification data, and `usual_count` the size of the item's usual test."""
    pressure, limit = settings.operating_pressure_mpa, settings.max_burst_probability
    if specimen_type is None and pressure and limit:
        words = f"a chance of at most {percent(limit)} of bursting at {amount(pressure, 'MPa')}"
        yield Floor(words, pressure, _score(limit))
    if specimen_type is not None and (least := settings.specimen(specimen_type).min_b_basis_mpa):
        yield Floor(f"a 10th percentile of at least {amount(least, 'MPa')}", least, _score(B_FRACTION))
    if reference and (mean := _least_mean(reference, usual_count, settings)) > 0:
        words = f"a mean of at least {number(mean, unit='MPa')}, below which acceptance fails the lot"
        yield Floor(words, mean, -np.euler_gamma)


def _score(fraction: float) -> float:
    return math.log(-math.log1p(-fraction))


def _least_mean(reference: Quantity, count: int, settings: StrengthSettings) -> float:
    sample = reference.history.sample
    fit = fit_normal(sample.values, sample.censored)
    if fit.status != "ok":
        return math.nan
    known = int(fit.failed.sum())
    factor = weibull_acceptance_factors(min(count, MAX_LOT_SAMPLE), settings.acceptance_risk, known)[1]
    return (fit.mu - factor * fit.sigma * math.sqrt(known / (known - 1))) / (1 + day_allowance(settings))
