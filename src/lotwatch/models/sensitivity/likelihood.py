"""The binomial log likelihood, Σ goes·log F(η) + no_goes·log F(−η), and a maximiser that cannot diverge."""

import numpy as np

from lotwatch.models.sensitivity.links import Floats, Link

_MAX_STEPS = 500
_MAX_HALVINGS = 200
# Newton's decrement: twice the log likelihood still to be gained.
_CLOSE_ENOUGH = 1e-15


def log_likelihood(link: Link, eta: Floats | float, goes: Floats, no_goes: Floats) -> float:
    return float((goes * link.log_cdf(eta) + no_goes * link.log_cdf(-eta)).sum())


def maximise(
    link: Link, design: Floats, goes: Floats, no_goes: Floats, start: Floats, offset: float = 0.0
) -> tuple[Floats, float]:
    """The coefficients of η = offset + coefficients @ design that fit best, and their log likelihood.

    Newton's method, with each step halved until it does no harm. The caller knows that a maximum exists.
    """
    best = start
    height = log_likelihood(link, offset + best @ design, goes, no_goes)
    for _ in range(_MAX_STEPS):
        slope, curvature = link.derivatives(offset + best @ design, goes, no_goes)
        score, information = design @ slope, (design * curvature) @ design.T
        step = score / information[0] if len(score) == 1 else np.linalg.lstsq(information, score, 1e-30)[0]
        if step @ score < _CLOSE_ENOUGH:
            return best + step, height
        for _ in range(_MAX_HALVINGS):
            tried = log_likelihood(link, offset + (best + step) @ design, goes, no_goes)
            if tried >= height - 1e-13 * abs(height):
                break
            step = step / 2
        settled = tried <= height
        best, height = best + step, tried
        if settled:
            return best, height
    raise ArithmeticError("the likelihood search did not settle")


def best_through(
    link: Link, x: Floats, goes: Floats, no_goes: Floats, point: tuple[float, float], slope_guess: float
) -> float:
    """The highest log likelihood of a rising line η(x) that passes through `point`, which is (x, η)."""
    design = (x - point[0])[None, :]
    slope, height = maximise(link, design, goes, no_goes, np.array([slope_guess]), point[1])
    return height if slope[0] > 0 else log_likelihood(link, point[1], goes, no_goes)
