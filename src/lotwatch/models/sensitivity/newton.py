"""Fit η = a + b·(x − centre) to one test that is known to have an estimate.

A test has a few dozen levels at most, where a plain loop beats numpy's cost per call several times over.
The loop takes full Newton steps. The likelihood is concave, so wherever it settles is the maximum; if it
does not settle, the guarded search takes over.
"""

from math import erfc, exp, log
from typing import NamedTuple

import numpy as np

from lotwatch.models.sensitivity.likelihood import maximise
from lotwatch.models.sensitivity.links import LINKS, ROOT_HALF, ROOT_TWO_OVER_PI, LinkName
from lotwatch.models.sensitivity.shots import Levels

MAX_FULL_STEPS = 20
# A step with this decrement is 1e-5 standard errors long, and leaves an error of about its square.
LAST_DECREMENT = 1e-10
_MAX_LOOPED_LEVELS = 400

# x − centre, +1 for goes or −1 for no-goes, and how many.
_Cells = list[tuple[float, float, float]]


class Line(NamedTuple):
    """With the expected information on η at `centre`, and on the slope. At `centre` they are uncorrelated."""

    centre: float
    height: float
    slope: float
    height_information: float
    slope_information: float


def fit_line(levels: Levels, link: LinkName) -> Line:
    if len(levels.x) <= _MAX_LOOPED_LEVELS:
        try:
            return _full_steps(levels, link)
        except ArithmeticError:
            pass
    return _guarded_steps(levels, link)


def _full_steps(levels: Levels, link: LinkName) -> Line:
    centre = (levels.highest_no_go + levels.lowest_go) / 2
    cells = [(x - centre, 1.0, count) for x, count in zip(levels.x, levels.goes, strict=True) if count]
    no_go_cells = [
        (x - centre, -1.0, count) for x, count in zip(levels.x, levels.no_goes, strict=True) if count
    ]
    a, b = _discriminant(cells, no_go_cells)
    a, b = a / LINKS[link].logit_ratio, b / LINKS[link].logit_ratio
    cells += no_go_cells
    probit = link == "probit"
    for _ in range(MAX_FULL_STEPS):
        g0 = g1 = h0 = h1 = h2 = 0.0
        for x, sign, count in cells:
            eta = sign * (a + b * x)
            if probit:
                hazard = ROOT_TWO_OVER_PI * exp(-0.5 * eta * eta) / erfc(-ROOT_HALF * eta)
                pull = count * hazard
                weight = pull * (hazard + eta)
            else:
                hazard = 1.0 / (1.0 + exp(eta))
                pull = count * hazard
                weight = pull * (1.0 - hazard)
            pull *= sign
            g0 += pull
            g1 += pull * x
            h0 += weight
            weight *= x
            h1 += weight
            h2 += weight * x
        determinant = h0 * h2 - h1 * h1
        step_a, step_b = (h2 * g0 - h1 * g1) / determinant, (h0 * g1 - h1 * g0) / determinant
        a += step_a
        b += step_b
        if determinant > 0 and step_a * g0 + step_b * g1 < LAST_DECREMENT:
            return _with_information(levels, probit, centre, a, b)
    raise ArithmeticError


def _discriminant(go_cells: _Cells, no_go_cells: _Cells) -> tuple[float, float]:
    """A first logit line: the one that would hold if the stimuli of each outcome were normal."""
    moments = []
    for cells in (go_cells, no_go_cells):
        shots = total = squares = 0.0
        for x, _, count in cells:
            shots += count
            total += count * x
            squares += count * x * x
        moments.append((shots, total / shots, squares - total * total / shots))
    (goes, go_mean, go_squares), (no_goes, no_go_mean, no_go_squares) = moments
    slope = (go_mean - no_go_mean) * (goes + no_goes) / (go_squares + no_go_squares)
    return log(goes / no_goes) - slope * (go_mean + no_go_mean) / 2, slope


def _with_information(levels: Levels, probit: bool, centre: float, a: float, b: float) -> Line:
    i0 = i1 = i2 = 0.0
    for x, goes, no_goes in zip(levels.x, levels.goes, levels.no_goes, strict=True):
        x -= centre
        distance = abs(a + b * x)
        if probit:
            tail = erfc(ROOT_HALF * distance)
            weight = tail and ROOT_TWO_OVER_PI**2 * exp(-distance * distance) / (tail * (2.0 - tail))
        else:
            odds = exp(-distance)
            weight = odds / ((1.0 + odds) * (1.0 + odds))
        weight *= goes + no_goes
        i0 += weight
        i1 += weight * x
        i2 += weight * x * x
    shift = i1 / i0
    return Line(centre + shift, a + b * shift, b, i0, i2 - i1 * shift)


def _guarded_steps(levels: Levels, link: LinkName) -> Line:
    x, goes, no_goes = levels.arrays()
    centre = (levels.highest_no_go + levels.lowest_go) / 2
    span = x[-1] - x[0]
    z = (x - centre) / span
    (a, b), _ = maximise(LINKS[link], np.stack([np.ones_like(z), z]), goes, no_goes, np.zeros(2))
    weights = (goes + no_goes) * LINKS[link].information(a + b * z)
    shift = np.average(z, weights=weights)
    spread = weights @ (z - shift) ** 2 * span**2
    return Line(*map(float, (centre + shift * span, a + b * shift, b / span, weights.sum(), spread)))
