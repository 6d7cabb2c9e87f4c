"""The compiled integrator of the pin puller's equations: Dormand–Prince 5(4), with dense output at events.

LANES samples advance together, each with its own step, so that the arithmetic runs as vector instructions.
A lane that finishes takes the next sample. Lanes never mix: a sample's result is the same in any company.
Each work array holds one row of LANES numbers for each quantity, and the names below are the rows' offsets.

The burn rate r = a·Pⁿ is carried as a state, by r' = n·r·P'/P, which spares a power in every stage.
All compiled code is in this one file, because numba's cache does not notice changes to any other.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from lotwatch.models.margin.distribution import Array
from lotwatch.models.margin.pin_puller_layout import (
    ARRIVED,
    CONSTANT_NAMES,
    STALLED,
    STATE_NAMES,
    UNFINISHED,
)

LANES = 32
STATES = len(STATE_NAMES) * LANES
CONSTANTS = len(CONSTANT_NAMES) * LANES
DENSITY, PRESSURE, VOLUME, DEPTH, SPEED, TRAVEL, RATE, WORK, OTHER_LOSS, TIME = range(0, STATES, LANES)
(
    AREA, INVERSE_MASS, FRICTION, SHEAR, SHEAR_END, LOCK_START, LOCK_SLOPE, GOAL, INVERSE_RADIUS, SURFACE,
    SOLID_DENSITY, EXPONENT, SOURCE, GAMMA, COOLING, INVERSE_GAS_CONSTANT, WALL,
) = range(0, CONSTANTS, LANES)  # fmt: skip
# What holds in a lane until its next event, and the lane's own books. An idle lane's SAMPLE is negative.
LANE_SIZE = CONSTANTS + 10 * LANES
(
    MOVING, FORCE, FORCE_SLOPE, ZONE_END, STEP, STEPS, SAMPLE, ERROR, ACCEPTED, OUTCOME,
) = range(CONSTANTS, LANE_SIZE, LANES)  # fmt: skip
RUNNING = -1
_NONE, _BURNOUT, _BREAKAWAY, _NEW_ZONE, _STALL = range(5)
_MOST_GROWTH = 3.0
# A pin still held after this many steps may be one that never moves.
_SLOW_START_STEPS = 20

_TABLEAU = np.array(
    [
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = (71 / 57600, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
_DENSE = (
    -12715105075 / 11282082432, 87487479700 / 32700410799, -10690763975 / 1880347072,
    701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423,
)  # fmt: skip

Function = TypeVar("Function", bound=Callable[..., Any])
Quartic = tuple[float, float, float, float, float]
# Nothing here allocates, so numba need not count references. "contract" allows fused multiply-adds only.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract"}}


def _compiled(function: Function) -> Function:
    """Only compiled code can call the result: leaving out the wrappers shortens the first compilation."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


@_compiled
def _rates(y: Array, c: Array, k: Array) -> None:
    """k = step × the derivatives at y."""
    for i in range(LANES):
        density, pressure, volume = y[DENSITY + i], y[PRESSURE + i], y[VOLUME + i]
        speed, rate, gamma, step = y[SPEED + i], y[RATE + i], c[GAMMA + i], c[STEP + i]
        inverse = 1 / (density * pressure * volume)
        # Burnout is an event, which zeroes the surface. A kink here would hide from the error estimate.
        unburnt = 1 - y[DEPTH + i] * c[INVERSE_RADIUS + i]
        freed = c[SURFACE + i] * unburnt * unburnt * rate
        inflow = c[SOLID_DENSITY + i] * freed
        growth = freed + c[AREA + i] * speed
        temperature = pressure * pressure * volume * inverse * c[INVERSE_GAS_CONSTANT + i]
        heat = c[COOLING + i] * (temperature - c[WALL + i])
        step_per_volume = step * density * pressure * inverse
        rise = (c[SOURCE + i] * inflow - gamma * pressure * growth - (gamma - 1) * heat) * step_per_volume
        push = pressure * c[AREA + i]
        net = push - c[FORCE + i] - c[FORCE_SLOPE + i] * y[TRAVEL + i]
        k[DENSITY + i] = (inflow - density * growth) * step_per_volume
        k[PRESSURE + i] = rise
        k[VOLUME + i] = step * growth
        k[DEPTH + i] = step * rate
        k[SPEED + i] = step * c[MOVING + i] * c[INVERSE_MASS + i] * net
        k[TRAVEL + i] = step * speed
        k[RATE + i] = c[EXPONENT + i] * rate * rise * density * volume * inverse
        k[WORK + i] = step * push * speed
        k[OTHER_LOSS + i] = step * (heat + pressure * freed)
        k[TIME + i] = step


