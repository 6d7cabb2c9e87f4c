"""Functional grade from where (reference − mean, SD) lies among curves.

With offset d, SD s and half-width w, the estimated share of rounds outside reference ± w is
    p = Φ((d − w)/s) + Φ((−d − w)/s),
and with a share f of failed rounds, the share defective is f + (1 − f)·p.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Floats = NDArray[np.float64]
Curve = Sequence[tuple[float, float]]
_NEGLIGIBLE_Z = 3.7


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

    def margin(self, offset: ArrayLike, sd: ArrayLike, failed_share: ArrayLike) -> Floats:
        """Below zero in the worst grade."""
        # Single precision, and only the tails that count: this is a forecast's main cost.
        distance, spread = np.abs(offset, dtype=np.float32), np.asarray(sd, dtype=np.float32)
        near, far = ((side * distance - self.half_width) / spread for side in (1, -1))
        outside = (near > 0).astype(np.float32)
        near_counts, far_counts = np.abs(near) < _NEGLIGIBLE_Z, far > -_NEGLIGIBLE_Z
        outside[near_counts] = special.ndtr(near[near_counts])
        outside[far_counts] += special.ndtr(far[far_counts])
        failed = np.asarray(failed_share, dtype=np.float32)
        return np.asarray(self.levels[-1] - failed - (1 - failed) * outside, dtype=float)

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

    def margin(self, offset: ArrayLike, sd: ArrayLike, failed_share: ArrayLike) -> Floats:
        """Below zero in the worst grade."""
        at = np.asarray(offset, dtype=float)
        curves = [np.transpose(curve) for curve in self.outlines()]
        ceilings = [np.interp(at, offsets, sds, left=0, right=0) for offsets, sds in curves]
        return np.asarray(np.max(ceilings, axis=0) - np.asarray(sd))

    def outlines(self) -> list[Curve]:
        return [
            [*((-offset, sd) for offset, sd in curve[:0:-1]), *curve] if curve[0][0] == 0 else curve
            for curve in self.curves
        ]
