"""The forms that a path may take. Each is 0 when new and 1 at the oldest age tested, which is age 1 here."""

import math
from collections.abc import Iterator
from functools import cache
from typing import cast

import numpy as np
from scipy.special import expit

from lotwatch.models.drift.inputs import Floats, Indices

FORMS = ("linear", "slowing", "speeding up", "late onset", "S curve")
_PRIOR = (0.2, 0.25, 0.25, 0.15, 0.15)
LINEAR = 0
YOUNGEST, _OLDEST = 1e-4, 200.0
AGES = np.geomspace(YOUNGEST, _OLDEST, 400)
_PER_STEP = (len(AGES) - 1) / math.log(_OLDEST / YOUNGEST)
# Beyond this, growth is only logarithmic, which keeps runaway paths finite.
_RUNAWAY = 100.0


def _exponential(bend: float) -> Floats:
    return np.asarray(np.expm1(np.minimum(bend * AGES, 300)) / np.expm1(bend))


def _curves() -> Iterator[tuple[int, Floats]]:
    yield 0, AGES
    for bend in (0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.45, 1.7, 2, 2.35, 2.75, 3.3, 4, 5, 7):
        yield 1, _exponential(-bend)
    for power in (0.5, 0.65, 0.8):
        yield 1, AGES**power
    for bend in (0.4, 0.8, 1.3, 1.9, 2.6, 3.4, 4.5, 6):
        yield 2, _exponential(bend)
    for power in (1.3, 1.6, 2, 3):
        yield 2, AGES**power
    # Autocatalysis: a steady loss, and one that feeds on itself.
    for bend in (2, 3.5, 5, 7.5):
        for share in (0.07, 0.18, 0.35, 0.6, 0.82):
            yield 2, (1 - share) * AGES + share * _exponential(bend)
    for onset in np.linspace(0.16, 0.93, 12):
        for rate_before in (0, 0.12, 0.35):
            yield 3, rate_before * AGES + (1 - rate_before) * np.logaddexp(0, 25 * (AGES - onset)) / 25
    for middle in np.geomspace(0.22, 1.3, 16):
        for width in (0.12, 0.19, 0.32):
            yield 4, expit((AGES / middle - 1) / width)


@cache
def library() -> tuple[Floats, Indices, Floats]:
    """Each shape's values at AGES, its place in FORMS, and the log of its prior chance."""
    forms, curves = map(np.array, zip(*_curves(), strict=True))
    table = curves - curves[:, :1]
    table /= np.array([np.interp(1, AGES, curve) for curve in table])[:, None]
    table[1:] = _RUNAWAY * np.arcsinh(table[1:] / _RUNAWAY)
    return table, forms, np.log(np.array(_PRIOR) / np.bincount(forms))[forms]


def single_precision() -> Floats:
    """The library's table, as lots' forecasts read it."""
    return cast(Floats, library()[0].astype(np.float32))


def look_up(table: Floats, shape: Indices, log_age: Floats) -> tuple[Floats, Floats]:
    """The value and its slope against log age. Row n of `log_age` is read in row `shape[n]` of `table`.

    The work is done in the table's precision. It is most of the cost of a lot's forecast.
    """
    place = np.subtract(log_age, math.log(YOUNGEST), dtype=table.dtype)
    place *= _PER_STEP
    place.clip(0, len(AGES) - 1.001, out=place)
    whole = np.floor(place)
    cell = whole.astype(np.intp)
    cell += len(AGES) * shape[:, None]
    flat = table.ravel()
    before, rise = flat.take(cell, mode="clip"), flat[1:].take(cell, mode="clip")
    rise -= before
    place -= whole
    place *= rise
    place += before
    rise *= _PER_STEP
    return place, rise


def carried_on(shape: Indices, frontier: Floats, bend: Floats, resumed: Floats) -> Floats:
    """A table for each of `shape`, changed past the `frontier`, where no test can check it.

    Ageing speeds up by e^`bend` for each frontier's worth of age. It also goes on at no less than the share
    `resumed` of its mean rate so far, because a path that has levelled off may not stay level.
    """
    first, known = np.searchsorted(AGES, frontier.min()), single_precision()
    ages, edge, rate = AGES[first:], frontier[:, None], bend[:, None]
    ahead = np.maximum(ages / edge - 1, 0)
    warped = np.minimum(ages, edge) + edge * np.expm1(np.minimum(rate * ahead, 50)) / rate
    least = look_up(known, shape, np.log(edge))[0] * (1 + resumed[:, None] * ahead) * (ahead > 0)
    table = known[shape]
    table[:, first:] = np.maximum(look_up(known, shape, np.log(warped))[0], least)
    return table
