"""Limit states in standard normal space whose failure probabilities are known. Failure is g ≤ 0."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate, stats

from lotwatch.models.margin import Device, Distribution, Response

tail = stats.norm.sf


@dataclass(frozen=True)
class Case:
    """`g` takes a row for each of the `dimensions`, and a column for each sample."""

    name: str
    dimensions: int
    g: Callable
    probability: float

    def device(self):
        names = [f"u{row:02}" for row in range(self.dimensions)]

        def model(values):
            margin = self.g(np.array([values[name] for name in names]))
            return Response(margin, np.zeros_like(margin))

        return Device(dict.fromkeys(names, Distribution("normal")), model)


def over_normal(function):
    """The mean of function(u)."""
    return integrate.quad(lambda u: stats.norm.pdf(u) * function(u), -14, 14, points=range(-9, 10), epsabs=0)[
        0
    ]


def plane(dimensions, probability):
    index = stats.norm.isf(probability)
    return Case(
        f"plane, {dimensions} inputs", dimensions, lambda u: index - u.sum(0) / math.sqrt(len(u)), probability
    )


def weibull_strength(u):
    return 600 * (-stats.norm.logsf(u)) ** (1 / 25)


CASES = [
    plane(2, 1e-10),
    plane(8, 1e-12),
    plane(24, 1e-10),
    Case(
        "Weibull against normal",
        2,
        lambda u: weibull_strength(u[0]) - (230 + 15 * u[1]),
        over_normal(lambda u: -math.expm1(-(((230 + 15 * u) / 600) ** 25))),
    ),
    Case(
        "concave boundary",
        8,
        lambda u: 6.5 - u[0] - 0.1 * u[1] ** 2,
        over_normal(lambda u: tail(6.5 - 0.1 * u**2)),
    ),
    Case(
        "convex boundary",
        8,
        lambda u: 6.2 - u[0] + 0.5 * u[1] ** 2,
        over_normal(lambda u: tail(6.2 + 0.5 * u**2)),
    ),
    Case("two opposite regions", 2, lambda u: np.minimum(6.4 - u[0], 6.5 + u[0]), tail(6.4) + tail(6.5)),
    # Near the origin the margin points to the lesser region alone.
    Case(
        "hidden second region", 8, lambda u: np.minimum(6.6 - u[0], 20 * (6.3 - u[1])), tail(6.6) + tail(6.3)
    ),
    Case("four regions", 8, lambda u: 6.5 - np.abs(u[:2]).max(0), 4 * tail(6.5)),
    Case(
        "plane and a corner",
        8,
        lambda u: np.minimum(6.4 - u[0], np.maximum(4.2 - u[1], 4.2 - u[2])),
        tail(6.4) + tail(4.2) ** 2,
    ),
    Case("outside a sphere", 4, lambda u: 52 - (u**2).sum(0), stats.chi2.sf(52, 4)),
]
