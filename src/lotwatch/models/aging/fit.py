"""Choose and fit an accelerated-ageing model by maximum likelihood, or say why the data allow none."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lotwatch.models.aging.curve import AgingFit
from lotwatch.models.aging.paths import (
    ENERGY,
    INITIAL,
    LOG_TIME,
    MAX_ENERGY_EV,
    POWER,
    Batches,
    Errors,
    Path,
    PathFit,
)
from lotwatch.models.aging.units import with_units
from lotwatch.models.arrhenius import ZERO_C_IN_K, coldness

_TREND_LEVEL = 0.05
# A plateau promises that ageing stops, so it must be this much likelier (in logs) than every other path.
_PLATEAU_EVIDENCE = 5.0

# Only to put batches in order of harshness, and to start the search.
_TYPICAL_ENERGY_EV = 0.8

_NO_TREND = AgingFit("no_trend", "the values change no more with ageing than they scatter")


def fit_aging(
    temperatures_c: ArrayLike,
    ages: ArrayLike,
    values: ArrayLike,
    *,
    initial: float | None = None,
    time_power: float | None = None,
    path: Path | None = None,
    errors: Errors | None = None,
    batch_effect: bool = True,
    units: ArrayLike | None = None,
) -> AgingFit:
    """Fit a path in time, sped up by Arrhenius' law, to destructive tests of oven-aged samples.

    Whatever is left as None is found from the data, by maximum likelihood.

    Parameters
    ----------
    temperatures_c : array_like
        Each sample's oven temperature. A sample of age 0 needs none.
    ages : array_like
        Each sample's time in the oven, in any unit.
    values : array_like
        What was measured on each sample.
    initial : float, optional
        The value at age 0, where it is known exactly. Samples of age 0 are then not used.
    time_power : float, optional
        The power of time; 1 for simple kinetics.
    path : {"linear", "exponential", "hyperbolic", "plateau"}, optional
        With a power of 1, the first three are kinetics of order 0, 1 and 2. The last levels off.
    errors : {"additive", "proportional"}, optional
        Whether errors are normal on the values or on their logarithms.
    batch_effect : bool
        Let the samples of one temperature and age share an error.
    units : array_like, optional
        The unit that each value was read on. Bounds then allow for repeated readings of a unit.

    Returns
    -------
    AgingFit
        With a named `status` where the data allow no life.

    References
    ----------
    The fits are checked against R's ADDT on adhesive bond B of Escobar et al. (2003) and the seals of
    Li and Doganaksoy (2014).

    Examples
    --------
    A value that halves in 60 days at 60 °C, and in 30 days at 70 °C:

    >>> from lotwatch.models.aging import fit_aging
    >>> fit = fit_aging([60, 60, 60, 70, 70, 70], [0, 60, 120, 30, 60, 90], [8, 4, 2, 4, 2, 1])
    >>> fit
    AgingFit(exponential path, initial=8, activation_energy_ev=0.683, time_power=1)
    >>> round(fit.life(threshold=4, temperature_c=50))
    125
    """
    temperature, age, value = (np.asarray(column, dtype=float) for column in (temperatures_c, ages, values))
    if not np.all(np.isfinite(age + value) & ((age == 0) | (age > 0) & (temperature > -ZERO_C_IN_K))):
        raise ValueError("values must be finite, ages not negative, and temperatures above absolute zero")
    unit = np.arange(len(age)) if units is None else np.unique(np.asarray(units), return_inverse=True)[1]
    if initial is not None:
        temperature, age, value, unit = (column[age > 0] for column in (temperature, age, value, unit))
    ovens = np.unique(temperature[age > 0])
    if not len(ovens):
        return AgingFit("too_few", "no sample has been aged")
    cold = coldness(np.where(age > 0, temperature, ovens[0]))
    is_free = {INITIAL: initial is None, LOG_TIME: True, ENERGY: len(ovens) > 1, POWER: time_power is None}
    free = tuple(index for index, wanted in is_free.items() if wanted)
    additive = Batches.of(cold, age, value, "additive")
    if obstacle := _obstacle(additive, free):
        return obstacle
    rough = _rough_path(additive, free, initial, time_power)
    if rough is None:
        return _NO_TREND
    batches = [additive, *([Batches.of(cold, age, value, "proportional")] if value.min() > 0 else [])]
    fits = [
        _fitted(candidate, batch_effect)
        for candidate in _candidates(rough, batches)
        if path in (None, candidate.path) and errors in (None, candidate.batches.errors)
    ]
    if not fits:
        reason = (
            "that model needs values above zero, falling values (hyperbolic) or no power of time (plateau)"
        )
        return AgingFit("model_not_possible", reason)
    others = [fit for fit in fits if fit.path != "plateau"]
    needed = max((fit.log_likelihood for fit in others), default=-math.inf) + _PLATEAU_EVIDENCE
    fits = others + [fit for fit in fits if fit.path == "plateau" and fit.log_likelihood > needed]
    best = max(fits, key=lambda fit: round(fit.log_likelihood, 6))
    rivals = [
        replace(fit, correlation=best.correlation).refined() for fit in fits if fit.batches is best.batches
    ]
    fit = _judged(sorted(rivals, key=lambda fit: fit.squares))
    return with_units(fit, cold, age, value, unit) if fit.paths else fit


def _obstacle(batches: Batches, free: tuple[int, ...]) -> AgingFit | None:
    hint = "; fix the power of time if it is known" if POWER in free else ""
    if len(batches.means) <= len(free):
        reason = f"{len(free)} parameters need {len(free) + 1} combinations of temperature and time"
        return AgingFit("too_few", f"{reason}, and the data have {len(batches.means)}{hint}")
    aged = batches.coldness[batches.ages > 0]
    if POWER in free and len(np.unique(aged)) == len(aged):
        reason = "each temperature has one ageing time, so the effects of heat and time cannot be told apart"
        return AgingFit("one_age", reason + hint)
    return None


def _rough_path(
    batches: Batches, free: tuple[int, ...], initial: float | None, time_power: float | None
) -> PathFit | None:
    """A straight line from the mildest batch to the one that has changed most."""
    aged = batches.ages > 0
    order = np.argsort(
        batches.ages * np.exp(-_TYPICAL_ENERGY_EV * (batches.coldness - batches.coldness.min()))
    )
    means = batches.means[order] if initial is None else np.r_[initial, batches.means[order]]
    direction = np.sign((np.arange(len(means)) - (len(means) - 1) / 2) @ (means - means[0]))
    furthest = np.argmax(np.where(aged, direction * batches.means, -np.inf))
    level = float(batches.means[furthest])
    span = level - float(means[0])
    if direction * span <= 1e-12 * abs(level):
        return None
    values = (float(means[0]), math.log(batches.ages[furthest]), 0.0, time_power or 1.0)
    return PathFit(batches, "linear", level, span, float(batches.coldness[furthest]), values, free)


def _candidates(rough: PathFit, scales: list[Batches]) -> Iterator[PathFit]:
    lowest = min(rough.values[INITIAL], rough.level)
    for batches, path in itertools.product(scales, get_args(Path)):
        if lowest < 0 and batches.errors == "proportional":
            continue
        if path == "plateau":
            if POWER in rough.free:
                yield replace(rough, batches=batches, path=path)
        elif path == "linear" or (lowest > 0 and (path == "exponential" or rough.span < 0)):
            yield replace(rough, batches=batches, path=path)


def _fitted(rough: PathFit, batch_effect: bool) -> PathFit:
    energies = (0.0, 0.3, _TYPICAL_ENERGY_EV, 1.5) if ENERGY in rough.free else (0.0,)
    powers = (0.5, 1.0, 2.0) if POWER in rough.free else (rough.values[POWER],)
    starts = (rough.having({ENERGY: energy, POWER: power}) for energy in energies for power in powers)
    fit = min(starts, key=lambda start: start.squares).refined()
    return fit.with_batch_effect() if batch_effect else fit


def _judged(paths: list[PathFit]) -> AgingFit:
    fit, best = AgingFit("ok", "", tuple(paths)), paths[0]
    weights, means = best.batches.weights(best.correlation), best.batches.means
    # Tested against any constant: a stated initial value that is a little off must not pass for a trend.
    flat = np.average(means, weights=weights)
    gained = max(float(weights @ (means - flat) ** 2) - best.squares, 0.0)
    extra = max(len(best.free) - 1, 1)
    if special.fdtrc(extra, fit.freedom, gained / extra / fit.variance) > _TREND_LEVEL:
        return _NO_TREND
    if ENERGY not in best.free:
        return replace(fit, status="one_temperature", reason="Arrhenius' law needs two ageing temperatures")
    if best.values[ENERGY] <= 1e-6:
        return replace(fit, status="no_acceleration", reason="the samples age no faster when they are hotter")
    if best.values[ENERGY] > 0.9 * MAX_ENERGY_EV or math.isinf(
        fit.activation_energy_bounds(1 - _TREND_LEVEL)[1]
    ):
        reason = "the cooler samples have changed too little to fix the activation energy"
        return replace(fit, status="energy_unbounded", reason=reason)
    return fit
