"""From a device file to distributions, refusing by name whatever cannot be used."""

import dataclasses
import math
from collections.abc import Iterator, Mapping

from lotwatch.errors import WrongCall
from lotwatch.models.margin import Distribution, FittedInput, fit_input
from lotwatch.models.margin.fitted import FittedFamily
from lotwatch.schemas.device import DEVICE_FILES, DeviceFile, Input, same_unit
from lotwatch.settings_file import parse_toml, validated

_SD_PER_TOLERANCE = 3
# Bounds are for trimming tails. With less than this left between them, they or the unit are a mistake.
_LEAST_MASS = 0.01


def check_device(
    text: str,
    name: str,
    samples: int | None = None,
    seed: int | None = None,
    sweep: tuple[str, float, float] | None = None,
    target: float | None = None,
) -> DeviceFile:
    """The device that `text` describes, with the command's options in place of the file's keys.

    Raises WrongCall, naming the file and each wrong key.
    """
    content = parse_toml(text, name)
    content |= {key: value for key, value in (("samples", samples), ("seed", seed)) if value is not None}
    if sweep is not None:
        content["sweep"] = dict(zip(("input", "start", "stop"), sweep, strict=True))
    if target is not None:
        if not isinstance(content.get("sweep"), dict):
            raise WrongCall("--target needs a sweep: add --sweep INPUT START STOP, or [sweep] to the file")
        content["sweep"]["target_reliability"] = target
    model = content.get("model")
    if not isinstance(model, str) or model not in DEVICE_FILES:
        fault = "this key is missing" if model is None else f"there is no model {model!r}"
        raise WrongCall(f'{name} cannot be used:\n  model: {fault}; use "stress-strength" or "pin-puller"')
    device = validated(DEVICE_FILES[model], content, name)
    faults = list(_input_faults(device)) or [*_question_faults(device), *_geometry_faults(device)]
    if faults:
        raise WrongCall(f"{name} cannot be used:" + "".join(f"\n  {fault}" for fault in faults))
    return device


def bounds_of(device: DeviceFile, name: str) -> tuple[float, float]:
    given, physical = device.inputs[name], device.physical(name)
    low = physical.low if given.min is None else max(given.min, physical.low)
    return low, physical.high if given.max is None else min(given.max, physical.high)


def fitted_family(given: Input) -> FittedFamily:
    return given.distribution if given.distribution in ("lognormal", "weibull") else "normal"


def own_fit(device: DeviceFile, name: str) -> FittedInput | None:
    """The fit to the values in the file, if it has any."""
    given = device.inputs[name]
    if given.values is None:
        return None
    return fit_input(fitted_family(given), given.values, bounds=bounds_of(device, name))


def nominal_law(device: DeviceFile, name: str) -> Distribution | None:
    """None where only a lot's records can say."""
    given = device.inputs[name]
    if fit := own_fit(device, name):
        return fit.distribution
    if not given.parameters:
        return None
    low, high = bounds_of(device, name)
    return dataclasses.replace(_unbounded_law(given.family, given.parameters), low=low, high=high)


def can_take(device: DeviceFile, name: str, law: Distribution, mean: float) -> bool:
    """Whether the input, moved to this mean, is still physical."""
    if law.family in ("lognormal", "weibull", "gamma") and mean <= law.location:
        return False
    return _is_physical(device, name, law.with_mean(mean))


def _is_physical(device: DeviceFile, name: str, law: Distribution) -> bool:
    physical = device.physical(name)
    if not law.is_random and law.location == physical.low and not physical.closed:
        return False
    return law.mass_within_bounds >= _LEAST_MASS and physical.low <= law.mean <= physical.high


def _unbounded_law(family: str, p: Mapping[str, float]) -> Distribution:
    if family in ("constant", "normal"):
        centre = next(p[key] for key in ("value", "mean", "mu") if key in p)
        sd = p.get("sd", p.get("sigma", p.get("tolerance", 0.0) / _SD_PER_TOLERANCE))
        return Distribution("normal", centre, sd) if sd else Distribution("constant", centre)
    if p.get("sd") == 0:
        return Distribution("constant", p["mean"])
    if family == "lognormal":
        sigma = p["sigma"] if "sigma" in p else math.sqrt(math.log1p(min(p["sd"] / p["mean"], 1e20) ** 2))
        median = (
            p["mean"] * math.exp(-(sigma**2) / 2) if "mean" in p else p.get("median") or math.exp(p["mu"])
        )
        return Distribution("lognormal", 0.0, median, sigma) if sigma else Distribution("constant", median)
    if family == "gumbel":
        if "mean" in p:
            return Distribution("gumbel", 0.0, p["sd"] * math.sqrt(6) / math.pi).with_mean(p["mean"])
        return Distribution("gumbel", p["location"], p["scale"])
    if family == "uniform":
        low, high = (p["low"], p["high"]) if "low" in p else (p["min"], p["max"])
        return Distribution("uniform", low, high - low)
    scale = 1 / p["rate"] if "rate" in p else p.get("scale") or p["mean"]
    return Distribution(
        "gamma" if family == "gamma" else "weibull", p.get("location", 0.0), scale, p.get("shape", 1.0)
    )


def _input_faults(device: DeviceFile) -> Iterator[str]:
    for name, given in device.inputs.items():
        unit = device.physical(name).unit
        stated = {
            f"{name}.unit": given.unit,
            "unit": getattr(device, "unit", "") if name == "strength" else "",
        }
        for key, spelling in stated.items():
            if spelling and not same_unit(spelling, unit):
                wanted = f"must be in {unit}" if unit else "has no unit"
                yield f"{key}: {name} {wanted}, not {spelling!r}; nothing is converted"
        if given.measured and given.measured.records != "assay" and unit != "MPa":
            yield f"{name}.measured: {given.measured.records} records are in MPa, which this input is not"
        fit, law = own_fit(device, name), nominal_law(device, name)
        if fit and law is None:
            yield f"{name}.values: {fit.reason}"
        if law is not None and not _is_physical(device, name, law):
            low, high = bounds_of(device, name)
            yield f"{name}: {law.mean:g} is not within its bounds, {low:g} to {high:g} {unit}".rstrip()


def _question_faults(device: DeviceFile) -> Iterator[str]:
    tested = [result.value for result in device.tests.results if result.value is not None]
    if tested and device.tests.input is None:
        yield "tests.input: this key is missing; it names the input that each result's value sets"
    asked = [("tests", device.tests.input, tested)]
    if device.sweep is not None:
        asked.append(("sweep", device.sweep.input, [device.sweep.start, device.sweep.stop]))
    for key, name, means in asked:
        if name is None:
            continue
        if name not in device.inputs:
            yield f"{key}.input: there is no input {name!r}; choose from {', '.join(device.inputs)}"
        elif law := nominal_law(device, name):
            yield from (f"{key}: {name} cannot be {x:g}" for x in means if not can_take(device, name, law, x))


def _geometry_faults(device: DeviceFile) -> Iterator[str]:
    mean = {name: law.mean for name in device.inputs if (law := nominal_law(device, name))}
    for name in ("required_travel_mm", "shear_travel_mm", "lock_start_mm"):
        if mean.get(name, 0) > mean.get("stroke_mm", math.inf):
            yield f"{name}: is longer than stroke_mm"
    charge_cm3 = mean.get("charge_mg", 0) / mean.get("charge_density_kg_m3", math.inf)
    if charge_cm3 > mean.get("initial_volume_cm3", math.inf):
        yield f"initial_volume_cm3: cannot hold the charge, which is {charge_cm3:.3g} cm³; check the units"
