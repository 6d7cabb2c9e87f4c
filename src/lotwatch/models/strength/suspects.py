"""Results too far from the rest to be chance, whether strength is Weibull or normal."""

import math

import numpy as np
from scipy.special import stdtr

from lotwatch.models.strength.rounding import evenly_unrounded, step_of
from lotwatch.models.strength.sample import Flags, Floats
from lotwatch.models.strength.weibull import fit_weibull
from lotwatch.models.strength.weibull_bounds import weibull_pivot

# On each side, the share of sound samples in which a result is called suspect.
SUSPECT_LEVEL = 0.002


def suspect_places(strengths: Floats, failed: Flags) -> tuple[int | None, int | None]:
    """The places of the lowest and of the highest failure, each only if the others would not predict it."""
    places = np.flatnonzero(failed)
    if places.size < 4:
        return None, None
    values = evenly_unrounded(strengths, failed, step_of(strengths, failed))
    lowest, highest = int(places[values[places].argmin()]), int(places[values[places].argmax()])
    chances = _chance_so_low(values, failed, lowest), _chance_so_high(values, failed, highest)
    is_low, is_high = (chance * values.size < SUSPECT_LEVEL for chance in chances)
    return lowest if is_low else None, highest if is_high else None


def _chance_so_low(values: Floats, failed: Flags, place: int) -> float:
    """By the Weibull, which has the longer lower tail."""
    rest = fit_weibull(np.delete(values, place), ~np.delete(failed, place))
    # The bound is dear, and the fit itself understates the chance.
    if rest.status != "ok" or rest.cdf(values[place]) * values.size > SUSPECT_LEVEL:
        return 1.0
    pivot = weibull_pivot(rest.strengths, rest.failed, rest.shape)
    log_shares = pivot.shapes * math.log(values[place] / pivot.unit) - pivot.log_sums
    return float(pivot.weights @ -np.expm1(-pivot.failures * np.logaddexp(0, log_shares)))


def _chance_so_high(values: Floats, failed: Flags, place: int) -> float:
    """By the lognormal, which has the longer upper tail. Units that held above the others may hide it."""
    rest, broke = np.log(np.delete(values, place)), np.delete(failed, place)
    logs = rest[broke]
    if rest.max() > logs.max() or not np.ptp(logs):
        return 1.0
    error = logs.std(ddof=1) * math.sqrt(1 + 1 / logs.size)
    return float(stdtr(logs.size - 1, (logs.mean() - math.log(values[place])) / error))
