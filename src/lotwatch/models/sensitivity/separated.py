"""What shots still show where no no-go lies above a go, so that the spread has no estimate.

The likelihood then rises towards that of a step, and a likelihood-ratio bound can be taken from there.
"""

import math

import numpy as np
from scipy import special

from lotwatch.models.sensitivity.fit import SensitivityFit, normal_quantile
from lotwatch.models.sensitivity.likelihood import best_through, log_likelihood
from lotwatch.models.sensitivity.links import LINKS

SEPARATED = ("no_overlap", "point_overlap")
# Added to z: about the allowance for a sequential test of 20 shots.
_ALLOWANCE = 1.0
_MAX_WIDENINGS = 12


def supremum(fit: SensitivityFit) -> float:
    """The highest log likelihood that a rising curve reaches or approaches."""
    x, goes, no_goes = fit.levels.arrays()
    if fit.status == "ok":
        return log_likelihood(LINKS[fit.link], (x - fit.mu) / fit.sigma, goes, no_goes)
    if fit.status in ("reversed_response", "flat_response", "single_level"):
        goes, no_goes = goes.sum(keepdims=True), no_goes.sum(keepdims=True)
    # A flat line fits the overall share, and a step fits the share at every level.
    trials = goes + no_goes
    return float((special.xlogy(goes, goes / trials) + special.xlogy(no_goes, no_goes / trials)).sum())


def separated_upper_bound(fit: SensitivityFit, probability: float, confidence: float) -> float:
    """On the level at which that share goes, in the stimulus's unit. Infinite where there is none."""
    from scipy.optimize import brentq

    link, (x, goes, no_goes) = LINKS[fit.link], fit.levels.arrays()
    target, span = float(link.quantile(probability)), x[-1] - x[0]
    floor = supremum(fit) - (normal_quantile(confidence) + _ALLOWANCE) ** 2 / 2
    x = (x - fit.levels.lowest_go) / span

    def above_floor(spans: float) -> float:
        return best_through(link, x, goes, no_goes, (spans, target), 0.0) - floor if spans else 1.0

    for far in 2.0 ** np.arange(_MAX_WIDENINGS):
        if above_floor(far) < 0:
            return fit.stimulus_at(fit.levels.lowest_go + span * brentq(above_floor, 0, far, xtol=1e-6))
    return math.inf
