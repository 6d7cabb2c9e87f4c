"""Goodness of fit: Pearson's χ² = Σ (goes − expected)² / variance, on groups − 2 degrees of freedom.

A group is one level, or neighbouring levels joined until they hold enough shots: on single shots the
statistic would say nothing. χ² over its degrees of freedom is Finney's heterogeneity factor.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from lotwatch.models.sensitivity.links import Floats, Link
from lotwatch.models.sensitivity.shots import Levels

SIGNIFICANCE = 0.05
_MIN_GROUP_SHOTS = 5
_MAX_GROUPS = 20


@dataclass(frozen=True)
class GoodnessOfFit:
    """`not_run` means fewer than three groups. `deviance` is over the distinct levels, none joined."""

    status: Literal["passed", "heterogeneous", "not_run"]
    groups: int
    degrees_of_freedom: int
    pearson_chi2: float
    p_value: float
    heterogeneity_factor: float
    deviance: float


def group_starts(trials: Floats) -> list[int]:
    """The index of the first level of each group."""
    enough = max(_MIN_GROUP_SHOTS, trials.sum() / _MAX_GROUPS if len(trials) > _MAX_GROUPS else 0)
    starts, held = [0], 0.0
    for index, count in enumerate(trials.tolist()):
        held += count
        if held >= enough:
            starts.append(index + 1)
            held = 0.0
    # Levels left over join the last full group.
    return starts[:-1] or [0]


def goodness_of_fit(levels: Levels, link: Link, eta: Floats) -> GoodnessOfFit:
    _, goes, no_goes = levels.arrays()
    trials = goes + no_goes
    saturated = special.xlogy(goes, goes / trials) + special.xlogy(no_goes, no_goes / trials)
    deviance = max(
        0.0, 2 * float((saturated - goes * link.log_cdf(eta) - no_goes * link.log_cdf(-eta)).sum())
    )
    starts = group_starts(trials)
    freedom = len(starts) - 2
    if freedom < 1:
        return GoodnessOfFit("not_run", len(starts), 0, math.nan, math.nan, math.nan, deviance)
    go, no_go = link.cdf(eta), link.cdf(-eta)
    residuals = np.add.reduceat(goes * no_go - no_goes * go, starts)
    variances = np.add.reduceat(trials * go * no_go, starts)
    chi2 = float((residuals**2 / np.maximum(variances, 1e-200)).sum())
    p_value = float(special.chdtrc(freedom, chi2))
    status: Literal["passed", "heterogeneous"] = "heterogeneous" if p_value < SIGNIFICANCE else "passed"
    return GoodnessOfFit(status, len(starts), freedom, chi2, p_value, chi2 / freedom, deviance)
