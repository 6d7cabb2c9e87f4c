"""The inputs of one analysis: the device file's, with a lot's measured values in place of nominal ones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lotwatch.analyses.margin.device import bounds_of, can_take, fitted_family, nominal_law, own_fit
from lotwatch.analyses.same_test import number_tests
from lotwatch.models.margin import Distribution, FittedInput, fit_input
from lotwatch.plain import finite
from lotwatch.schemas.device import DeviceFile, Measured, same_unit
from lotwatch.schemas.results.margin import InputRow, LotRecords, RecordUse

_VALUE_COLUMNS = {"assay": "value", "burst": "burst_pressure_mpa", "coupon": "strength_mpa"}
FUNCTION = "function"
_FEWEST_TO_FIT = 3


@dataclass
class Inputs:
    """`fault` is a status and its reason, where the analysis cannot go on."""

    laws: dict[str, Distribution] = field(default_factory=dict)
    fits: dict[str, FittedInput] = field(default_factory=dict)
    from_lot: dict[str, LotRecords] = field(default_factory=dict)
    fault: tuple[str, str] | None = None


def measured_rows(source: Measured, records: pd.DataFrame) -> pd.DataFrame:
    """Of every lot. Samples aged in an oven are left out: they are not the lot as stored."""
    if source.records == "assay":
        oven_aged = records["aging_days"] > 0
        records = records[(records["characteristic"] == source.characteristic) & ~oven_aged]
    elif source.records == "coupon":
        records = records[records["specimen_type"] == source.specimen_type]
    records = records.rename(columns={_VALUE_COLUMNS[source.records]: "value"})
    return records.filter(["lot", "test_date", "age_years", "value", "unit", "censored", "simulated"])


def latest_rows(source: Measured, rows: pd.DataFrame) -> pd.DataFrame:
    """One lot's latest test, with as few earlier ones as it takes to give three values."""
    if source.within_days is not None:
        days_before: pd.Series[int] = (rows["test_date"].max() - rows["test_date"]).dt.days
        return rows[days_before <= source.within_days]
    numbers = number_tests(rows["test_date"])
    counted = np.sort(numbers[~rows["censored"].to_numpy(bool)] if "censored" in rows else numbers)
    return rows[numbers >= counted[-_FEWEST_TO_FIT]] if len(counted) >= _FEWEST_TO_FIT else rows


def resolve_inputs(device: DeviceFile, measured: Mapping[str, pd.DataFrame]) -> Inputs:
    inputs = Inputs()
    for name, given in device.inputs.items():
        nominal = nominal_law(device, name)
        if name in measured:
            _measure(inputs, device, name, nominal, measured[name])
        elif nominal is not None:
            inputs.laws[name] = nominal
            if fit := own_fit(device, name):
                inputs.fits[name] = fit
        elif given.measured is not None:
            reason = (
                f"{name} has no nominal value, and takes a lot's stored {given.measured.records} records."
            )
            inputs.fault = ("needs_lot_records", reason)
    return inputs


def _measure(
    inputs: Inputs, device: DeviceFile, name: str, nominal: Distribution | None, rows: pd.DataFrame
) -> None:
    stated = sorted(set(rows["unit"].dropna())) if "unit" in rows else []
    unit = device.physical(name).unit or next(iter(stated), "")
    if wrong := [spelling for spelling in stated if not same_unit(spelling, unit)]:
        inputs.fault = ("wrong_unit", f"The lot's records for {name} are in {wrong[0]}, not in {unit}.")
        return
    values = rows["value"].to_numpy(float)
    censored = rows["censored"].to_numpy(bool) if "censored" in rows else np.zeros(len(rows), dtype=bool)
    fit = fit_input(fitted_family(device.inputs[name]), values, censored, bounds_of(device, name))
    mean = math.nan if censored.all() else float(values[~censored].mean())
    use: RecordUse
    if fit.distribution is not None:
        inputs.laws[name], inputs.fits[name], use = fit.distribution, fit, "fitted"
    elif nominal is not None and censored.all():
        inputs.laws[name], use = nominal, "unused"
    elif nominal is not None and fit.status != "out_of_bounds" and can_take(device, name, nominal, mean):
        inputs.laws[name], use = nominal.with_mean(mean), "mean_only"
    else:
        inputs.fault = (fit.status, f"The lot's records for {name} cannot be fitted. {fit.reason}")
        return
    last_tested = rows["test_date"].max().date().isoformat()
    inputs.from_lot[name] = {"use": use, "count": len(values), "last_tested": last_tested}


def input_rows(device: DeviceFile, inputs: Inputs) -> list[InputRow]:
    rows: list[InputRow] = []
    for name, law in inputs.laws.items():
        given, lot = device.inputs[name], inputs.from_lot.get(name)
        replaced = lot is not None and lot["use"] != "unused"
        rows.append(
            {
                "name": name,
                "unit": device.physical(name).unit,
                "distribution": "exponential" if given.family == "exponential" else law.family,
                "mean": finite(law.mean),
                "sd": finite(law.sd),
                "shape": float(law.shape) if law.family in ("weibull", "gamma") else None,
                "min": given.min,
                "max": given.max,
                "basis": "measured" if replaced else given.basis,
                "note": "" if replaced else given.note,
                "fitted_to": inputs.fits[name].count if name in inputs.fits else None,
                "fit_p_value": finite(inputs.fits[name].p_value) if name in inputs.fits else None,
                "lot_records": lot,
            }
        )
    return rows
