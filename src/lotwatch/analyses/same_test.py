"""Which results of one lot and condition belong to one test."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

SAME_TEST_GAP_DAYS = 30
# Without this, monthly tests would chain into one that lasts for years.
_LONGEST_TEST_DAYS = 45


def number_tests(dates: ArrayLike) -> NDArray[np.intp]:
    """For each of one lot's dates, in any order, the number of its test: 0 for the earliest."""
    days, place = np.unique(np.asarray(dates, dtype="datetime64[D]").astype(np.int64), return_inverse=True)
    numbers, began = np.zeros(len(days), dtype=np.intp), 0
    for now in range(1, len(days)):
        is_new = (
            days[now] - days[now - 1] > SAME_TEST_GAP_DAYS or days[now] - days[began] > _LONGEST_TEST_DAYS
        )
        numbers[now], began = numbers[now - 1] + is_new, now if is_new else began
    return numbers[place]
