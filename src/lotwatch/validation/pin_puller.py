"""The pin puller paper's figures. Its model cannot be recomputed, only approached with assumed constants."""

import functools
from importlib import resources

from lotwatch.analyses.margin.device import check_device
from lotwatch.analyses.margin.inputs import resolve_inputs
from lotwatch.models import binomial
from lotwatch.models.margin import (
    Device,
    Distribution,
    estimate_tail,
    fit_normal_margin,
    interference_probability,
    pin_puller_model,
)
from lotwatch.validation.figure import PaperFigure

TITLE = "Stress–strength simulation of a pin puller"
CITATION = (
    "A Korean paper that predicts the reliability of a pin puller by Monte Carlo simulation; the copy "
    "consulted has no title or authors."
)

PAPER_RELIABILITY = {23.7: "0.556", 33.4: "0.942", 43.5: "0.99996", 53.1: "0.9999999996"}
PAPER_INDEX = {23.7: 0.141, 33.4: 1.572, 43.5: 3.958, 53.1: 6.145}
CALIBRATED_ON_MG = (23.7, 43.5)

_EXAMPLE = "pin_puller.toml"
_SAMPLES = 50_000


@functools.cache
def example_device() -> Device:
    text = resources.files("lotwatch.data").joinpath(_EXAMPLE).read_text(encoding="utf-8")
    return Device(resolve_inputs(check_device(text, _EXAMPLE), {}).laws, pin_puller_model)


def figures() -> list[PaperFigure]:
    failure = interference_probability(Distribution("normal", 3.9576, 1.0), Distribution("constant", 0.0))
    return [
        PaperFigure(
            "SD of the pin's mass", "0.016667", 0.016667, example_device().inputs["pin_mass_g"].sd, 5e-7, "g"
        ),
        PaperFigure("Reliability at an index of 3.9576", "0.99996", 0.99996, 1 - failure, 5e-6),
        PaperFigure(
            "Tests with no failure that show 99.99% at 95% confidence",
            "about 30,000",
            29956,
            binomial.demonstration_size(0.9999, 0.95),
        ),
        *(figure for charge_mg in PAPER_INDEX for figure in _column(charge_mg)),
    ]


def _column(charge_mg: float) -> list[PaperFigure]:
    device = example_device().with_mean("charge_mg", charge_mg)
    printed = f"{PAPER_INDEX[charge_mg]:.3f} (reliability {PAPER_RELIABILITY[charge_mg]})"
    role = "Calibrated on this column" if charge_mg in CALIBRATED_ON_MG else "A prediction"
    direct = estimate_tail(device, _SAMPLES)
    return [
        PaperFigure(
            f"Reliability index at {charge_mg} mg, by the normal fit",
            printed,
            None,
            fit_normal_margin(device, _SAMPLES).reliability_index,
            reason=f"{role}. The paper omits most constants, so the example assumes them.",
        ),
        PaperFigure(
            f"Reliability index at {charge_mg} mg, by the direct estimate",
            "not given",
            None,
            direct.reliability_index,
            reason=f"The paper has no such estimate. Failure probability {direct.failure_probability:.2g}; "
            f"the largest share in it is that of {next(iter(direct.influences))}.",
        ),
    ]
