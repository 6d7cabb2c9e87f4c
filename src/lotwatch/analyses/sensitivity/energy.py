"""The energy chain of one lot: static curves, drop tests and pressure traces, side by side."""

import math
import statistics
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lotwatch.analyses.sensitivity.margin import work_j_per_mg
from lotwatch.models.sensitivity import blade_stroke, cut_window_ms, cutting_energy_j
from lotwatch.plain import Json, plain
from lotwatch.schemas.settings.drop import CutSpan, DropSettings, Piston

_TOO_SHORT = {"status": "too_few_points", "reason": "A curve needs at least two points."}


def energy_chain(
    drop: Json, curves: pd.DataFrame | None, traces: pd.DataFrame | None, settings: DropSettings
) -> Json:
    """`drop` is the result of the shots. `estimates` lists each energy with its equivalent charge."""
    static = None if curves is None else static_result(curves, settings.cut_span)
    fired = None if traces is None else _traces(traces, settings.piston)
    per_mg = work_j_per_mg(settings)
    estimates = [
        entry | {"equivalent_charge_mg": entry["energy_j"] / per_mg if per_mg else None}
        for entry in _estimates(drop, static, fired)
        if entry["energy_j"] is not None
    ]
    charge = settings.charge and settings.charge.model_dump() | {"work_j_per_mg": per_mg}
    return {"estimates": estimates, "static": static, "traces": fired, "charge": charge}


def _estimates(drop: Json, static: Json | None, traces: Json | None) -> Iterator[Json]:
    if static:
        for kind in ("mean", "mean_plus_3_sd"):
            yield {"kind": f"static_{kind}", "energy_j": static[f"{kind}_j"], "count": static["count"]}
    if drop["status"] == "ok":
        shots = drop["series"]["trials"]
        yield {"kind": "drop_median", "energy_j": drop["median_j"], "count": shots}
        for level in drop["levels"]:
            about = {key: level[key] for key in ("probability", "confidence")}
            yield {"kind": "drop_bound", "energy_j": level["bound_j"], "count": shots, **about}
    for group in traces["by_charge"] if traces else ():
        about = {key: group[key] for key in ("count", "charge_mass_mg")}
        yield {"kind": "trace_work", "energy_j": group["mean_j"], **about}


def _specimens(points: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    keys = [name for name in ("test_date", "specimen") if name in points]
    for key, rows in points.groupby(keys, sort=False) if keys else [(("1",), points)]:
        yield str(key[-1]), rows


def _summary(energies: list[float]) -> Json:
    return {
        "count": len(energies),
        "mean_j": statistics.fmean(energies) if energies else None,
        "sd_j": statistics.stdev(energies) if len(energies) > 1 else None,
    }


def static_result(points: pd.DataFrame, span: CutSpan | None) -> Json:
    specimens = [{"specimen": name, **_curve(rows, span)} for name, rows in _specimens(points)]
    summary = _summary([each["energy_j"] for each in specimens if each["status"] == "ok"])
    high = None if summary["sd_j"] is None else summary["mean_j"] + 3 * summary["sd_j"]
    return summary | {"mean_plus_3_sd_j": high, "cut_span": span, "specimens": specimens}


def _curve(rows: pd.DataFrame, span: CutSpan | None) -> Json:
    if len(rows) < 2:
        return _TOO_SHORT
    x, force = rows["displacement_mm"].to_numpy(float), rows["force_n"].to_numpy(float)
    energy = cutting_energy_j(x, force, *((span.start_mm, span.end_mm) if span else ()))
    curve = {"status": "ok", "energy_j": energy, "peak_force_n": force.max()}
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


def _traces(points: pd.DataFrame, piston: Piston | None) -> Json:
    specimens = [{"specimen": name, **_trace(rows, piston)} for name, rows in _specimens(points)]
    works: dict[float | None, list[float]] = {}
    for each in specimens:
        if each["status"] == "ok":
            works.setdefault(each["charge_mass_mg"], []).append(each["work_j"])
    by_charge = [
        {"charge_mass_mg": charge, **_summary(works[charge])}
        for charge in sorted(works, key=lambda mg: mg or 0)
    ]
    return {"piston": piston, "by_charge": by_charge, "specimens": specimens}


def _trace(rows: pd.DataFrame, piston: Piston | None) -> Json:
    if len(rows) < 2:
        return _TOO_SHORT
    time, pressure = rows["time_ms"].to_numpy(float), rows["pressure_mpa"].to_numpy(float)
    charges = rows["charge_mass_mg"].dropna().unique().tolist() if "charge_mass_mg" in rows else []
    if (np.diff(time) < 0).any() or len(charges) > 1:
        reason = "Time runs backwards or the charge changes; two firings may share this specimen name."
        return {"status": "mixed_traces", "reason": reason}
    start, end = cut_window_ms(time, pressure)
    trace: Json = {
        "charge_mass_mg": charges[0] if charges else None,
        "peak_pressure_mpa": pressure.max(),
        "cut": {"start_ms": start, "end_ms": end, "duration_ms": end - start},
    }
    if math.isnan(end):
        trace["cut"]["reason"] = "The pressure shows no peak followed by a trough."
    if piston is None:
        return trace | {
            "status": "no_piston",
            "reason": "Work and speed need the piston table in the settings.",
        }
    trace |= plain(blade_stroke(time, pressure, **piston.model_dump(exclude={"source"})))
    if trace["status"] != "ok":
        trace["reason"] = "The blade does not finish its stroke within the trace."
    return trace
