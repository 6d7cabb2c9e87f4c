"""Repeated readings of one unit share that unit's own pace, so they say less than as many units would."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lotwatch.models.aging.curve import AgingFit
from lotwatch.models.aging.paths import Batches, Floats

Indices = NDArray[np.intp]

_MOST_RESAMPLES = 40
# Lenient, since it is safer to allow for differences that are not there.
_UNITS_DIFFER_LEVEL = 0.1


def with_units(fit: AgingFit, cold: Floats, age: Floats, value: Floats, unit: Indices) -> AgingFit:
    """Where units are read repeatedly and differ, add the fits without each in turn: the jackknife."""
    aged, errors = age > 0, fit.best.batches.errors
    readings = np.unique(np.column_stack([cold, unit, age])[aged], axis=0)
    units, unit_of = np.unique(np.column_stack([cold, unit])[aged], axis=0, return_inverse=True)
    if len(readings) == len(units):
        return fit
    if np.unique(units[:, 0], return_counts=True)[1].min() < 2:
        # One name in every oven is a sample's number, or a unit of measure.
        return replace(fit, repeated_units=len(units)) if len(np.unique(units[:, 1])) == len(units) else fit
    scaled = np.log(value) if errors == "proportional" else value
    if not _units_differ(cold[aged], age[aged], scaled[aged], unit_of):
        return fit
    groups = min(len(units), _MOST_RESAMPLES)
    group_of = np.full(len(age), -1)
    group_of[aged] = unit_of % groups
    for name in np.unique(unit[~aged]):
        if len(own := np.unique(group_of[aged & (unit == name)])) == 1:
            group_of[unit == name] = own[0]
    resamples = [
        replace(fit.best, batches=Batches.of(cold[kept], age[kept], value[kept], errors)).refined()
        for kept in group_of != np.arange(groups)[:, None]
    ]
    return replace(fit, repeated_units=len(units), resamples=tuple(resamples))


def _units_differ(cold: Floats, age: Floats, value: Floats, unit: Indices) -> bool:
    """An analysis of variance, by unit, of the readings' distances from their batch means."""
    batch = np.unique(np.column_stack([cold, age]), axis=0, return_inverse=True)[1]
    distance = value - (np.bincount(batch, value) / np.bincount(batch))[batch]
    between = float(np.sum(np.bincount(unit, distance) ** 2 / np.bincount(unit)))
    within = max(float(distance @ distance) - between, 1e-300)
    of_units = unit.max() + 1 - len(np.unique(cold))
    of_rest = len(value) - (batch.max() + 1) - of_units
    if of_rest < 1:
        return True
    return bool(
        special.fdtrc(of_units, of_rest, between / of_units / (within / of_rest)) < _UNITS_DIFFER_LEVEL
    )
