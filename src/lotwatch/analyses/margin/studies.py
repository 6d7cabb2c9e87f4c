"""What else a device file asks for: the nominal stroke, the sweep, and go/no-go tests beside predictions."""

import functools
from collections.abc import Iterable

import numpy as np
from scipy import special

from lotwatch.analyses.margin.device import can_take
from lotwatch.analyses.margin.estimate import disagree
from lotwatch.models import binomial
from lotwatch.models.margin import Device, pull_pins, solve_for_reliability, sweep_input, trace_stroke
from lotwatch.models.margin.tail import quick_tail
from lotwatch.plain import Json, plain
from lotwatch.schemas.device import DeviceFile, Sweep

_POINT_RUNS = 20_000
_TRACE_POINTS = 100
_cached_tail = functools.lru_cache(maxsize=256)(quick_tail)

# The value of the tested input, or None for the device as it is; trials; failures.
GoNoGo = tuple[float | None, int, int]


def nominal_stroke(device: Device, with_trace: bool) -> Json:
    """The pin puller with every input at its median."""
    values = {name: float(law.value_at(0.0)) for name, law in device.inputs.items()}
    stroke = {name: column[0] for name, column in plain(pull_pins(values)).items()}
    trace = trace_stroke(values)
    stroke |= {
        "required_travel_mm": values["required_travel_mm"],
        "peak_pressure_mpa": trace.pressure_mpa.max(),
        "energy_residual": trace.energy_residual,
        "mass_residual": trace.mass_residual,
    }
    if with_trace:
        kept = np.unique(np.linspace(0, len(trace.time_ms) - 1, _TRACE_POINTS).round().astype(int))
        stroke["trace"] = {
            key: rounded(getattr(trace, key)[kept]) for key in ("time_ms", "pressure_mpa", "travel_mm")
        }
    return stroke


def sweep_result(file: DeviceFile, sweep: Sweep, device: Device, seed: int) -> Json:
    law = device.inputs[sweep.input]
    values = np.linspace(sweep.start, sweep.stop, sweep.points).tolist()
    points = sweep_input(device, sweep.input, values, _POINT_RUNS, seed)
    target = sweep.target_reliability or (file.requirement and file.requirement.reliability)
    solution = None
    if target:
        solved = solve_for_reliability(device, sweep.input, points, target, _POINT_RUNS, seed)
        solution = {"reliability": target, "reliability_index": special.ndtri(target), **plain(solved)}
    return {
        "input": sweep.input,
        "unit": file.physical(sweep.input).unit,
        "nominal": law.mean,
        "points": [
            {
                "value": point.value,
                "status": point.tail.status,
                "failure_probability": point.tail.failure_probability,
                "standard_error": point.tail.standard_error,
                "reliability_index": point.tail.reliability_index,
                "normal_fit_index": point.normal_fit.reliability_index,
                "estimates_disagree": disagree(point.tail, point.normal_fit),
                "unfinished": point.tail.unfinished + point.normal_fit.unfinished,
            }
            for point in points
        ],
        "target": solution,
    }


def tests_result(
    file: DeviceFile, device: Device, tests: Iterable[GoNoGo], own: Json, seed: int, confidence: float
) -> Json:
    """`own` is the estimate for the device as it is. The intervals are two-sided, at `confidence`."""
    name, one_sided = file.tests.input, (1 + confidence) / 2
    rows = []
    for value, trials, failures in tests:
        predicted = own["failure_probability"] if value is None else _predicted(file, device, value, seed)
        low = binomial.lower_bound(failures, trials, one_sided)
        high = binomial.upper_bound(failures, trials, one_sided)
        verdict = "worse" if predicted < low else "better" if predicted > high else "agrees"
        rows.append(
            {
                "value": value,
                "trials": trials,
                "failures": failures,
                "reliability_interval": [1 - high, 1 - low],
                "predicted_failure_probability": predicted,
                "verdict": "not_compared" if np.isnan(predicted) else verdict,
            }
        )
    return {"input": name, "unit": file.physical(name).unit if name else "", "rows": rows}


def _predicted(file: DeviceFile, device: Device, value: float, seed: int) -> float:
    name = file.tests.input
    if name is None or not can_take(file, name, device.inputs[name], value):
        return np.nan
    return _cached_tail(device.with_mean(name, value), _POINT_RUNS, seed).failure_probability


def rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.6g}") for value in values]
