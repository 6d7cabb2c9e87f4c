"""What else a device file asks for: the nominal stroke, the sweep, and go/no-go tests beside predictions."""

import functools
from collections.abc import Iterable

import numpy as np
from scipy import special

from lotwatch.analyses.margin.device import can_take
from lotwatch.analyses.margin.estimate import disagree, rounded
from lotwatch.models import binomial
from lotwatch.models.margin import Device, pull_pins, solve_for_reliability, sweep_input, trace_stroke
from lotwatch.models.margin.tail import quick_tail
from lotwatch.plain import finite
from lotwatch.schemas.device import DeviceFile, Sweep
from lotwatch.schemas.results.margin import (
    Agreement,
    Estimate,
    GoNoGoComparison,
    GoNoGoRow,
    Stroke,
    SweepResult,
    SweepTarget,
)

_POINT_RUNS = 20_000
_TRACE_POINTS = 100
_cached_tail = functools.lru_cache(maxsize=256)(quick_tail)

# The value of the tested input, or None for the device as it is; trials; failures.
GoNoGo = tuple[float | None, int, int]


def nominal_stroke(device: Device, with_trace: bool) -> Stroke:
    """The pin puller with every input at its median."""
    values = {name: float(law.value_at(0.0)) for name, law in device.inputs.items()}
    end, trace = pull_pins(values), trace_stroke(values)
    stroke: Stroke = {
        "arrived": bool(end.arrived[0]),
        "unfinished": bool(end.unfinished[0]),
        "gas_work_j": finite(end.gas_work_j[0]),
        "shear_j": finite(end.shear_j[0]),
        "oring_j": finite(end.oring_j[0]),
        "load_j": finite(end.load_j[0]),
        "lock_j": finite(end.lock_j[0]),
        "margin_j": finite(end.margin_j[0]),
        "travel_mm": finite(end.travel_mm[0]),
        "time_ms": finite(end.time_ms[0]),
        "required_travel_mm": values["required_travel_mm"],
        "peak_pressure_mpa": finite(trace.pressure_mpa.max()),
        "energy_residual": finite(trace.energy_residual),
        "mass_residual": finite(trace.mass_residual),
    }
    if with_trace:
        kept = np.unique(np.linspace(0, len(trace.time_ms) - 1, _TRACE_POINTS).round().astype(int))
        time, pressure, travel = (
            [finite(rounded(value)) for value in column[kept]]
            for column in (trace.time_ms, trace.pressure_mpa, trace.travel_mm)
        )
        stroke["trace"] = {"time_ms": time, "pressure_mpa": pressure, "travel_mm": travel}
    return stroke


def sweep_result(file: DeviceFile, sweep: Sweep, device: Device, seed: int) -> SweepResult:
    law = device.inputs[sweep.input]
    values = np.linspace(sweep.start, sweep.stop, sweep.points).tolist()
    points = sweep_input(device, sweep.input, values, _POINT_RUNS, seed)
    target = sweep.target_reliability or (file.requirement and file.requirement.reliability)
    solution: SweepTarget | None = None
    if target:
        solved = solve_for_reliability(device, sweep.input, points, target, _POINT_RUNS, seed)
        solution = {
            "reliability": target,
            "reliability_index": float(special.ndtri(target)),
            "status": solved.status,
            "value": finite(solved.value),
            "standard_error": finite(solved.standard_error),
            "rising": solved.rising,
            "crossings": solved.crossings,
        }
    return {
        "input": sweep.input,
        "unit": file.physical(sweep.input).unit,
        "nominal": finite(law.mean),
        "points": [
            {
                "value": point.value,
                "status": point.tail.status,
                "failure_probability": finite(point.tail.failure_probability),
                "standard_error": finite(point.tail.standard_error),
                "reliability_index": finite(point.tail.reliability_index),
                "normal_fit_index": finite(point.normal_fit.reliability_index),
                "estimates_disagree": disagree(point.tail, point.normal_fit),
                "unfinished": point.tail.unfinished + point.normal_fit.unfinished,
            }
            for point in points
        ],
        "target": solution,
    }


def tests_result(
    file: DeviceFile, device: Device, tests: Iterable[GoNoGo], own: Estimate
) -> GoNoGoComparison:
    """`own` is the estimate for the device as it is. The intervals are two-sided, at its confidence."""
    name, one_sided = file.tests.input, (1 + own["confidence"]) / 2
    rows: list[GoNoGoRow] = []
    for value, trials, failures in tests:
        predicted = (
            own["failure_probability"] if value is None else _predicted(file, device, value, own["seed"])
        )
        low = binomial.lower_bound(failures, trials, one_sided)
        high = binomial.upper_bound(failures, trials, one_sided)
        verdict: Agreement = "not_compared"
        if predicted is not None:
            verdict = "worse" if predicted < low else "better" if predicted > high else "agrees"
        rows.append(
            {
                "value": value,
                "trials": trials,
                "failures": failures,
                "reliability_interval": [1 - high, 1 - low],
                "predicted_failure_probability": predicted,
                "verdict": verdict,
            }
        )
    unit = file.physical(name).unit if name else ""
    return {"input": name, "unit": unit, "rows": rows, "source": file.tests.source}


def _predicted(file: DeviceFile, device: Device, value: float, seed: int) -> float | None:
    name = file.tests.input
    if name is None or not can_take(file, name, device.inputs[name], value):
        return None
    return finite(_cached_tail(device.with_mean(name, value), _POINT_RUNS, seed).failure_probability)
