"""A store's temperature log, as the share of the time that it spent at each temperature."""

import contextlib
import csv
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotwatch.errors import LotwatchError

Floats = NDArray[np.float64]

# Each bin stands at its own mean, so at 120 kJ/mol the mean rate is off by under 0.05%.
_BIN_C = 0.5
_HOURS_IN = {"s": 1 / 3600, "sec": 1 / 3600, "second": 1 / 3600, "min": 1 / 60, "minute": 1 / 60}
_HOURS_IN |= {"h": 1, "hr": 1, "hour": 1, "d": 24, "day": 24, "week": 168, "month": 730.5}
_UNITS = {"c": "C", "degc": "C", "celsius": "C", "f": "F", "degf": "F", "fahrenheit": "F"}
_UNITS |= {"k": "K", "kelvin": "K"}
_NO_READING = ("", "-", "na", "n/a", "nan", "null")
# No store is hotter than these, on average or at its peak. With no unit in the header, the bar is lower.
_HOTTEST_C = {True: (45, 85), False: (32, 55)}
_COLDEST_C = -90
# A gap this short, in a log that is otherwise this complete, does not move the mean rate.
_LONGEST_BRIDGED_H, _MOST_MISSING = 24, 0.01
_YEAR_H = 360 * 24


@dataclass(frozen=True)
class TemperatureLog:
    """`shares` pairs a temperature in °C with its share of the time. `notes` say what was assumed."""

    shares: Sequence[tuple[float, float]]
    notes: Sequence[str]


def read_temperature_log(text: str) -> TemperatureLog:
    """Raises LotwatchError, with a cause that reads on from the log's name."""
    header, rows = _table(text)
    column = _temperature_columns(header)[0]
    lines = np.array(list(rows))
    cells = pd.DataFrame([[*row, *[""] * len(header)][: len(header)] for row in rows.values()])
    notes: list[str] = []
    readings_c = _celsius(header[column], _numbers(cells[column], lines), lines, notes)
    hours = _hours(header, cells.drop(columns=column), lines)
    if hours is None:
        notes.append("has no column of times, so its readings are taken as evenly spaced")
        hours = np.arange(len(lines), dtype=np.float64) * _YEAR_H
    order = np.argsort(hours, kind="stable")
    hours, readings_c, lines = hours[order], readings_c[order], lines[order]
    notes += _gaps(hours, np.isfinite(readings_c), lines)
    hours, readings_c = hours[np.isfinite(readings_c)], readings_c[np.isfinite(readings_c)]
    weights_h = _time_weights(hours)
    if weights_h.sum() < _YEAR_H:
        notes.append(f"covers only {weights_h.sum() / 24:.0f} days, which are taken to stand for all seasons")
    bins = np.unique(np.round(readings_c / _BIN_C), return_inverse=True)[1]
    time_h = np.bincount(bins, weights_h)
    means_c, shares = np.bincount(bins, weights_h * readings_c) / time_h, time_h / time_h.sum()
    return TemperatureLog(list(zip(means_c.round(4).tolist(), shares.round(10).tolist(), strict=True)), notes)


def _words(header: str) -> list[str]:
    return re.findall(r"[a-z]+", header.casefold().replace("℃", " c").replace("℉", " f"))


def _temperature_columns(header: Sequence[str]) -> list[int]:
    def is_temperature(words: list[str]) -> bool:
        return any(word.startswith("temp") for word in words) or (bool(words) and words[-1] in _UNITS)

    return [at for at, name in enumerate(header) if is_temperature(_words(name))]


def _table(text: str) -> tuple[list[str], dict[int, list[str]]]:
    """The header, and the rows below it by line. A logger may put lines about itself first."""
    lines = text.split("\n")
    if "\0" in text:
        raise LotwatchError("is not a text file. Save it as CSV")
    delimiter = next((mark for mark in "\t;," if mark in text.rstrip().rpartition("\n")[2]), ",")
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)]
    except csv.Error as error:
        raise LotwatchError(f"is not a table: {error}") from None
    filled = {line: row for line, row in enumerate(rows, 1) if any(row)}
    headers = [line for line, row in filled.items() if line <= 50 and _temperature_columns(row)]
    headers = [line for line in headers if not re.match(r"[-+]?\d", filled[line][0])]
    if not headers:
        raise LotwatchError("has no column of temperatures. Head it temperature_c or temperature_f")
    header, below = filled[headers[-1]], {line: row for line, row in filled.items() if line > headers[-1]}
    if len(found := _temperature_columns(header)) > 1:
        names = " and ".join(repr(header[at]) for at in found)
        raise LotwatchError(f"has more than one column of temperatures, {names}. Keep one")
    if len(below) < 2:
        raise LotwatchError("has fewer than two readings")
    for line, row in below.items():
        if any(row[len(header) :]):
            raise LotwatchError(f"has more cells in row {line} than in its header")
    return header, below


def _numbers(cells: pd.Series, lines: NDArray[np.intp]) -> Floats:
    spelt = cells.str.replace(",", ".").str.replace("−", "-")
    numbers = pd.to_numeric(spelt, errors="coerce").to_numpy(dtype=float)
    for at in np.flatnonzero(~np.isfinite(numbers) & ~cells.str.casefold().isin(_NO_READING))[:1]:
        raise LotwatchError(f"has {cells.iloc[at]!r} in row {lines[at]}, which is not a number")
    if np.isfinite(numbers).sum() < 2:
        raise LotwatchError("has fewer than two readings")
    return numbers


