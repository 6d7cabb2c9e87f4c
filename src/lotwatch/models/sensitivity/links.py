"""The response curves: P(go) = F(η), with F the normal (probit) or logistic (logit) distribution.

Both are symmetric, F(−η) = 1 − F(η), and both have a concave log likelihood in η.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
LinkName = Literal["probit", "logit"]

ROOT_HALF = math.sqrt(0.5)
ROOT_TWO_OVER_PI = math.sqrt(2 / math.pi)
# Further out the normal tail nears underflow, and needs the slower, scaled erfcx.
_FAR = 25.0


@dataclass(frozen=True)
class Link:
    """`derivatives(η, goes, no_goes)` gives the log likelihood's slope in η, and minus its curvature.

    `information(η)` is what one shot is expected to tell of η. `logit_ratio` is roughly how many logits
    make one unit of η, and serves only to start a search.
    """

    cdf: np.ufunc
    log_cdf: np.ufunc
    quantile: np.ufunc
    derivatives: Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]
    information: Callable[[Floats], Floats]
    logit_ratio: float


def _hazards(distance: Floats) -> tuple[Floats, Floats]:
    """φ/Φ at +distance and at −distance."""
    near = np.minimum(distance, _FAR)
    tail = special.ndtr(-near)
    density = np.exp(-0.5 * near * near) * (0.5 * ROOT_TWO_OVER_PI)
    unlikely, far = density / tail, distance > _FAR
    if far.any():
        unlikely[far] = ROOT_TWO_OVER_PI / special.erfcx(distance[far] * ROOT_HALF)
    return density / (1 - tail), unlikely


def _probit_derivatives(eta: Floats, goes: Floats, no_goes: Floats) -> tuple[Floats, Floats]:
    distance = np.abs(eta)
    likely, unlikely = _hazards(distance)
    swapped = (goes - no_goes) * np.signbit(eta)
    outward, inward = (goes - swapped) * likely, (no_goes + swapped) * unlikely
    curvature = outward * (likely + distance) + inward * (unlikely - distance)
    return (outward - inward) * np.copysign(1.0, eta), curvature


def _probit_information(eta: Floats) -> Floats:
    likely, unlikely = _hazards(np.abs(eta))
    return likely * unlikely


def _logit_derivatives(eta: Floats, goes: Floats, no_goes: Floats) -> tuple[Floats, Floats]:
    odds = np.exp(np.clip(eta, -700, 700))
    no_go = 1 / (1 + odds)
    go = odds * no_go
    return goes * no_go - no_goes * go, (goes + no_goes) * go * no_go


def _logit_information(eta: Floats) -> Floats:
    odds = np.exp(-np.abs(eta))
    return np.asarray(odds / (1 + odds) ** 2)


LINKS = {
    "probit": Link(
        special.ndtr, special.log_ndtr, special.ndtri, _probit_derivatives, _probit_information, 1.7
    ),
    "logit": Link(
        special.expit, special.log_expit, special.logit, _logit_derivatives, _logit_information, 1.0
    ),
}


def link_named(name: str) -> Link:
    if name not in LINKS:
        raise ValueError(f"link must be probit or logit, not {name!r}")
    return LINKS[name]
