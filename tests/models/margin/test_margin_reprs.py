import dataclasses

import numpy as np
import pytest

from lotwatch.models import margin
from lotwatch.validation.pin_puller import example_device


def pair(strength):
    return margin.Device({"strength": strength, "stress": margin.Distribution("constant", 100)})


def test_results_are_frozen_and_print_in_a_few_short_lines():
    device = pair(margin.Distribution("normal", 120, 5))
    sweep = margin.sweep_input(device, "strength", [110, 120], runs=4000)
    values = {name: law.mean for name, law in example_device().inputs.items()}
    many = values | {"charge_mg": np.linspace(10, 50, 500)}
    for result in (
        sweep[0],
        sweep[0].tail,
        sweep[0].normal_fit,
        margin.solve_for_reliability(device, "strength", sweep, 0.999, runs=4000),
        margin.fit_input("weibull", np.linspace(90, 110, 30)),
        margin.pull_pins(many),
        margin.pin_puller_model(many),
        margin.trace_stroke(values),
    ):
        lines = repr(result).splitlines()
        assert len(lines) <= 3 and max(map(len, lines)) <= 110
        assert "[" not in repr(result) and "nan" not in repr(result)
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.status = "ok"


def test_a_result_without_numbers_prints_its_state():
    constant = pair(margin.Distribution("constant", 120))
    for result, state in (
        (margin.estimate_tail(constant), "no_failure_found"),
        (margin.fit_normal_margin(constant), "no_scatter"),
        (margin.fit_input("normal", [1, 2]), "too_few"),
        (margin.TargetValue("not_reached"), "not_reached"),
    ):
        assert state in repr(result) and "nan" not in repr(result)
