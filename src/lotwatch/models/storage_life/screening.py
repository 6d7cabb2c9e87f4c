"""What can be said before a fit: which way the limit lies, and whether the readings go there."""

import numpy as np
from scipy.special import nctdtrit, ndtri, stdtrit

from lotwatch.models.storage_life.readings import Floats, Readings

MIN_LOTS, MIN_READINGS = 3, 6
# Two-sided.
TREND_LEVEL = 0.95
# Ages that differ by less than this share of the oldest count as one age.
_ONE_AGE = 0.05


def design_state(readings: Readings) -> str:
    if len(readings.names) < MIN_LOTS:
        return "too_few_lots"
    if np.ptp(readings.age) <= _ONE_AGE * readings.oldest:
        return "one_age"
    return "too_few_lots" if len(readings) < MIN_READINGS else "ok"


def trend(readings: Readings, start: float | None = None) -> int:
    """1 or −1 where the slope against age differs from zero, else 0.

    This is a t test by generalised least squares, in which the readings of one lot share an offset.
    """
    correlation = np.array([0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.92, 0.96, 0.99])[:, None]
    inflation = 1 + readings.visits * correlation / (1 - correlation)

    def product(left: Floats, right: Floats) -> Floats:
        sums = np.bincount(readings.lot, left) * np.bincount(readings.lot, right)
        return np.asarray(left @ right - (1 - 1 / inflation) / readings.visits @ sums)

    age, one = readings.age, np.ones(len(readings))
    value = readings.value - (readings.value.mean() if start is None else start)
    xx, xy, yy = product(age, age), product(age, value), product(value, value)
    degrees = len(readings) - 1
    if start is None:
        x, y, count = product(age, one), product(value, one), product(one, one)
        xx, xy, yy, degrees = xx - x * x / count, xy - x * y / count, yy - y * y / count, degrees - 1
    variance = np.maximum(yy - xy**2 / xx, 0) / degrees + readings.resolution**2
    best = np.argmin(len(readings) * np.log(variance) + np.log(inflation).sum(axis=1))
    statistic = xy[best] / np.sqrt(xx[best] * max(variance[best], np.min(readings.error) ** 2))
    return int(np.sign(statistic)) if abs(statistic) > stdtrit(degrees, (1 + TREND_LEVEL) / 2) else 0


def trend_state(levels: Readings, start: float | None) -> str:
    free = trend(levels)
    if free == 0 and start is not None:
        # Readings that stand clear of a known start have moved, even if their own slope is unclear.
        free = trend(levels, start)
    return {1: "ok", 0: "no_trend", -1: "trend_away"}[free]


def side_of_limit(readings: Readings, limit: float, initial: float | None) -> tuple[int, bool]:
    """1 if lots fail above the limit and −1 if below; and whether the readings make that plain."""
    if initial is not None:
        return (1 if limit > initial else -1), True
    young = readings.value[readings.age <= np.quantile(readings.age, 1 / 3)]
    side = 1 if limit > np.median(young) else -1
    if design_state(readings) != "ok" or trend(readings) != -side:
        return side, True
    if readings.value.min() <= limit <= readings.value.max():
        return -side, True
    # Moving away from the limit, or long past it? Doubtful if the trend, run backwards, meets it.
    at_zero = np.polyfit(readings.age, readings.value, 1)[1]
    return side, bool(side * (limit - at_zero) > 0)


def age_shown_good(levels: Readings, limit: float, fraction: float, confidence: float) -> float:
    """A lower bound on life that needs no trend; NaN if there is none.

    Lots only get worse. So if a normal tolerance bound on their last readings is within the limit, fewer
    than `fraction` had passed it at the youngest of those ages. Noise counts as spread, which is safe.
    """
    count = len(levels.names)
    if count < MIN_LOTS:
        return np.nan
    last, age = levels.value[levels.last], levels.age[levels.last].min()
    factor = nctdtrit(count - 1, -ndtri(fraction) * np.sqrt(count), confidence) / np.sqrt(count)
    return float(age) if age > 0 and last.mean() + factor * last.std(ddof=1) < limit else np.nan
