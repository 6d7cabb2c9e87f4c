"""Stress–strength reliability: of any two distributions, of a pin puller, or of a model of your own."""

from lotwatch.models.margin.confidence import failure_probability_bound
from lotwatch.models.margin.device import Device, Response
from lotwatch.models.margin.distribution import Distribution
from lotwatch.models.margin.fitted import FittedInput, fit_input
from lotwatch.models.margin.normal_fit import NormalMargin, fit_normal_margin
from lotwatch.models.margin.pin_puller import Strokes, StrokeTrace, pin_puller_model, pull_pins, trace_stroke
from lotwatch.models.margin.quadrature import interference_probability
from lotwatch.models.margin.sweep import SweepPoint, TargetValue, solve_for_reliability, sweep_input
from lotwatch.models.margin.tail import TailEstimate, estimate_tail

__all__ = [
    "Device",
    "Distribution",
    "FittedInput",
    "NormalMargin",
    "Response",
    "StrokeTrace",
    "Strokes",
    "SweepPoint",
    "TailEstimate",
    "TargetValue",
    "estimate_tail",
    "failure_probability_bound",
    "fit_input",
    "fit_normal_margin",
    "interference_probability",
    "pin_puller_model",
    "pull_pins",
    "solve_for_reliability",
    "sweep_input",
    "trace_stroke",
]
