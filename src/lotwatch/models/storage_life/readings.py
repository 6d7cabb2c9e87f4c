"""Readings of one characteristic: one value for each lot and age, in an order that ignores the input's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotwatch.wording import counted

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# A visit's own variance is noisy, so it is drawn towards the pooled one with this many degrees of freedom.
_POOLED_DEGREES = 8


@dataclass(frozen=True, eq=False)
class Readings:
    """One value for each lot and age, sorted by lot and then age. Make them with `Readings.of`.

    Attributes
    ----------
    names : tuple of str
        The lots' names.
    lot : ndarray
        Each reading's lot, as an index of `names`.
    age, value : ndarray
    error : ndarray
        The known standard error, or zero.

    Examples
    --------
    >>> Readings.of(lot=["A", "A", "B"], age=[9, 9, 14], value=[562.0, 562.4, 561.9])
    Readings(2 results on 2 lots up to age 14)
    """

    names: tuple[str, ...]
    lot: Indices
    age: Floats
    value: Floats
    error: Floats

    @classmethod
    def of(
        cls, lot: ArrayLike, age: ArrayLike, value: ArrayLike, standard_error: ArrayLike | None = None
    ) -> "Readings":
        """Rows of one lot at one age are averaged. Without standard errors, their scatter gives one."""
        names, index = np.unique(np.asarray(lot).astype(str), return_inverse=True)
        ages, values = np.asarray(age, dtype=float), np.asarray(value, dtype=float)
        errors = np.zeros_like(ages) if standard_error is None else np.asarray(standard_error, dtype=float)
        if ages.ndim != 1 or not index.shape == ages.shape == values.shape == errors.shape:
            raise ValueError("lot, age, value and standard_error must be sequences of one length")
        if not np.isfinite([ages, values, errors]).all() or (ages < 0).any() or (errors < 0).any():
            raise ValueError("all numbers must be finite, and ages and standard errors not negative")
        order = np.lexsort((errors, values, ages, index))
        index, ages, values, errors = index[order], ages[order], values[order], errors[order]
        opens = (np.diff(index, prepend=-1) != 0) | (np.diff(ages, prepend=-1) != 0)
        visit = np.cumsum(opens) - 1
        count = np.bincount(visit)
        offsets = values - values[opens][visit]
        mean_offset = np.bincount(visit, offsets) / count
        if standard_error is None:
            squares = np.bincount(visit, (offsets - mean_offset[visit]) ** 2)
            pooled = squares.sum() / max(len(values) - len(count), 1)
            variance = (squares + _POOLED_DEGREES * pooled) / (count - 1 + _POOLED_DEGREES) / count
        else:
            variance = np.bincount(visit, errors**2) / count**2
        means = values[opens] + mean_offset
        return cls(tuple(names.tolist()), index[opens], ages[opens], means, np.sqrt(variance))

    def __len__(self) -> int:
        return len(self.age)

    def __repr__(self) -> str:
        return f"Readings({self.extent})"

    @property
    def extent(self) -> str:
        return (
            f"{counted(len(self), 'result')} on {counted(len(self.names), 'lot')} up to age {self.oldest:.4g}"
        )

    def where(self, keep: NDArray[np.bool_]) -> "Readings":
        kept, lot = np.unique(self.lot[keep], return_inverse=True)
        names = tuple(self.names[index] for index in kept)
        return Readings(names, lot, self.age[keep], self.value[keep], self.error[keep])

    @cached_property
    def visits(self) -> Indices:
        """The number of readings of each lot."""
        return np.bincount(self.lot)

    @cached_property
    def first(self) -> Indices:
        """The row of each lot's first reading."""
        return np.cumsum(self.visits) - self.visits

    @cached_property
    def last(self) -> Indices:
        return np.cumsum(self.visits) - 1

    @cached_property
    def oldest(self) -> float:
        return float(self.age.max(initial=0))

    @cached_property
    def resolution(self) -> float:
        """A difference in value too small to matter, which keeps variances above zero."""
        return 1e-6 * float(np.ptp(self.value) or np.abs(self.value).max() or 1)
