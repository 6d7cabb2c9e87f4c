"""The step to which a gauge rounded its readings, where that is coarse enough to matter."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Ties move an empirical distribution by about 0.2·step/SD, and chance moves it by about 0.6/√n.
_MATTERS = 0.5
# Readings converted from another unit, and rounded again, lie this near their steps.
_TOLERANCE = 0.02
_MOST_EMPTY_STEPS = 3


def resolution_of(readings: ArrayLike) -> float:
    """The largest step that all the readings are multiples of. Zero without ties, or if it is too fine."""
    values = np.asarray(readings, dtype=float)
    distinct = np.unique(values)
    # One tie is common by chance, however fine the gauge.
    if not 1 < distinct.size < values.size - 1:
        return 0.0
    gaps = np.diff(distinct)
    finest = _MATTERS * float(values.std(ddof=1)) / math.sqrt(values.size)
    for parts in range(1, _MOST_EMPTY_STEPS + 2):
        places = np.append(0, np.cumsum(np.round(gaps * parts / gaps.min())))
        step = float(distinct[-1] - distinct[0]) / places[-1]
        if step < finest:
            break
        if np.abs((distinct - distinct[0]) / step - places).max() <= _TOLERANCE:
            return float(f"{step:.6g}")
    return 0.0


def tie_places(readings: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each reading, (i − ½)/m, where it is the i-th of m equal ones."""
    _, group, sizes = np.unique(readings, return_inverse=True, return_counts=True)
    order = np.argsort(group, kind="stable")
    ranks = np.empty(readings.size)
    ranks[order] = np.arange(readings.size) - (np.cumsum(sizes) - sizes)[group[order]]
    return np.asarray((ranks + 0.5) / sizes[group])


def spread_ties(readings: NDArray[np.float64], step: float) -> NDArray[np.float64]:
    """Equal readings, spread evenly over the interval that rounds to them."""
    return readings + step * (tie_places(readings) - 0.5) if step else readings
