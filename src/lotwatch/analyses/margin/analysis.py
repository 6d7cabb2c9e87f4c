"""Stress–strength reliability of the device that an item's settings name: as designed, and for each lot."""

from collections.abc import Iterator, Sequence
from typing import TypedDict

import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.drift import lot_tables
from lotwatch.analyses.margin.ageing import ageing_result, can_be_followed
from lotwatch.analyses.margin.device import check_device
from lotwatch.analyses.margin.estimate import estimate, histograms
from lotwatch.analyses.margin.findings import findings
from lotwatch.analyses.margin.history import Tables, check_of, latest_tables
from lotwatch.analyses.margin.inputs import FUNCTION, Inputs, input_rows, measured_rows, resolve_inputs
from lotwatch.analyses.margin.outcome import judge
from lotwatch.analyses.margin.studies import GoNoGo, nominal_stroke, sweep_result, tests_result
from lotwatch.models.margin import Device, pin_puller_model
from lotwatch.models.margin.tail import quick_tail
from lotwatch.schemas.device import DeviceFile, GoNoGoTests
from lotwatch.schemas.results.centre_and_spread import AgeingItem
from lotwatch.schemas.results.common import Result, stored_findings
from lotwatch.schemas.results.margin import DeviceFacts, MarginResult, Prediction, Studies

__all__ = ["analyse_device", "check_device", "jobs", "run"]

_FUNCTION_COLUMNS = ["lot", "test_date", "stimulus", "trials", "failures", "simulated"]
# Runs for a first look at an earlier test, which is estimated in full only if it may have failed.
_SCREENING_RUNS = 20_000


class MarginOptions(TypedDict):
    device: DeviceFile
    seed: int
    confidence: float


def jobs(data: ItemData) -> Iterator[Job[MarginOptions]]:
    """A lot's job has a table for each input that the lot has measured, and one of its go/no-go tests.

    The item has a job for the design, and another for its strength against age.
    """
    if data.settings.device is None:
        return
    name = data.settings.device.file
    file = check_device(data.files[name], name)
    seed = data.settings.seed if file.seed is None else file.seed
    options: MarginOptions = {"device": file, "seed": seed, "confidence": data.settings.confidence}
    yield Job(None, {}, options)
    tables = {
        key: measured_rows(given.measured, data.tables[given.measured.records])
        for key, given in file.inputs.items()
        if given.measured is not None and given.measured.records in data.tables
    }
    if FUNCTION in data.tables:
        tables[FUNCTION] = data.tables[FUNCTION][_FUNCTION_COLUMNS]
    by_lot = {
        key: dict(iter(table.drop(columns="age_years", errors="ignore").groupby("lot", sort=False)))
        for key, table in tables.items()
    }
    of_lots = file.model_copy(update={"sweep": None, "tests": GoNoGoTests(input=file.tests.input)})
    for lot in data.lots["lot"]:
        own = {key: lots[lot].reset_index(drop=True) for key, lots in by_lot.items() if lot in lots}
        yield Job(lot, own, {**options, "device": of_lots})
    if "strength" in tables and len(tables["strength"]) and can_be_followed(file):
        yield Job(None, {"strength": tables["strength"], **lot_tables(data)}, {**options, "device": of_lots})


def run(job: Job[MarginOptions]) -> MarginResult | AgeingItem:
    if "lots" in job.tables:
        return ageing_result(job.options["device"], job.tables, job.options["confidence"])
    return _device_result(job)


def _device_result(job: Job[MarginOptions]) -> MarginResult:
    file, of_lot = job.options["device"], job.lot is not None
    tests = [(result.value, result.trials, result.failures) for result in file.tests.results]
    if FUNCTION in job.tables:
        tests = _pooled(job.tables[FUNCTION])
    result = _predict(job.options, latest_tables(file, job.tables), tests, of_lot)
    if job.tables and "inputs" in result and "judged" in result:
        check = check_of(result, file, job.tables, lambda tables: _fails(job.options, tables))
        result["checks"] = [check] if check else []
    result["findings"] = stored_findings(findings(result, of_lot))
    return result


def _fails(options: MarginOptions, tables: Tables) -> bool:
    file = options["device"]
    inputs = resolve_inputs(file, tables)
    if inputs.fault is not None or file.requirement is None:
        return False
    if FUNCTION not in tables or not tables[FUNCTION]["failures"].any():
        tail = quick_tail(_device(file, inputs), _SCREENING_RUNS, options["seed"])
        if (
            tail.status == "no_failure_found"
            or tail.failure_probability < (1 - file.requirement.reliability) / 2
        ):
            return False
    result = _predict(options, tables, (), of_lot=True)
    return "inputs" in result and result["judged"]["outcome"] == "failed"


def _device(file: DeviceFile, inputs: Inputs) -> Device:
    return Device(inputs.laws, pin_puller_model) if file.model == "pin-puller" else Device(inputs.laws)


def analyse_device(file: DeviceFile, confidence: float = 0.95) -> MarginResult:
    """The device as its file describes it, outside any workspace."""
    seed = 1 if file.seed is None else file.seed
    return _device_result(Job(None, {}, MarginOptions(device=file, seed=seed, confidence=confidence)))


def _predict(options: MarginOptions, tables: Tables, tests: Sequence[GoNoGo], of_lot: bool) -> MarginResult:
    file, seed, confidence = options["device"], options["seed"], options["confidence"]
    inputs = resolve_inputs(file, tables)
    about: DeviceFacts = {"model": file.model, "name": file.name, "requirement": None}
    if required := file.requirement:
        about["requirement"] = {"reliability": required.reliability, "source": required.source}
    if inputs.fault is not None:
        state: Result = {"status": inputs.fault[0], "reason": inputs.fault[1]}
        return {
            **state,
            "failure_probability": None,
            "standard_error": None,
            "reliability_index": None,
            **about,
        }
    pin_puller = file.model == "pin-puller"
    device = _device(file, inputs)
    estimated = estimate(device, inputs.fits, file.samples, seed, confidence)
    studies: Studies = {}
    # Figures of the nominal device stand once, with the item.
    if inputs.from_lot or not of_lot:
        studies["histograms"] = histograms(device, file.samples, seed)
    if pin_puller:
        studies["nominal_stroke"] = nominal_stroke(device, with_trace=not of_lot)
    if file.sweep is not None:
        studies["sweep"] = sweep_result(file, file.sweep, device, seed)
    if tests:
        studies["tests"] = tests_result(file, device, tests, estimated)
    unit = "J" if pin_puller else file.physical("strength").unit
    result: Prediction = {**estimated, **about, "unit": unit, "inputs": input_rows(file, inputs), **studies}
    if required:
        counts = tables[FUNCTION][["trials", "failures"]].sum().tolist() if FUNCTION in tables else ()
        result["judged"] = judge(result, file, 1 - required.reliability, *map(int, counts))
    return result


def _pooled(function: pd.DataFrame) -> list[GoNoGo]:
    totals = function.groupby("stimulus", dropna=False)[["trials", "failures"]].sum()
    return [
        (None if pd.isna(value) else float(value), int(trials), int(failures))
        for value, trials, failures in totals.itertuples()
    ]
