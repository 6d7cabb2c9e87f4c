"""A pin puller: gas from a burning charge drives a pin back against a shear pin, friction and a lock.

    r = a·Pⁿ      ṁ = ρ_p·A_b(e)·r      V' = A_b·r + A_p·v      e' = r      l' = v
    ρ' = (ṁ − ρ·V')/V
    P' = (η·γ·R·T_f·ṁ − γ·P·V' − (γ − 1)·Q)/V
    v' = (P·A_p − F_shear − F_oring − F_load − F_lock)/m

The grains are equal spheres, and Q = conductance · (P/(ρR) − T_wall). The pin is held until the gas
overcomes the forces on it. The shear force acts over the shear travel. The lock's force rises in a
straight line from its start to the end of the stroke. A pin that comes to rest has stalled, and has failed.

Strength is the gas's work, and stress the energy of the four resistances, both over the required travel.
Beyond a stall, the gas's work is that of an adiabatic expansion from where the pin stopped.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.models.margin.device import Mask, Response
from lotwatch.models.margin.distribution import Array
from lotwatch.models.margin.pin_puller_layout import ARRIVED, CONSTANT_NAMES, STATE_NAMES, UNFINISHED

TOLERANCE = 1e-4
MAX_STEPS = 2000
_TRACE_STEPS = 20_000

Rows = dict[str, Array]


@dataclass(frozen=True)
class Strokes:
    """The strokes of a pin puller: one value for each sample.

    Attributes
    ----------
    arrived, unfinished : ndarray of bool
        Whether the pin made the required travel, and whether the integrator gave up.
    gas_work_j, shear_j, oring_j, load_j, lock_j : ndarray
        The gas's work and the four resistances, over the required travel.
    margin_j : ndarray
        The gas's work less the resistances. For a pin that stalled it is the greatest shortfall on the rest
        of the way, and never above zero.
    travel_mm, time_ms : ndarray
        Where the run ended.

    Examples
    --------
    >>> from lotwatch.validation.pin_puller import example_device
    >>> values = {name: law.mean for name, law in example_device().inputs.items()}
    >>> pull_pins(values | {"charge_mg": [10, 53.1]})
    Strokes: 1 of 2 arrived, 0 unfinished
    """

    arrived: Mask
    unfinished: Mask
    gas_work_j: Array
    shear_j: Array
    oring_j: Array
    load_j: Array
    lock_j: Array
    margin_j: Array
    travel_mm: Array
    time_ms: Array

    @property
    def resistance_j(self) -> Array:
        return self.shear_j + self.oring_j + self.load_j + self.lock_j

    def __repr__(self) -> str:
        arrived, unfinished = self.arrived.sum(), self.unfinished.sum()
        return f"Strokes: {arrived:,} of {self.arrived.size:,} arrived, {unfinished:,} unfinished"


@dataclass(frozen=True)
class StrokeTrace:
    """One stroke against time.

    Attributes
    ----------
    time_ms, pressure_mpa, travel_mm, speed_m_s : ndarray
        One value for each step.
    energy_residual, mass_residual : float
        The worst errors of the two balances, as shares of what the charge gave.

    Examples
    --------
    >>> from lotwatch.validation.pin_puller import example_device
    >>> values = {name: law.mean for name, law in example_device().inputs.items()}
    >>> trace_stroke(values)
    StrokeTrace: 8.50 mm in ... ms, peak pressure ... MPa
    """

    time_ms: Array
    pressure_mpa: Array
    travel_mm: Array
    speed_m_s: Array
    energy_residual: float
    mass_residual: float

    def __repr__(self) -> str:
        travel = f"{self.travel_mm[-1]:.2f} mm in {self.time_ms[-1]:.3g} ms"
        return f"StrokeTrace: {travel}, peak pressure {self.pressure_mpa.max():.3g} MPa"


def pin_puller_model(values: Mapping[str, Array]) -> Response:
    """The pin puller, as the model of a `Device`.

    Parameters
    ----------
    values : mapping
        An array for each input of a pin-puller device file, in its key's unit.

    Returns
    -------
    Response
        Strength is the gas's work, and stress the energy of the resistances, in J.

    References
    ----------
    The pin puller paper (in Korean; the copy consulted has no title or authors); see
    docs/methods/margin.md, "The pin puller".

    Examples
    --------
    >>> from lotwatch.validation.pin_puller import example_device
    >>> values = {name: law.mean for name, law in example_device().inputs.items()}
    >>> pin_puller_model(values | {"charge_mg": [10, 53.1]}).failed.tolist()
    [True, False]
    """
    strokes = pull_pins(values)
    return Response(strokes.gas_work_j, strokes.resistance_j, strokes.margin_j, strokes.unfinished)


def pull_pins(
    values: Mapping[str, ArrayLike],
    tolerance: float = TOLERANCE,
    max_step_ms: float = math.inf,
    max_steps: int = MAX_STEPS,
) -> Strokes:
    """Integrate the stroke of each sample.

    Parameters
    ----------
    values : mapping
        A number or an array for each input of a pin-puller device file, in its key's unit.
    tolerance : float
        The relative error allowed in a step.
    max_step_ms : float
        The longest step.
    max_steps : int
        A run that needs more is left unfinished.

    Returns
    -------
    Strokes
        The outcome and the energies of each.

    References
    ----------
    The pin puller paper (in Korean; the copy consulted has no title or authors); see
    docs/methods/margin.md, "The pin puller".

    Examples
    --------
    >>> from lotwatch.validation.pin_puller import example_device
    >>> values = {name: law.mean for name, law in example_device().inputs.items()}
    >>> pull_pins(values | {"charge_mg": [10, 53.1]}).arrived.tolist()
    [False, True]
    """
    from lotwatch.models.margin.pin_puller_kernel import integrate

    given = _arrays(values)
    constants, states = _starting_rows(given)
    outcomes, _ = integrate(constants, states, tolerance, max_step_ms / 1e3, max_steps)
    c, end = _named(CONSTANT_NAMES, constants), _named(STATE_NAMES, states)
    arrived = (outcomes == ARRIVED) & (given["stroke_mm"] >= given["required_travel_mm"])
    with np.errstate(all="ignore"):
        shear, lock = (np.nan_to_num(energy) for energy in _shear_and_lock_j(c, c["goal"]))
        work = end["work"].copy()
        margin = np.maximum(work - shear - lock - c["friction"] * c["goal"], np.finfo(float).tiny)
        stopped = np.flatnonzero(~arrived)
        work[stopped], margin[stopped] = _beyond_stall(
            _named(CONSTANT_NAMES, constants[:, stopped]), _named(STATE_NAMES, states[:, stopped])
        )
    oring = given["oring_force_n"] * c["goal"]
    load = given["friction_coefficient"] * given["load_n"] * c["goal"]
    return Strokes(
        arrived,
        outcomes == UNFINISHED,
        work,
        shear,
        oring,
        load,
        lock,
        margin,
        end["travel"] * 1e3,
        end["time"] * 1e3,
    )


def trace_stroke(values: Mapping[str, float]) -> StrokeTrace:
    """Integrate one stroke finely, and keep every step.

    Parameters
    ----------
    values : mapping
        A number for each input of a pin-puller device file, in its key's unit.

    Returns
    -------
    StrokeTrace
        Pressure, travel and speed against time.

    References
    ----------
    The pin puller paper (in Korean; the copy consulted has no title or authors); see
    docs/methods/margin.md, "The pin puller".

    Examples
    --------
    >>> from lotwatch.validation.pin_puller import example_device
    >>> values = {name: law.mean for name, law in example_device().inputs.items()}
    >>> trace_stroke(values).energy_residual < 1e-4
    True
    """
    from lotwatch.models.margin.pin_puller_kernel import integrate

    constants, start = _starting_rows(_arrays(values))
    step_s = max(float(pull_pins(values).time_ms[0]) / 1e3 / 60, 1e-9)
    _, steps = integrate(constants, start.copy(), 1e-7, step_s, _TRACE_STEPS, _TRACE_STEPS)
    c, path = _named(CONSTANT_NAMES, constants), _named(STATE_NAMES, np.hstack([start, steps]))
    with np.errstate(all="ignore"):
        residuals = _residuals(c, path)
    return StrokeTrace(
        path["time"] * 1e3, path["pressure"] / 1e6, path["travel"] * 1e3, path["speed"], *residuals
    )


def _arrays(values: Mapping[str, ArrayLike]) -> Rows:
    arrays = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(value, dtype=float)) for value in values.values())
    )
    return dict(zip(values, arrays, strict=True))


def _named(names: tuple[str, ...], rows: Array) -> Rows:
    return dict(zip(names, rows, strict=True))


@np.errstate(all="ignore")
def _starting_rows(x: Rows) -> tuple[Array, Array]:
    radius, gas_constant, gamma = (
        x["grain_radius_um"] * 1e-6,
        x["gas_constant_j_kg_k"],
        x["heat_capacity_ratio"],
    )
    lock_travel = (x["stroke_mm"] - x["lock_start_mm"]) * 1e-3
    constants = {
        "area": x["pin_area_mm2"] * 1e-6,
        "inverse_mass": 1e3 / x["pin_mass_g"],
        "friction": x["oring_force_n"] + x["friction_coefficient"] * x["load_n"],
        "shear": x["shear_force_n"],
        "shear_end": x["shear_travel_mm"] * 1e-3,
        "lock_start": x["lock_start_mm"] * 1e-3,
        "lock_slope": np.where(lock_travel > 0, x["lock_force_n"] / lock_travel, 0.0),
        "goal": x["required_travel_mm"] * 1e-3,
        "inverse_radius": 1 / radius,
        "surface": 3e-6 * x["charge_mg"] / (x["charge_density_kg_m3"] * radius),
        "solid_density": x["charge_density_kg_m3"],
        "exponent": x["burn_exponent"],
        "source": x["efficiency"] * gamma * gas_constant * x["flame_temperature_k"],
        "gamma": gamma,
        "cooling": x["heat_loss_w_k"],
        "inverse_gas_constant": 1 / gas_constant,
        "wall": x["wall_temperature_k"],
    }
    pressure = x["initial_pressure_mpa"] * 1e6
    states = np.zeros((len(STATE_NAMES), len(pressure)))
    start = _named(STATE_NAMES, states)
    start["density"][:] = pressure / (gas_constant * x["wall_temperature_k"])
    start["pressure"][:] = pressure
    start["volume"][:] = x["initial_volume_cm3"] * 1e-6
    start["rate"][:] = x["burn_rate_cm_s"] * 1e-2 * x["initial_pressure_mpa"] ** x["burn_exponent"]
    return np.array([constants[name] for name in CONSTANT_NAMES]), states


def _shear_and_lock_j(c: Rows, travel: Array) -> tuple[Array, Array]:
    engaged = np.maximum(travel - c["lock_start"], 0)
    return c["shear"] * np.minimum(travel, c["shear_end"]), c["lock_slope"] * engaged**2 / 2


def _resistance_j(c: Rows, travel: Array) -> Array:
    shear, lock = _shear_and_lock_j(c, travel)
    return shear + lock + c["friction"] * travel


def _beyond_stall(c: Rows, end: Rows) -> tuple[Array, Array]:
    """The gas's work over the required travel, and the margin, for pins that did not get there."""

    def work_to(travel: Array) -> Array:
        ratio = end["volume"] / (end["volume"] + c["area"] * (travel - end["travel"]))
        released = end["pressure"] * end["volume"] * (1 - ratio ** (c["gamma"] - 1)) / (c["gamma"] - 1)
        return np.nan_to_num(end["work"] + released, posinf=0, neginf=0)

    # The net force only falls within a zone, so the shortfall is greatest at the shear pin's end or the goal.
    sheared = np.clip(c["shear_end"], end["travel"], c["goal"])
    work = work_to(c["goal"])
    margin = np.fmin(work - _resistance_j(c, c["goal"]), work_to(sheared) - _resistance_j(c, sheared))
    return work, np.fmin(margin, 0)


def _residuals(c: Rows, path: Rows) -> tuple[float, float]:
    unburnt = np.maximum(1 - path["depth"] * c["inverse_radius"], 0)
    burnt_kg = c["solid_density"] * c["surface"] / (3 * c["inverse_radius"]) * (1 - unburnt**3)
    gas_kg = path["density"] * path["volume"]
    given_j = c["source"] * burnt_kg / (c["gamma"] - 1)
    internal_j = path["pressure"] * path["volume"] / (c["gamma"] - 1)
    pin_j = path["speed"] ** 2 / (2 * c["inverse_mass"]) + _resistance_j(c, path["travel"])
    energy_j = internal_j - internal_j[0] + pin_j + path["other_loss"] - given_j
    return float(np.abs(energy_j).max() / given_j[-1]), float(
        np.abs(gas_kg - gas_kg[0] - burnt_kg).max() / burnt_kg[-1]
    )
