"""Functional grade from where (reference − mean, SD) lies among curves.

With offset d, SD s and half-width w, the estimated share of rounds outside reference ± w is
    p = Φ((d − w)/s) + Φ((−d − w)/s),
and with a share f of failed rounds, the share defective is f + (1 − f)·p.

A repeat test of n rounds, given this one and the prior 1/σ, has
    s'²/s² ~ F(n − 1, n − 1)   and   d' = d + t·√((s² + s'²)/n),  t ~ Student(2n − 2).
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from lotwatch.schemas.results.grade import GradeRule

Floats = NDArray[np.float64]
Curve = Sequence[tuple[float, float]]

# Consecutive Fibonacci numbers make the evenest lattice on the unit square.
_LATTICE_POINTS, _LATTICE_STEP = 2584, 1597


@dataclass(frozen=True)
class Contours:
    """Grades by the estimated share of defective rounds, which fail or fall outside reference ± half-width.

    Attributes
    ----------
    half_width : float
        The largest distance of a good round from the reference velocity.
    levels : tuple of float
        The largest share defective in each grade, best first. Any larger share gets the worst grade.

    Examples
    --------
    >>> rule = Contours(half_width=4.53, levels=(0.01, 0.25))
    >>> round(float(rule.defective(offset=1.9, sd=1.15, failed_share=0)), 4)
    0.0111
    >>> int(rule.rank(offset=1.9, sd=1.15, failed_share=0))  # The best grade is 0.
    1
    """

    half_width: float
    levels: tuple[float, ...]

    @property
    def grades(self) -> int:
        return len(self.levels) + 1

    def defective(self, offset: ArrayLike, sd: ArrayLike, failed_share: ArrayLike) -> Floats:
        offset, failed = np.asarray(offset), np.asarray(failed_share)
        sd = np.maximum(sd, 1e-12 * self.half_width)
        outside = special.ndtr((offset - self.half_width) / sd) + special.ndtr(
            (-offset - self.half_width) / sd
        )
        return np.asarray(failed + (1 - failed) * outside)

    def rank(self, offset: ArrayLike, sd: ArrayLike, failed_share: ArrayLike) -> NDArray[np.intp]:
        return np.asarray(np.searchsorted(self.levels, self.defective(offset, sd, failed_share)))

    def outlines(self) -> list[Curve]:
        """Each contour where no round has failed, traced by sharing its level between the two tails."""
        outlines = []
        split = np.linspace(-1, 1, 41)
        split = 6 * split + 200 * split**5
        for level in self.levels:
            z_low, z_high = (-special.ndtri(level * special.expit(side * split)) for side in (1, -1))
            sd = 2 * self.half_width / (z_low + z_high)
            points = zip((self.half_width - z_low * sd).tolist(), sd.tolist(), strict=True)
            outlines.append([(-self.half_width, 0.0), *points, (self.half_width, 0.0)])
        return list(outlines)


@dataclass(frozen=True)
class Curves:
    """Grade i holds on or under `curves[i]`. A curve that starts at offset 0 is mirrored about it."""

    curves: Sequence[Curve]

    @property
    def grades(self) -> int:
        return len(self.curves) + 1

    def rank(self, offset: ArrayLike, sd: ArrayLike, failed_share: ArrayLike) -> NDArray[np.intp]:
        rank = np.full(np.shape(offset), len(self.curves))
        for index, curve in reversed(list(enumerate(self.outlines()))):
            offsets, sds = zip(*curve, strict=True)
            ceiling = np.interp(np.asarray(offset, dtype=float), offsets, sds, left=-1, right=-1)
            rank = np.where(np.asarray(sd) <= ceiling, index, rank)
        return rank

    def outlines(self) -> list[Curve]:
        return [
            [*((-offset, sd) for offset, sd in curve[:0:-1]), *curve] if curve[0][0] == 0 else curve
            for curve in self.curves
        ]


def grading_model(rule: GradeRule) -> Contours | Curves:
    """The model of a rule as results store it."""
    if rule["kind"] == "curves":
        return Curves([[(offset, sd) for offset, sd in curve] for curve in rule["curves"]])
    return Contours(rule["half_width_m_s"], tuple(rule["levels"]))


def repeat_chances(
    rule: Contours | Curves, offset: float, sd: float, measured: int, failed: int = 0
) -> Floats:
    """The chance of each grade in a repeat test of the same size, on the same lot and day.

    Parameters
    ----------
    rule : Contours or Curves
        What grades a test.
    offset, sd : float
        This test's reference − mean and its sample SD, in the rule's unit.
    measured : int
        How many rounds worked and gave a velocity; at least 2.
    failed : int
        How many rounds failed to function.

    Returns
    -------
    ndarray
        One chance for each grade, best first.

    References
    ----------
    Park and Kim (2013), A Study on the Storage Life Estimation Method for Decrease of Muzzle Velocity using
    Gamma Process Model. It describes grading by curves; this module's docstring gives the repeat test.

    Examples
    --------
    >>> repeat_chances(Contours(4.53, (0.01, 0.25)), offset=1.9, sd=1.15, measured=10).round(2).tolist()
    [0.48, 0.51, 0.01]
    """
    sd_ratio, shift = _repeat_lattice(measured)
    failed_share = _repeat_failures(measured + failed, failed) if failed else 0.0
    ranks = rule.rank(offset + sd * shift, sd * sd_ratio, failed_share)
    return np.bincount(ranks, minlength=rule.grades) / _LATTICE_POINTS


@functools.lru_cache(maxsize=256)
def _repeat_lattice(rounds: int) -> tuple[Floats, Floats]:
    index = np.arange(_LATTICE_POINTS)
    levels = (index + 0.5) / _LATTICE_POINTS
    variance_ratio = special.fdtri(rounds - 1, rounds - 1, levels)
    student = special.stdtrit(2 * rounds - 2, levels)[index * _LATTICE_STEP % _LATTICE_POINTS]
    return np.sqrt(variance_ratio), student * np.sqrt((1 + variance_ratio) / rounds)


@functools.lru_cache(maxsize=256)
def _repeat_failures(rounds: int, failed: int) -> Floats:
    """Beta-binomial shares of failed rounds, whose mean is the share seen."""
    counts = np.arange(rounds + 1)
    log_mass = special.betaln(counts + failed, 2 * rounds - counts - failed)
    log_mass -= special.betaln(counts + 1, rounds - counts + 1)
    levels = (np.arange(_LATTICE_POINTS) + 0.5) * np.sqrt(2) % 1
    return np.asarray(np.searchsorted(np.cumsum(special.softmax(log_mass)), levels) / rounds)
