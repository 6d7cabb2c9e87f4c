"""One test's centre and log spread, with errors about normal, to be followed with age.

Maximum likelihood will not do for this: in a small test the spread comes out low, or has no estimate at all.
So the likelihood is integrated on a grid, with a flat prior for the centre and a weak one for the log spread,
about the item's usual spread. That prior is then divided out, so that many tests do not count it many times.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# From the scores (x − centre)/σ, with the values along the last axis, and log σ.
LogLikelihood = Callable[[Floats, Floats], Floats]

PRIOR_SD = 0.6
# A test with less precision than this says nothing of the log spread.
_LEAST_PRECISION = 1.0
_STEPS = np.linspace(-1, 1, 31)


class Summary(NamedTuple):
    """The last two are NaN where the test says nothing of the spread."""

    centre: float
    centre_error: float
    log_spread: float
    log_spread_error: float


def summarise(
    x: Floats, log_likelihood: LogLikelihood, units: float, guess: tuple[float, float], usual_spread: float
) -> Summary:
    """`guess` is a rough centre and spread, around which the grid is finest."""
    spread, usual = max(guess[1], usual_spread), math.log(usual_spread)
    centres, centre_widths = _grid(guess[0], min(guess[1], usual_spread) / math.sqrt(units), 7 * spread)
    logs, log_widths = _grid(math.log(guess[1]), 1 / math.sqrt(units), 3 + abs(math.log(guess[1]) - usual))
    scores = (x - centres[:, None, None]) / np.exp(logs)[:, None]
    height = log_likelihood(scores, logs) - (logs - usual) ** 2 / (2 * PRIOR_SD**2)
    weights = np.exp(height - height.max()) * np.outer(centre_widths, log_widths)
    centre, centre_variance = _moments(centres, weights.sum(axis=1), centre_widths)
    log_spread, variance = _moments(logs, weights.sum(axis=0), log_widths)
    precision = 1 / variance - 1 / PRIOR_SD**2
    if precision < _LEAST_PRECISION:
        return Summary(centre, math.sqrt(centre_variance), math.nan, math.nan)
    own = usual + (log_spread - usual) / (variance * precision)
    return Summary(centre, math.sqrt(centre_variance), own, precision**-0.5)


def _grid(middle: float, fine: float, reach: float) -> tuple[Floats, Floats]:
    """Points, and the width that each stands for."""
    angles = _STEPS * math.asinh(reach / fine)
    return middle + fine * np.sinh(angles), fine * np.cosh(angles) * (angles[1] - angles[0])


def _moments(values: Floats, weights: Floats, widths: Floats) -> tuple[float, float]:
    shares = weights / weights.sum()
    mean = float(shares @ values)
    # Where one cell holds nearly all the weight, the value is known no better than to that cell.
    return mean, max(float(shares @ (values - mean) ** 2), float(shares @ widths**2) / 12)