def _celsius(header: str, readings: Floats, lines: NDArray[np.intp], notes: list[str]) -> Floats:
    words = [word.removeprefix("temperature").removeprefix("temp") for word in _words(header)]
    unit = next((_UNITS[word] for word in reversed(words) if word in _UNITS), None)
    readings_c = (readings - 32) / 1.8 if unit == "F" else readings - 273.15 if unit == "K" else readings
    mean_c, peak = np.nanmean(readings_c), int(np.nanargmax(readings_c))
    for at in np.flatnonzero((readings_c < _COLDEST_C) | (readings > 400))[:1]:
        raise LotwatchError(f"has {readings[at]:g} in row {lines[at]}, which no store reaches")
    most_mean_c, most_peak_c = _HOTTEST_C[unit is not None]
    if mean_c > most_mean_c or readings_c[peak] > most_peak_c:
        seen = f"averages {np.nanmean(readings):.0f} and reaches {readings[peak]:g} in row {lines[peak]}"
        if unit in ("F", "K"):
            raise LotwatchError(f"{seen}, which is too hot for a store")
        raise LotwatchError(
            f"{seen}, which looks like °F. Head the column temperature_f if it is"
            + ("" if unit else ", or else temperature_c")
        )
    if unit is None:
        notes.append(f"gives no unit for {header!r}, which is read as °C")
    return readings_c


def _hours(header: Sequence[str], cells: pd.DataFrame, lines: NDArray[np.intp]) -> Floats | None:
    """From a count of hours, days or the like, or from dates with or without a time of day."""
    words = {
        at: [word.removesuffix("s") or word for word in _words(header[at])]
        for at in range(len(header))
        if at in cells
    }
    stamps = [at for at in words if cells[at].str.contains(r"\d[-/:]\d|\d\.\d+\.\d|\d[- ][A-Za-z]{3}").any()]
    if stamps:
        return _hours_of_stamps(cells[stamps].agg(" ".join, axis=1), lines)
    units = {at: _HOURS_IN[word] for at in words for word in words[at] if word in _HOURS_IN}
    if len(units) > 1 or (not units and any({"time", "date", "timestamp"} & set(w) for w in words.values())):
        raise LotwatchError("needs one column of times: dates such as 2025-07-01 14:00, or a count of hours")
    for at, unit_h in units.items():
        counts = _numbers(cells[at], lines)
        for blank in np.flatnonzero(np.isnan(counts))[:1]:
            raise LotwatchError(f"has no time in row {lines[blank]}")
        return counts * unit_h
    return None


def _hours_of_stamps(stamps: pd.Series, lines: NDArray[np.intp]) -> Floats:
    """Of day first and month first, the order that reads every row and keeps the readings closest."""
    readings: list[Floats] = []
    with warnings.catch_warnings(action="ignore"):
        for form, day_first in (("ISO8601", False), (None, False), (None, True)):
            with contextlib.suppress(ValueError):
                times = pd.to_datetime(stamps, format=form, dayfirst=day_first, errors="coerce", utc=True)
                readings.append(np.asarray((times - times.min()) / pd.Timedelta(hours=1), dtype=np.float64))
            if readings and np.isfinite(readings[0]).all() and form:
                break
    hours = min(readings, key=lambda one: (np.isnan(one).sum(), np.nan_to_num(one).max()))
    for at in np.flatnonzero(np.isnan(hours))[:1]:
        raise LotwatchError(f"has {stamps.iloc[at]!r} in row {lines[at]}, which is not a date like the rest")
    return hours


def _gaps(hours: Floats, is_read: NDArray[np.bool_], lines: NDArray[np.intp]) -> Iterator[str]:
    """A gap is a step much longer than those on either side, so the logger's interval may change."""
    times, first = np.unique(hours[is_read], return_index=True)
    if len(times) < 2:
        raise LotwatchError("has all its readings at one time")
    steps = pd.Series(np.diff(times))
    before = steps.rolling(7, min_periods=1).median().shift(1)
    after = steps[::-1].rolling(7, min_periods=1).median().shift(1)[::-1]
    usual = np.fmax(before.to_numpy(), after.to_numpy())
    # Near an end, or next to another gap, the steps on one side can be gaps themselves.
    usual = np.fmin(usual, steps.rolling(15, min_periods=1, center=True).quantile(0.6, "lower").to_numpy())
    missing_h = np.where(steps > 1.75 * usual, steps - usual, 0)
    ends_h = times[0] - hours[0] + hours[-1] - times[-1]
    if not missing_h.any() and not ends_h:
        return
    worst = int(missing_h.argmax())
    longest_h = max(missing_h[worst], ends_h)
    line = lines[is_read][first[worst]] if missing_h[worst] > ends_h else lines[~is_read][0] - 1
    share = (missing_h.sum() + ends_h) / (hours[-1] - hours[0])
    gaps = f"has gaps that make up {100 * share:.2g}% of its time; the longest follows row {line}"
    if longest_h > _LONGEST_BRIDGED_H or share > _MOST_MISSING:
        raise LotwatchError(f"{gaps}. A gap can hide the hottest days: fill it, or use a complete period")
    yield f"{gaps}. They are short, and were bridged"


def _time_weights(hours: Floats) -> Floats:
    """Each reading stands for half of the step on either side. Those of one moment share it."""
    times, moment, count = np.unique(hours, return_inverse=True, return_counts=True)
    steps = np.pad(np.diff(times), 1, mode="edge")
    return np.asarray(((steps[:-1] + steps[1:]) / 2 / count)[moment])
