"""From samples to tests: each test's level and standard error, and the samples that cannot be right."""

import numpy as np
import pandas as pd

from lotwatch.analyses.same_test import number_tests
from lotwatch.models.drift.inputs import Flags, Floats, Indices
from lotwatch.models.drift.outliers import MATTERS

# A test's own variance is noisy, so it is drawn towards the pooled one with this many degrees of freedom.
_POOLED_DEGREES = 8
WILD_SDS = 8
_NEIGHBOURS = 5
# Readings that merely look round, such as 1 and 2, are not taken as coarser than this share of the change.
_COARSEST_STEP = 0.2


def as_tests(rows: pd.DataFrame, allowed_change: float, floor: float | None = None) -> pd.DataFrame:
    """One row for each test, as `fit_item` takes them. `rows` has a `value`, and perhaps a `qualifier`.

    With a `floor`, a value below a detection limit counts as anywhere between the two.
    """
    test, value, signs = _test_numbers(rows), rows["value"].to_numpy(float), _signs(rows)
    count, doubt = np.bincount(test), np.zeros(len(test))
    is_measured = signs == 0
    if floor is not None:
        between = signs < 0
        doubt, value = between * (value - floor) ** 2 / 12, np.where(between, (value + floor) / 2, value)
        signs = np.where(between, 0, signs)
    mean = np.bincount(test, value) / count
    exact = np.bincount(test, is_measured) == count
    squares, degrees = exact * np.bincount(test, (value - mean[test]) ** 2), exact * (count - 1)
    pooled = squares.sum() / max(degrees.sum(), 1)
    variance = (squares + _POOLED_DEGREES * pooled) / (degrees + _POOLED_DEGREES) / count
    step = min(_step(rows["value"].to_numpy(float)[is_measured]), _COARSEST_STEP * allowed_change)
    # Rounding does not average out where the samples of a test all round alike.
    variance = np.maximum(variance, step**2 / 12 / np.where(pooled > step**2 / 4, count, 1))
    grouped = rows.groupby(test)
    return pd.DataFrame(
        {
            "lot": grouped["lot"].first(),
            "test_date": grouped["test_date"].max(),
            "age_years": grouped["age_years"].mean(),
            "level": mean,
            "standard_error": np.sqrt(variance + np.bincount(test, doubt) / count),
            "qualifier": np.array(["", ">", "<"])[np.sign(np.bincount(test, signs)).astype(int)],
        }
    )


def wild_samples(rows: pd.DataFrame, allowed_change: float) -> Flags:
    """Samples that are far from the others of their test, by the item's usual scatter and by theirs."""
    wild, measured = np.zeros(len(rows), dtype=bool), np.flatnonzero(_signs(rows) == 0)
    rows = rows.iloc[measured]
    test, value = _test_numbers(rows), rows["value"].to_numpy(float)
    order = np.lexsort((value, test))
    gaps = np.diff(value[order])[np.diff(test[order]) == 0]
    if len(gaps) < 2:
        return wild
    # Neighbouring values of n samples lie about 2/n SDs apart, however wild a few of them are.
    count = np.bincount(test)
    usual_sd = float(np.quantile(gaps * np.repeat(count, np.maximum(count - 1, 0)) / 2, 0.5, method="lower"))
    least = max(
        WILD_SDS * usual_sd,
        MATTERS * allowed_change,
        2.5 * min(_step(value), _COARSEST_STEP * allowed_change),
    )
    by_test = pd.Series(value).groupby(test)
    middles, ages = by_test.median().to_numpy(), rows["age_years"].groupby(test).mean().to_numpy(float)
    for number in np.flatnonzero((by_test.max() - by_test.min()).to_numpy() > least):
        own = np.flatnonzero(test == number)
        centre = middles[number]
        if len(own) == 2:
            # Of two samples, the wild one is the farther from other tests at about that age.
            nearest = np.argsort(np.abs(ages - ages[number]), kind="stable")
            expected = np.median(middles[nearest[nearest != number][:_NEIGHBOURS]])
            centre = min(sorted(value[own]), key=lambda one: abs(one - expected))
        apart = np.abs(value[own] - centre)
        rest = value[own][apart <= np.median(apart)]
        wild[measured[own]] = apart > max(least, WILD_SDS * np.ptp(rest) / 2)
    return wild


def _test_numbers(rows: pd.DataFrame) -> Indices:
    """From 0, in order of lot and date."""
    lot = np.unique(rows["lot"].to_numpy(str), return_inverse=True)[1]
    if not len(lot):
        return lot
    # Setting the lots centuries apart lets one pass number them all.
    return number_tests(rows["test_date"].to_numpy("datetime64[D]") + 1_000_000 * lot)


def _signs(rows: pd.DataFrame) -> Indices:
    if "qualifier" not in rows:
        return np.zeros(len(rows), dtype=np.intp)
    qualifier = rows["qualifier"].to_numpy(dtype=object, na_value="")
    return np.asarray((qualifier == ">").astype(np.intp) - (qualifier == "<"))


def _step(values: Floats) -> float:
    """The resolution of the readings: the largest of 1, 2 or 5 times a power of ten that divides them all."""
    largest = float(np.abs(values).max(initial=0))
    if not largest:
        return 0.0
    steps = np.outer(10 ** (np.floor(np.log10(largest)) - np.arange(6)), [5, 2, 1]).ravel()
    multiples = np.unique(values)[:200] / steps[:, None]
    return float(steps[np.abs(multiples - multiples.round()).max(axis=1) < 1e-6].max(initial=0))
