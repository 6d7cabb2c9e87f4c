"""The energy chain: what a cut needs, and what a cartridge delivers.

Drop    E = m·g·h.
Static  E = ∫ force d(displacement).
Trace   the blade accelerates at pressure·area/mass; its work over a stroke is ∫ force dx = ½·mass·speed².
Charge  E = work_fraction·impetus·W/(γ − 1), for a charge of mass W.

Curves are taken as straight between their points, and integrated exactly on that footing.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.models.sensitivity.links import Floats

STANDARD_GRAVITY_M_S2 = 9.80665

# A turn in the pressure counts once it exceeds both this share of the peak and this many noise SDs.
_TURN_SHARE = 0.02
_TURN_NOISE_SDS = 8
_MIN_POINTS_FOR_NOISE = 50


@dataclass(frozen=True)
class BladeStroke:
    """The blade at the end of its stroke.

    Attributes
    ----------
    status
        With "stroke_not_reached", the numbers are for the blade's furthest point in the trace.
    work_j, speed_m_s, travel_mm, time_ms
        The work done on the blade, its speed, its travel, and the time on the trace's clock.

    Examples
    --------
    >>> blade_stroke([0, 1], [12, 12], area_mm2=100, moving_mass_kg=0.2, stroke_mm=22)
    BladeStroke(stroke_not_reached: 3.6 J and 6 m/s after 3 mm, at 1 ms)
    """

    status: Literal["ok", "stroke_not_reached"]
    work_j: float
    speed_m_s: float
    travel_mm: float
    time_ms: float

    def __repr__(self) -> str:
        return (
            f"BladeStroke({self.status}: {self.work_j:.4g} J and {self.speed_m_s:.4g} m/s "
            f"after {self.travel_mm:.4g} mm, at {self.time_ms:.4g} ms)"
        )


def drop_energy_j(height_cm: float, drop_mass_kg: float) -> float:
    """The nominal energy of a falling mass, with no allowance for friction.

    Parameters
    ----------
    height_cm, drop_mass_kg : float
        The height of the fall, and the mass.

    Returns
    -------
    float
        In joules.

    References
    ----------
    Choi (2012), doi:10.6108/KSPE.2012.16.4.016.

    Examples
    --------
    >>> round(drop_energy_j(42.5, 6.0), 1)
    25.0
    """
    return drop_mass_kg * STANDARD_GRAVITY_M_S2 * height_cm / 100


def charge_work_j_per_mg(impetus_j_g: float, heat_capacity_ratio: float, work_fraction: float) -> float:
    """The work that each milligram of a charge delivers.

    Parameters
    ----------
    impetus_j_g, heat_capacity_ratio : float
        The charge's impetus, and γ of its gas.
    work_fraction : float
        The share of the available energy that does work.

    Returns
    -------
    float
        In joules per milligram.

    References
    ----------
    Choi (2012), doi:10.6108/KSPE.2012.16.4.016.

    Examples
    --------
    >>> round(24.9 / charge_work_j_per_mg(344, 1.21, 0.1))  # mg for 24.9 J
    152
    """
    if not (impetus_j_g > 0 and heat_capacity_ratio > 1 and 0 < work_fraction <= 1):
        raise ValueError("needs impetus_j_g > 0, heat_capacity_ratio > 1 and 0 < work_fraction <= 1")
    return work_fraction * impetus_j_g / (heat_capacity_ratio - 1) / 1000


def cutting_energy_j(
    displacement_mm: ArrayLike, force_n: ArrayLike, start_mm: float = -math.inf, end_mm: float = math.inf
) -> float:
    """The area under a static force curve, along the recorded path: unloading gives its energy back.

    Parameters
    ----------
    displacement_mm, force_n : array_like
        The curve, in the order recorded.
    start_mm, end_mm : float
        The displacements between which the area counts. By default, all.

    Returns
    -------
    float
        In joules.

    References
    ----------
    Choi (2012), doi:10.6108/KSPE.2012.16.4.016.

    Examples
    --------
    >>> cutting_energy_j([0, 15, 20], [0, 2130, 0])
    21.3
    """
    x, force = _curve(displacement_mm, force_n)
    inside, run = np.clip(x, start_mm, end_mm), np.diff(x)
    middle = (inside[:-1] + inside[1:]) / 2
    along = np.divide(middle - x[:-1], run, out=np.zeros_like(run), where=run != 0)
    return float(np.diff(inside) @ (force[:-1] + along * np.diff(force))) / 1000


def blade_stroke(
    time_ms: ArrayLike, pressure_mpa: ArrayLike, *, area_mm2: float, moving_mass_kg: float, stroke_mm: float
) -> BladeStroke:
    """Integrate the blade's motion from a pressure trace, from rest at its first point.

    Parameters
    ----------
    time_ms, pressure_mpa : array_like
        The trace, in order of time. The pressure is gauge pressure.
    area_mm2, moving_mass_kg, stroke_mm : float
        The piston's area, the mass that it moves, and its full travel.

    Returns
    -------
    BladeStroke
        Nothing resists the blade, so its speed is an upper limit.

    References
    ----------
    Choi (2012), doi:10.6108/KSPE.2012.16.4.016.

    Examples
    --------
    >>> stroke = blade_stroke([0, 5], [12, 12], area_mm2=100, moving_mass_kg=0.2, stroke_mm=22)
    >>> round(stroke.work_j, 6)
    26.4
    """
    if not min(area_mm2, moving_mass_kg, stroke_mm) > 0:
        raise ValueError("area_mm2, moving_mass_kg and stroke_mm must be above zero")
    time, pressure = _trace(time_ms, pressure_mpa)
    # In mm and ms: MPa·mm² is N, N/kg is 0.001 mm/ms², and mm/ms is m/s.
    push, dt = pressure * area_mm2 / moving_mass_kg / 1000, np.diff(time)
    speed = np.append(0, np.cumsum(dt * (push[:-1] + push[1:]) / 2))
    travel = np.append(0, np.cumsum(dt * speed[:-1] + dt**2 * (2 * push[:-1] + push[1:]) / 6))

    def stroke(status: Literal["ok", "stroke_not_reached"], v: float, mm: float, ms: float) -> BladeStroke:
        return BladeStroke(status, float(moving_mass_kg * v**2 / 2), float(v), float(mm), float(ms))

    if travel.max() < stroke_mm * (1 - 1e-12):
        last = int(travel.argmax())
        return stroke("stroke_not_reached", speed[last], travel[last], time[last])
    i = int(np.argmax(travel >= stroke_mm * (1 - 1e-12))) - 1
    path = np.polynomial.Polynomial([travel[i], speed[i], push[i] / 2, (push[i + 1] - push[i]) / dt[i] / 6])
    early, late = 0.0, float(dt[i])
    for _ in range(50):
        middle = (early + late) / 2
        early, late = (middle, late) if path(middle) < stroke_mm else (early, middle)
    return stroke("ok", float(path.deriv()(late)), stroke_mm, time[i] + late)


def cut_window_ms(time_ms: ArrayLike, pressure_mpa: ArrayLike) -> tuple[float, float]:
    """The zeros of dP/dt that start and end the cut: the first main peak, and the trough or floor after it.

    Parameters
    ----------
    time_ms, pressure_mpa : array_like
        The trace, in order of time. The pressure is gauge pressure.

    Returns
    -------
    start, end : float
        Each is the time of a sample, or NaN where the trace shows no such turn.

    References
    ----------
    Choi (2012), doi:10.6108/KSPE.2012.16.4.016.

    Examples
    --------
    >>> cut_window_ms([0, 1, 2, 3, 4], [0, 20, 12, 8, 11])
    (1.0, 3.0)
    """
    time, pressure = _trace(time_ms, pressure_mpa)
    turn = max(_TURN_SHARE * pressure.max(), _TURN_NOISE_SDS * _noise_sd(pressure))
    highest = np.maximum.accumulate(pressure)
    fallen = (highest - pressure > turn) & (highest >= pressure.max() / 2)
    if not fallen.any():
        return math.nan, math.nan
    first_fallen = int(fallen.argmax())
    start = float(time[pressure[:first_fallen].argmax()])
    time, pressure = time[first_fallen:], pressure[first_fallen:]
    risen = pressure - np.minimum.accumulate(pressure) > turn
    if risen.any():
        return start, float(time[pressure[: risen.argmax()].argmin()])
    floor = int(pressure.argmin())
    levelled = floor < len(pressure) - 1 and np.ptp(pressure[floor:]) == 0
    return start, float(time[floor]) if levelled else math.nan


def _noise_sd(pressure: Floats) -> float:
    if len(pressure) < _MIN_POINTS_FOR_NOISE:
        return 0.0
    # A second difference of white noise has √6 times its SD, and a median size of 0.6745 of that.
    return float(np.median(np.abs(np.diff(pressure, 2)))) / (0.6745 * math.sqrt(6))


def _curve(along: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    x, y = np.asarray(along, float), np.asarray(values, float)
    if x.ndim != 1 or x.shape != y.shape or len(x) < 2 or not np.isfinite([x, y]).all():
        raise ValueError("a curve needs two or more points, all finite")
    return x, y


def _trace(time_ms: ArrayLike, pressure_mpa: ArrayLike) -> tuple[Floats, Floats]:
    time, pressure = _curve(time_ms, pressure_mpa)
    backwards = np.flatnonzero(np.diff(time) < 0)
    if len(backwards):
        raise ValueError(f"time runs backwards at index {backwards[0] + 1}")
    return time, pressure