@_compiled
def _combined(k: Array, at: int, w: tuple[float, ...]) -> float:
    first = w[0] * k[at] + w[1] * k[2 * STATES + at] + w[2] * k[3 * STATES + at]
    return float(first + w[3] * k[4 * STATES + at] + w[4] * k[5 * STATES + at] + w[5] * k[6 * STATES + at])


@_compiled
def _try_step(y: Array, c: Array, k: Array, new: Array) -> None:
    """Each stage has its own loop, with only the terms that it needs: this is where the time goes.

    The rows from WORK on are plain integrals, which no rate depends on: only the last stage sums them.
    """
    a = _TABLEAU
    k1, k2, k3, k4, k5 = STATES, 2 * STATES, 3 * STATES, 4 * STATES, 5 * STATES
    _rates(y, c, k)
    for at in range(WORK):
        new[at] = y[at] + a[0, 0] * k[at]
    _rates(new, c, k[k1:])
    for at in range(WORK):
        new[at] = y[at] + a[1, 0] * k[at] + a[1, 1] * k[k1 + at]
    _rates(new, c, k[k2:])
    for at in range(WORK):
        new[at] = y[at] + a[2, 0] * k[at] + a[2, 1] * k[k1 + at] + a[2, 2] * k[k2 + at]
    _rates(new, c, k[k3:])
    for at in range(WORK):
        early = a[3, 0] * k[at] + a[3, 1] * k[k1 + at]
        new[at] = y[at] + early + a[3, 2] * k[k2 + at] + a[3, 3] * k[k3 + at]
    _rates(new, c, k[k4:])
    for at in range(WORK):
        early = a[4, 0] * k[at] + a[4, 1] * k[k1 + at] + a[4, 2] * k[k2 + at]
        new[at] = y[at] + early + a[4, 3] * k[k3 + at] + a[4, 4] * k[k4 + at]
    _rates(new, c, k[k5:])
    for at in range(STATES):
        early = a[5, 0] * k[at] + a[5, 2] * k[k2 + at] + a[5, 3] * k[k3 + at]
        new[at] = y[at] + early + a[5, 4] * k[k4 + at] + a[5, 5] * k[k5 + at]
    _rates(new, c, k[6 * STATES :])


@_compiled
def _judge_step(c: Array, k: Array, new: Array, floors: Array, tolerance: float) -> None:
    """Accept or refuse each lane's step, and size its next."""
    for i in range(LANES):
        c[ERROR + i] = 0.0
    for row in range(0, WORK, LANES):
        for i in range(LANES):
            error = _combined(k, row + i, _ERROR) / (abs(new[row + i]) + floors[row + i])
            c[ERROR + i] += error * error
    for i in range(LANES):
        error = math.sqrt(c[ERROR + i]) / tolerance
        c[ACCEPTED + i] = (error <= 1) & (c[SAMPLE + i] >= 0)
        # An error that is not a number shrinks the step too.
        c[STEP + i] *= min(0.85 / math.sqrt(math.sqrt(error)), _MOST_GROWTH) if error < 300 else 0.2
        c[STEPS + i] += 1


@_compiled
def _quartic(y: Array, new: Array, k: Array, at: int) -> Quartic:
    change = new[at] - y[at]
    bend = k[at] - change
    return y[at], change, bend, change - k[6 * STATES + at] - bend, _combined(k, at, _DENSE)


@_compiled
def _value(q: Quartic, part: float) -> float:
    return q[0] + part * (q[1] + (1 - part) * (q[2] + part * (q[3] + (1 - part) * q[4])))


@_compiled
def _crossing(q: Quartic, level: float, high: float) -> float:
    """The part of the step, up to `high`, at which q meets `level`: secant steps, kept within a bracket."""
    low, before, at_before = 0.0, 0.0, q[0] - level
    part = high
    beyond = miss = _value(q, high) - level
    for _ in range(40):
        guess = part - miss * (part - before) / (miss - at_before)
        if abs(guess - part) < 1e-5:
            return min(max(guess, low), high)
        before, at_before = part, miss
        part = guess if low < guess < high else (low + high) / 2
        miss = _value(q, part) - level
        low, high = (low, part) if miss * beyond > 0 else (part, high)
    return part


