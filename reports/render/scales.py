"""An axis's range and ticks, and the place of each value along it."""

import math
import sys
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lotwatch.reports.charts import Axis, Values

_MARGIN = 0.05
_MOST_DECADES, _MOST_DECADE_TICKS = 200, 8
# Far outside the plot, yet small enough for any viewer to draw a line to.
_FARTHEST = 100.0


class Scale:
    def __init__(
        self, axis: Axis, series: Sequence[Values], most_ticks: int, from_zero: bool = False
    ) -> None:
        self._log = axis.log
        if axis.limits is None:
            self._start, self._end = self._fitted(series, from_zero and not axis.log)
        else:
            self._start, self._end = _apart(*self._straightened(axis.limits))
        ticks = self._round_ticks(most_ticks) if axis.ticks is None else axis.ticks
        places = self.shares([at for at, _ in ticks])
        # Each tick's share of the way along the axis, and its label.
        self.ticks = [
            (float(place), text)
            for place, (_, text) in zip(places, ticks, strict=True)
            if -1e-9 <= place <= 1 + 1e-9
        ]

    def shares(self, values: Values) -> NDArray[np.float64]:
        """0 at the start of the axis and 1 at its end; NaN for a gap."""
        share: NDArray[np.float64] = (self._straightened(values) - self._start) / (self._end - self._start)
        return share.clip(-_FARTHEST, _FARTHEST)

    def _straightened(self, values: Values) -> NDArray[np.float64]:
        numbers = np.asarray(values, dtype=float)
        if not self._log:
            return numbers
        with np.errstate(divide="ignore"):
            return np.asarray(np.log10(np.maximum(numbers, 0)))

    def _fitted(self, series: Sequence[Values], from_zero: bool) -> tuple[float, float]:
        values = np.concatenate([[0.0] if from_zero else [], *map(self._straightened, series)])
        values = values[np.isfinite(values)]
        low, high = _apart(values.min(), values.max()) if len(values) else (0.0, 1.0)
        margin = _MARGIN * (high - low)
        return low if from_zero and low == 0 else low - margin, high + margin

    def _round_ticks(self, most: int) -> list[tuple[float, str]]:
        ends = np.sort([self._start, self._end])
        low, high = (10 ** ends.clip(-_MOST_DECADES, _MOST_DECADES) if self._log else ends).tolist()
        if not sys.float_info.min < high - low < math.inf:
            return []
        if self._log and high > 5 * low:
            return [(at, _minus(f"{at:g}")) for at in _decade_ticks(low, high)]
        step = _round_step((high - low) / most)
        places = [count * step for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
        decimals = max(0, -math.floor(math.log10(step) + 1e-6))
        largest = max(abs(low), abs(high))
        form = f".{decimals}f" if 1e-4 < largest < 1e7 else ".6g"
        return [(at, _minus(format(at if abs(at) > 1e-12 * largest else 0, form))) for at in places]


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def _decade_ticks(low: float, high: float) -> list[float]:
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    factors, stride = (1,) if high > 300 * low else (1, 2, 5), math.ceil((last - first) / _MOST_DECADE_TICKS)
    return [
        factor * 10.0**power for power in range(first, last + 1) if not power % stride for factor in factors
    ]


def _apart(start: float, end: float) -> tuple[float, float]:
    """A range of one value, or of values that differ only by rounding, is widened around it."""
    if not (math.isfinite(start) and math.isfinite(end)):
        return 0.0, 1.0
    if abs(end - start) > 1e-10 * abs(start):
        return float(start), float(end)
    half = _MARGIN * abs(start) or 1.0
    return start - half, end + half


def _minus(text: str) -> str:
    return text.replace("-", "−")
