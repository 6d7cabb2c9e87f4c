"""One-sided confidence bounds on the level x at which the line η(x) reaches a target.

With z the normal quantile of the confidence, and `side` +1 for an upper bound or −1 for a lower:
  Wald              x̂ + side·z·se(x̂), by the delta method.
  Fieller           where η̂(x) − side·z·se(η̂(x)) reaches the target. Unbounded if g = z²·var(b)/b² ≥ 1.
  Likelihood ratio  where the best rising line through (x, target) loses z²/2 of log likelihood.
"""

import math

from lotwatch.models.sensitivity.likelihood import best_through, log_likelihood
from lotwatch.models.sensitivity.links import Link
from lotwatch.models.sensitivity.newton import Line
from lotwatch.models.sensitivity.shots import Levels

_MAX_WIDENINGS = 40


def crossing(line: Line, target: float) -> float:
    return line.centre + (target - line.height) / line.slope


def standard_error(line: Line, target: float) -> float:
    reach = (target - line.height) / line.slope
    return math.sqrt(1 / line.height_information + reach**2 / line.slope_information) / line.slope


def fieller_g(line: Line, z: float) -> float:
    return z**2 / (line.slope_information * line.slope**2)


def fieller(line: Line, target: float, z: float, side: int) -> float:
    g = fieller_g(line, z)
    if g >= 1:
        return side * math.inf
    reach = (target - line.height) / line.slope
    spread = math.sqrt((1 - g) / line.height_information + reach**2 / line.slope_information)
    return line.centre + (reach + side * z * spread / line.slope) / (1 - g)


def likelihood_ratio(levels: Levels, link: Link, line: Line, target: float, z: float, side: int) -> float:
    from scipy.optimize import brentq

    x, goes, no_goes = levels.arrays()
    x = x - line.centre
    top = log_likelihood(link, line.height + line.slope * x, goes, no_goes)
    # As the bound recedes, the best line becomes flat, at any height on the near side of the target.
    overall = float(link.quantile(goes.sum() / (goes.sum() + no_goes.sum())))
    flat = min(overall, target) if side > 0 else max(overall, target)
    if 2 * (top - log_likelihood(link, flat, goes, no_goes)) <= z**2:
        return side * math.inf
    estimate, wald_width = (target - line.height) / line.slope, z * standard_error(line, target)

    def excess(widths: float) -> float:
        at = estimate + side * widths * wald_width
        # The slope that the quadratic approximation to the likelihood would choose.
        weight = line.height_information * at
        guess = (weight * (target - line.height) + line.slope_information * line.slope) / (
            weight * at + line.slope_information
        )
        return math.sqrt(max(0, 2 * (top - best_through(link, x, goes, no_goes, (at, target), guess)))) - z

    near, far = 0.0, 2.0
    for _ in range(_MAX_WIDENINGS):
        if excess(far) > 0:
            widths: float = brentq(lambda w: excess(w) if w else -z, near, far, xtol=1e-9, rtol=1e-9)
            return line.centre + estimate + side * widths * wald_width
        near, far = far, 2 * far
    return side * math.inf
