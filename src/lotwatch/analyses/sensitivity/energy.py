"""The energy chain of one lot: static curves, drop tests and pressure traces, side by side."""

import math
import statistics
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lotwatch.analyses.sensitivity.margin import work_j_per_mg
from lotwatch.models.sensitivity import blade_stroke, cut_window_ms, cutting_energy_j
from lotwatch.schemas.results.sensitivity.energy import (
    ChargeWork,
    EnergyChain,
    EnergyEstimate,
    EnergySummary,
    StaticCut,
    StaticCuts,
    Trace,
    Traces,
)
from lotwatch.schemas.results.sensitivity.series import SeriesResult
from lotwatch.schemas.settings.drop import CutSpan, DropSettings, Piston

_TOO_SHORT = "A curve needs at least two points."


def energy_chain(
    drop: SeriesResult | None,
    curves: pd.DataFrame | None,
    traces: pd.DataFrame | None,
    settings: DropSettings,
) -> EnergyChain:
    """`drop` is the result of the shots. `estimates` lists each energy with its equivalent charge."""
    static = None if curves is None else static_result(curves, settings.cut_span)
    fired = None if traces is None else _traces(traces, settings.piston)
    per_mg = work_j_per_mg(settings)
    estimates = [
        entry | {"equivalent_charge_mg": energy_j / per_mg if per_mg else None}
        for entry in _estimates(drop, static, fired)
        if (energy_j := entry["energy_j"]) is not None
    ]
    chain: EnergyChain = {"estimates": estimates, "static": static, "traces": fired, "charge": None}
    if charge := settings.charge:
        chain["charge"] = {
            "impetus_j_g": charge.impetus_j_g,
            "heat_capacity_ratio": charge.heat_capacity_ratio,
            "work_fraction": charge.work_fraction,
            "source": charge.source,
            "work_j_per_mg": per_mg,
        }
    return chain


def _estimates(
    drop: SeriesResult | None, static: StaticCuts | None, traces: Traces | None
) -> Iterator[EnergyEstimate]:
    if static:
        yield {"kind": "static_mean", "energy_j": static["mean_j"], "count": static["count"]}
        yield {
            "kind": "static_mean_plus_3_sd",
            "energy_j": static["mean_plus_3_sd_j"],
            "count": static["count"],
        }
    if drop and drop["status"] == "ok":
        shots = drop["series"]["trials"]
        yield {"kind": "drop_median", "energy_j": drop["median_j"], "count": shots}
        for level in drop["levels"]:
            yield {
                "kind": "drop_bound",
                "energy_j": level["bound_j"],
                "count": shots,
                "probability": level["probability"],
                "confidence": level["confidence"],
            }
    for group in traces["by_charge"] if traces else ():
        count, charge_mg = group["count"], group["charge_mass_mg"]
        yield {"kind": "trace_work", "energy_j": group["mean_j"], "count": count, "charge_mass_mg": charge_mg}


def _specimens(points: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    keys = [name for name in ("test_date", "specimen") if name in points]
    for key, rows in points.groupby(keys, sort=False) if keys else [(("1",), points)]:
        yield str(key[-1]), rows


def _summary(energies: list[float]) -> EnergySummary:
    return {
        "count": len(energies),
        "mean_j": statistics.fmean(energies) if energies else None,
        "sd_j": statistics.stdev(energies) if len(energies) > 1 else None,
    }


def static_result(points: pd.DataFrame, span: CutSpan | None) -> StaticCuts:
    specimens = [_curve(name, rows, span) for name, rows in _specimens(points)]
    summary = _summary([each["energy_j"] for each in specimens if each["status"] == "ok"])
    mean_j, sd_j = summary["mean_j"], summary["sd_j"]
    return {
        "count": summary["count"],
        "mean_j": mean_j,
        "sd_j": sd_j,
        "mean_plus_3_sd_j": None if mean_j is None or sd_j is None else mean_j + 3 * sd_j,
        "cut_span": {"start_mm": span.start_mm, "end_mm": span.end_mm} if span else None,
        "specimens": specimens,
    }


def _curve(name: str, rows: pd.DataFrame, span: CutSpan | None) -> StaticCut:
    if len(rows) < 2:
        return {"specimen": name, "status": "too_few_points", "reason": _TOO_SHORT}
    x, force = rows["displacement_mm"].to_numpy(float), rows["force_n"].to_numpy(float)
    energy = cutting_energy_j(x, force, *((span.start_mm, span.end_mm) if span else ()))
    curve: StaticCut = {"specimen": name, "status": "ok", "energy_j": energy, "peak_force_n": force.max()}
    # A logger seldom starts or stops exactly on the mark.
    slack = 0.01 * (span.end_mm - span.start_mm) if span else 0
    if span and (x.min() > span.start_mm + slack or x.max() < span.end_mm - slack):
        return curve | {
            "status": "span_not_covered",
            "reason": "The curve does not cover the whole cut span.",
        }
    if energy <= 0:
        reason = "The area is not above zero; check the sign of the force and the order of the points."
        return curve | {"status": "area_not_positive", "reason": reason}
    return curve


def _traces(points: pd.DataFrame, piston: Piston | None) -> Traces:
    specimens = [_trace(name, rows, piston) for name, rows in _specimens(points)]
    works: dict[float | None, list[float]] = {}
    for each in specimens:
        if each["status"] == "ok":
            works.setdefault(each["charge_mass_mg"], []).append(each["work_j"])
    by_charge: list[ChargeWork] = [
        {"charge_mass_mg": charge, **_summary(works[charge])}
        for charge in sorted(works, key=lambda mg: mg or 0)
    ]
    traces: Traces = {"piston": None, "by_charge": by_charge, "specimens": specimens}
    if piston:
        traces["piston"] = {
            "area_mm2": piston.area_mm2,
            "moving_mass_kg": piston.moving_mass_kg,
            "stroke_mm": piston.stroke_mm,
            "source": piston.source,
        }
    return traces


def _trace(name: str, rows: pd.DataFrame, piston: Piston | None) -> Trace:
    if len(rows) < 2:
        return {"specimen": name, "status": "too_few_points", "reason": _TOO_SHORT}
    time, pressure = rows["time_ms"].to_numpy(float), rows["pressure_mpa"].to_numpy(float)
    charges = rows["charge_mass_mg"].dropna().unique().tolist() if "charge_mass_mg" in rows else []
    if (np.diff(time) < 0).any() or len(charges) > 1:
        reason = "Time runs backwards or the charge changes; two firings may share this specimen name."
        return {"specimen": name, "status": "mixed_traces", "reason": reason}
    start, end = cut_window_ms(time, pressure)
    trace: Trace = {
        "specimen": name,
        "status": "no_piston",
        "charge_mass_mg": charges[0] if charges else None,
        "peak_pressure_mpa": pressure.max(),
        "cut": {"start_ms": start, "end_ms": end, "duration_ms": end - start},
    }
    if math.isnan(end):
        trace["cut"]["reason"] = "The pressure shows no peak followed by a trough."
    if piston is None:
        return trace | {"reason": "Work and speed need the piston table in the settings."}
    stroke = blade_stroke(time, pressure, **piston.model_dump(exclude={"source"}))
    trace |= {
        "status": stroke.status,
        "work_j": stroke.work_j,
        "speed_m_s": stroke.speed_m_s,
        "travel_mm": stroke.travel_mm,
        "time_ms": stroke.time_ms,
    }
    if trace["status"] != "ok":
        trace["reason"] = "The blade does not finish its stroke within the trace."
    return trace
