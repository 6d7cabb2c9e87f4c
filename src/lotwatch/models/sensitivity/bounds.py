"""One-sided confidence bounds on the level x at which the line η(x) reaches a target.

With z the normal quantile of the confidence, and `side` +1 for an upper bound or −1 for a lower:
  Wald              x̂ + side·z·se(x̂), by the delta method.
  Fieller           where η̂(x) − side·z·se(η̂(x)) reaches the target. Unbounded if g = z²·var(b)/b² ≥ 1.
  Likelihood ratio  where the best rising line through (x, target) loses z²/2 of log likelihood.

A sequential test (Bruceton, Langlie, Neyer) places its shots by the outcomes so far, which makes σ come out
low, and all three bounds then fall short. The likelihood-ratio bound holds again if z is raised by
3.5/√m, where m is the number of shots at the mean that would be as informative as those fired.
"""

import math

import numpy as np

from lotwatch.models.sensitivity.likelihood import best_through, log_likelihood
from lotwatch.models.sensitivity.links import Floats, Link
from lotwatch.models.sensitivity.newton import Line
from lotwatch.models.sensitivity.shots import Levels

# Set by simulation, not by theory. benchmarks/sensitivity_coverage.py checks it on other random numbers.
_SEQUENTIAL_ALLOWANCE = 3.5
_MAX_WIDENINGS = 40
_RAYS = 120
_MAX_RAY_STEPS = 30


def effective_shots(link: Link, line: Line) -> float:
    return line.height_information / float(link.information(np.zeros(1))[0])


def sequential_z(link: Link, line: Line, z: float) -> float:
    return z + _SEQUENTIAL_ALLOWANCE / math.sqrt(effective_shots(link, line))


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


def likelihood_contour(levels: Levels, link: Link, line: Line, z: float) -> tuple[Floats, Floats]:
    """Heights at the centre, and slopes, of a ring of lines that each lose z²/2 of log likelihood."""
    x, goes, no_goes = levels.arrays()
    x = x - line.centre
    angles = np.linspace(0, 2 * np.pi, _RAYS, endpoint=False)
    up = np.cos(angles) / math.sqrt(line.height_information)
    steeper = np.sin(angles) / math.sqrt(line.slope_information)
    best, rays = line.height + line.slope * x, up[:, None] + steeper[:, None] * x
    floor, radius = log_likelihood(link, best, goes, no_goes) - z**2 / 2, np.full(_RAYS, z)
    # The likelihood is concave along a ray, so Newton's method needs no guard.
    for _ in range(_MAX_RAY_STEPS):
        eta = best + radius[:, None] * rays
        above = link.log_cdf(eta) @ goes + link.log_cdf(-eta) @ no_goes - floor
        radius -= above / (link.derivatives(eta, goes, no_goes)[0] * rays).sum(axis=1)
        if np.abs(above).max() < 1e-3:
            break
    return line.height + radius * up, line.slope + radius * steeper
