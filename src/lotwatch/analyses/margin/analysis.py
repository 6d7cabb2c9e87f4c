"""Stress–strength reliability of the device that an item's settings name: as designed, and for each lot."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.margin.device import check_device
from lotwatch.analyses.margin.estimate import estimate
from lotwatch.analyses.margin.inputs import input_rows, measured_rows, resolve_inputs
from lotwatch.analyses.margin.studies import GoNoGo, nominal_stroke, rounded, sweep_result, tests_result
from lotwatch.models.margin import Device, pin_puller_model
from lotwatch.plain import Json, plain
from lotwatch.schemas.device import DeviceFile, GoNoGoTests

__all__ = ["analyse_device", "check_device", "jobs", "run"]

_FUNCTION = "function"
_HEADLINE = ("failure_probability", "standard_error", "reliability_index")


def jobs(data: ItemData) -> Iterator[Job]:
    """A lot's job has a table for each input that the lot has measured, and one of its go/no-go tests."""
    if data.settings.device is None:
        return
    name = data.settings.device.file
    file = check_device(data.files[name], name)
    seed = data.settings.seed if file.seed is None else file.seed
    options = {"device": file, "seed": seed, "confidence": data.settings.confidence}
    yield Job(None, {}, options)
    tables = {
        key: measured_rows(given.measured, data.tables[given.measured.records])
        for key, given in file.inputs.items()
        if given.measured is not None and given.measured.records in data.tables
    }
    if _FUNCTION in data.tables:
        tables[_FUNCTION] = data.tables[_FUNCTION][["lot", "stimulus", "trials", "failures", "simulated"]]
    by_lot = {key: dict(iter(table.groupby("lot", sort=False))) for key, table in tables.items()}
    of_lots = file.model_copy(update={"sweep": None, "tests": GoNoGoTests(input=file.tests.input)})
    for lot in data.lots["lot"]:
        own = {key: lots[lot].reset_index(drop=True) for key, lots in by_lot.items() if lot in lots}
        yield Job(lot, own, options | {"device": of_lots})


def run(job: Job) -> Json:
    file, seed, confidence = (job.options[key] for key in ("device", "seed", "confidence"))
    if job.lot is None:
        return analyse_device(file, seed, confidence)
    measured = {name: table for name, table in job.tables.items() if name != _FUNCTION}
    tests = _pooled(job.tables[_FUNCTION]) if _FUNCTION in job.tables else []
    return _analyse(file, measured, tests, seed, confidence, of_lot=True)


def analyse_device(file: DeviceFile, seed: int = 1, confidence: float = 0.95) -> Json:
    """The device as its file describes it."""
    tests = [(result.value, result.trials, result.failures) for result in file.tests.results]
    return _analyse(file, {}, tests, seed, confidence, of_lot=False)


def _analyse(
    file: DeviceFile,
    measured: Mapping[str, pd.DataFrame],
    tests: Sequence[GoNoGo],
    seed: int,
    confidence: float,
    of_lot: bool,
) -> Json:
    inputs = resolve_inputs(file, measured)
    pin_puller = file.model == "pin-puller"
    about: Json = {"model": file.model, "name": file.name, "requirement": file.requirement}
    if inputs.fault is not None:
        return dict(
            plain({"status": inputs.fault[0], "reason": inputs.fault[1], **dict.fromkeys(_HEADLINE), **about})
        )
    device = Device(inputs.laws, pin_puller_model) if pin_puller else Device(inputs.laws)
    result = estimate(device, inputs.fits, file.samples, seed, confidence) | about
    result["unit"] = "J" if pin_puller else file.physical("strength").unit
    result["inputs"] = input_rows(file, inputs)
    # Figures of the nominal device stand once, with the item.
    histograms = result["normal_fit"].pop("histograms")
    if measured or not of_lot:
        result["histograms"] = {key: rounded(values) for key, values in histograms.items()} | {
            "edges": histograms["edges"]
        }
    if pin_puller:
        result["nominal_stroke"] = nominal_stroke(device, with_trace=not of_lot)
    if file.sweep is not None:
        result["sweep"] = sweep_result(file, file.sweep, device, seed)
    if tests:
        result["tests"] = tests_result(file, device, tests, result, seed, confidence) | {
            "source": file.tests.source
        }
    return dict(plain(result))


def _pooled(function: pd.DataFrame) -> list[GoNoGo]:
    totals = function.groupby("stimulus", dropna=False)[["trials", "failures"]].sum()
    return [
        (None if pd.isna(value) else float(value), int(trials), int(failures))
        for value, trials, failures in totals.itertuples()
    ]