@_compiled
def _enter_zone(c: Array, i: int, travel: float) -> None:
    shearing, locking = travel < c[SHEAR_END + i], travel >= c[LOCK_START + i]
    c[FORCE_SLOPE + i] = c[LOCK_SLOPE + i] * locking
    c[FORCE + i] = c[FRICTION + i] + c[SHEAR + i] * shearing - c[FORCE_SLOPE + i] * c[LOCK_START + i]
    end = min(c[GOAL + i], c[SHEAR_END + i]) if shearing else c[GOAL + i]
    c[ZONE_END + i] = end if locking else min(end, c[LOCK_START + i])


@_compiled
def _too_cold_to_move(y: Array, c: Array, i: int) -> bool:
    """Whether, at the breakaway pressure, the walls would take more heat than the charge can give."""
    pressure, radius = c[FORCE + i] / c[AREA + i], 1 / c[INVERSE_RADIUS + i]
    surface = c[SURFACE + i] * (1 - y[DEPTH + i] / radius) ** 2
    most_gas = y[DENSITY + i] * y[VOLUME + i] + c[SOLID_DENSITY + i] * surface * (radius - y[DEPTH + i]) / 3
    coolest = pressure * y[VOLUME + i] * c[INVERSE_GAS_CONSTANT + i] / most_gas
    loss = (c[GAMMA + i] - 1) * c[COOLING + i] * (coolest - c[WALL + i])
    gain = c[SOURCE + i] * c[SOLID_DENSITY + i] * surface * y[RATE + i]
    return bool(gain < loss and gain * (pressure / y[PRESSURE + i]) ** c[EXPONENT + i] < loss)


@_compiled
def _burnt_out(c: Array, new: Array, i: int) -> bool:
    return bool((c[SURFACE + i] > 0) & (new[DEPTH + i] * c[INVERSE_RADIUS + i] >= 1))


@_compiled
def _cut_at_event(y: Array, c: Array, k: Array, new: Array, i: int) -> None:
    """End the lane's step at its first event. Each is looked for in the part that the ones before it left."""
    part, event = 1.0, _NONE
    if _burnt_out(c, new, i):
        part, event = _crossing(_quartic(y, new, k, DEPTH + i), 1 / c[INVERSE_RADIUS + i], part), _BURNOUT
    if c[MOVING + i]:
        speed, travel = _quartic(y, new, k, SPEED + i), _quartic(y, new, k, TRAVEL + i)
        if _value(speed, part) <= 0:
            part, event = _crossing(speed, 0.0, part), _STALL
        if _value(travel, part) >= c[ZONE_END + i]:
            part, event = _crossing(travel, c[ZONE_END + i], part), _NEW_ZONE
    else:
        pressure, breakaway = _quartic(y, new, k, PRESSURE + i), c[FORCE + i] / c[AREA + i]
        if _value(pressure, part) > breakaway:
            part, event = _crossing(pressure, breakaway, part), _BREAKAWAY
        elif event == _BURNOUT or _too_cold_to_move(y, c, i):
            event = _STALL
    for row in range(0, STATES, LANES):
        new[row + i] = _value(_quartic(y, new, k, row + i), part)
    if event == _BURNOUT:
        c[SURFACE + i] = 0.0
    elif event == _BREAKAWAY:
        c[MOVING + i] = 1.0
    elif event == _STALL:
        c[OUTCOME + i] = STALLED
    elif event == _NEW_ZONE:
        new[TRAVEL + i] = c[ZONE_END + i]
        c[OUTCOME + i] = ARRIVED if c[ZONE_END + i] >= c[GOAL + i] else RUNNING
        _enter_zone(c, i, new[TRAVEL + i])


@_compiled
def _take_step(y: Array, c: Array, k: Array, new: Array) -> None:
    for i in range(LANES):
        moved = (new[SPEED + i] <= 0) | (new[TRAVEL + i] >= c[ZONE_END + i])
        freed = (new[PRESSURE + i] * c[AREA + i] > c[FORCE + i]) | (c[STEPS + i] > _SLOW_START_STEPS)
        if (c[ACCEPTED + i] > 0) & ((moved if c[MOVING + i] else freed) | _burnt_out(c, new, i)):
            _cut_at_event(y, c, k, new, i)
    for row in range(0, STATES, LANES):
        for i in range(LANES):
            ahead, behind = new[row + i], y[row + i]
            y[row + i] = ahead if c[ACCEPTED + i] else behind


