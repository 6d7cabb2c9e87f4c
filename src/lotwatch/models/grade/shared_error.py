"""The error that lots fired on one day share, where no control lot measures it."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lotwatch.models.grade.rules import Floats

_FEWEST_LOTS = _FEWEST_DAYS = 3
_BY_CHANCE = 0.01
# The variance of a median over that of a mean, for normal errors.
_MEDIAN_COST = np.pi / 2


def shared_day_sd(day: NDArray[np.intp], age: Floats, mean: Floats) -> float:
    """The SD of whole days about the trend with age; 0 unless an F test shows it. `day` counts from 0.

    Each day counts by its median lot, so that one bad lot is not blamed on the gun.
    """
    counts = np.bincount(day)
    busy = np.flatnonzero(counts >= _FEWEST_LOTS)
    if len(busy) < _FEWEST_DAYS:
        return 0.0
    known = np.isfinite(age)
    centred = np.where(known, age - (age[known].mean() if known.any() else 0), 0)
    design = np.vander(centred, 3)
    left = mean - design @ np.linalg.lstsq(design, mean)[0]
    groups = [left[day == number] for number in busy]
    degrees = int(counts[busy].sum()) - len(busy)
    within = sum(float(group.var()) * len(group) for group in groups) / degrees
    between = float(np.var([np.median(group) for group in groups], ddof=1))
    expected = max(_MEDIAN_COST * within * float(np.mean(1 / counts[busy])), 1e-12)
    if special.fdtrc(len(busy) - 1, degrees, between / expected) > _BY_CHANCE:
        return 0.0
    return float(np.sqrt(between - expected))