@_compiled
def _load(y: Array, c: Array, floors: Array, i: int, constants: Array, states: Array, sample: int) -> None:
    for row in range(CONSTANTS // LANES):
        c[row * LANES + i] = constants[row, sample]
    for row in range(STATES // LANES):
        y[row * LANES + i] = states[row, sample]
    _enter_zone(c, i, 0.0)
    c[MOVING + i] = y[PRESSURE + i] * c[AREA + i] > c[FORCE + i]
    c[STEPS + i], c[SAMPLE + i], c[OUTCOME + i] = 0, sample, RUNNING
    doubling_s = (
        y[PRESSURE + i]
        * y[VOLUME + i]
        / (c[SOURCE + i] * c[SOLID_DENSITY + i] * c[SURFACE + i] * y[RATE + i])
    )
    c[STEP + i] = min(0.4 * doubling_s, 1e-3)
    # States that start at zero are held to a share of their natural size.
    floors[DEPTH + i], floors[TRAVEL + i] = 0.3 / c[INVERSE_RADIUS + i], 0.3 * c[GOAL + i]
    floors[SPEED + i] = 0.3 * math.sqrt(
        (c[FORCE + i] + y[PRESSURE + i] * c[AREA + i]) * c[GOAL + i] * c[INVERSE_MASS + i]
    )


def _integrate(
    constants: Array,
    states: Array,
    outcomes: Array,
    limits: tuple[float, float, float],
    trace: Array,
    work: Array,
) -> int:
    tolerance, max_step_s, max_steps = limits
    y, new, floors, k, c = work, work[STATES:], work[2 * STATES :], work[3 * STATES :], work[10 * STATES :]
    # Not a literal 0, for which numba would compile `_load` a second time.
    samples, loaded, finished, traced = len(outcomes), len(outcomes[:0]), 0, 0
    while finished < samples:
        for i in range(LANES):
            if c[SAMPLE + i] < 0 and loaded < samples:
                _load(y, c, floors, i, constants, states, loaded)
                loaded += 1
            c[STEP + i] = min(c[STEP + i], max_step_s)
        _try_step(y, c, k, new)
        _judge_step(c, k, new, floors, tolerance)
        _take_step(y, c, k, new)
        if traced < len(trace) and c[ACCEPTED]:
            for row in range(STATES // LANES):
                trace[traced, row] = y[row * LANES]
            traced += 1
        for i in range(LANES):
            sample, outcome = int(c[SAMPLE + i]), c[OUTCOME + i]
            if sample >= 0 and (outcome != RUNNING or c[STEPS + i] >= max_steps):
                for row in range(STATES // LANES):
                    states[row, sample] = y[row * LANES + i]
                outcomes[sample] = UNFINISHED if outcome == RUNNING else outcome
                c[SAMPLE + i], c[STEP + i] = -1, 0
                finished += 1
    return traced


try:
    _kernel = numba.njit(cache=True, nogil=True, **_OPTIONS)(_integrate)
except RuntimeError:
    # No folder can be written to, so each process compiles for itself.
    _kernel = numba.njit(nogil=True, **_OPTIONS)(_integrate)


def integrate(
    constants: Array, states: Array, tolerance: float, max_step_s: float, max_steps: int, trace_rows: int = 0
) -> tuple[Array, Array]:
    """Advance each column of `states` to its end, in place. Gives the outcomes, and a lone sample's steps."""
    work = _aligned_ones(10 * STATES + LANE_SIZE)
    floors, lanes = work[2 * STATES : 3 * STATES], work[10 * STATES :]
    floors[:], lanes[STEP : STEP + LANES], lanes[SAMPLE : SAMPLE + LANES] = 1e-300, 0, -1
    outcomes, trace = np.empty(states.shape[1]), np.empty((trace_rows, len(STATE_NAMES)))
    limits = (float(tolerance), float(max_step_s), float(max_steps))
    return outcomes, trace[: _kernel(constants, states, outcomes, limits, trace, work)].T


def _aligned_ones(size: int) -> Array:
    """Starting on a cache line, so that no vector load straddles two."""
    padded = np.ones(size + 8)
    return padded[-padded.ctypes.data % 64 // 8 :][:size]
