import dataclasses

import numpy as np
import pytest
from margin_reference import four_input_device, solve_with_scipy, tail_by_quadrature

from lotwatch.models.margin import (
    estimate_tail,
    fit_normal_margin,
    pin_puller_model,
    pull_pins,
    trace_stroke,
)
from lotwatch.plain import plain
from lotwatch.validation.pin_puller import PAPER_INDEX, example_device, figures

NOMINAL = {name: law.mean for name, law in example_device().inputs.items()}


def scattered(count):
    generator = np.random.default_rng(1)
    values = {
        name: law.value_at(generator.standard_normal(count)) for name, law in example_device().inputs.items()
    }
    return values | {"charge_mg": generator.uniform(15, 55, count)}


def test_agrees_with_scipy_to_a_tenth_of_a_percent():
    values = scattered(40)
    samples = [{name: column[at] for name, column in values.items()} for at in range(40)]
    arrived, work, travel = np.array([solve_with_scipy(x, 1e-9, "DOP853") for x in samples]).T
    ours = pull_pins(values)
    assert 0 < arrived.sum() < 40
    assert ours.arrived.tolist() == arrived.astype(bool).tolist()
    assert ours.gas_work_j[ours.arrived] == pytest.approx(work[ours.arrived], rel=1e-3)
    assert ours.travel_mm == pytest.approx(travel, rel=1e-3)


def test_an_instant_burn_gives_the_adiabatic_work():
    quick = NOMINAL | {"grain_radius_um": 1e-3, "heat_loss_w_k": 0, "charge_density_kg_m3": 1e9}
    volume, swept = 0.539e-6, 50e-6 * 8.5e-3
    pressure = 101_325 + 0.5 * 1.2 * 100 * 4000 * 43.5e-6 / volume
    work = pressure * volume / 0.2 * (1 - (volume / (volume + swept)) ** 0.2)
    assert pull_pins(quick).gas_work_j[0] == pytest.approx(work, rel=1e-3)


def test_resistances_are_force_times_distance():
    stroke = pull_pins(NOMINAL | {"lock_force_n": 2200})
    terms = (stroke.shear_j, stroke.oring_j, stroke.load_j, stroke.lock_j)
    assert np.concatenate(terms) == pytest.approx(
        [0.138, 30 * 8.5e-3, 0.383 * 300 * 8.5e-3, 1500 * 1.5e-3 / 2]
    )


@pytest.mark.parametrize("charge_mg", [5, 18, 43.5])
def test_energy_and_mass_balances_close(charge_mg):
    trace = trace_stroke(NOMINAL | {"charge_mg": charge_mg})
    assert trace.energy_residual < 1e-4
    assert trace.mass_residual < 1e-4


def test_the_margin_is_the_pins_kinetic_energy():
    speed = trace_stroke(NOMINAL).speed_m_s[-1]
    assert pull_pins(NOMINAL).margin_j[0] == pytest.approx(0.032 * speed**2 / 2, rel=1e-3)


def test_halving_the_step_converges():
    exact = solve_with_scipy(NOMINAL, 1e-12, "DOP853")[1]
    works = [pull_pins(NOMINAL, np.inf, 0.008 / 2**halvings).gas_work_j[0] for halvings in range(4)]
    errors = np.abs(np.array(works) / exact - 1)
    assert (errors[1:] < errors[:-1] / 2).all()
    assert errors[-1] < 1e-5


def test_the_margin_passes_through_zero_where_the_pin_starts_to_stall():
    strokes = pull_pins(NOMINAL | {"charge_mg": np.linspace(20, 26, 601)})
    assert (strokes.margin_j > 0).tolist() == strokes.arrived.tolist()
    assert strokes.margin_j[0] < 0 < strokes.margin_j[-1]
    assert np.diff(strokes.margin_j) == pytest.approx(np.diff(strokes.margin_j).mean(), rel=0.5)


def test_a_pin_held_by_its_shear_pin_fails_though_the_energy_would_do():
    stroke = pull_pins(NOMINAL | {"shear_force_n": 1500, "shear_travel_mm": 0.1})
    assert stroke.gas_work_j > stroke.resistance_j
    assert (stroke.travel_mm[0], stroke.arrived[0], stroke.unfinished[0]) == (0, False, False)
    assert stroke.margin_j < 0


def test_a_stroke_shorter_than_the_required_travel_fails():
    assert not pull_pins(NOMINAL | {"stroke_mm": 8.4}).arrived[0]


def test_a_samples_result_does_not_depend_on_its_company():
    values = scattered(100)
    backwards = pull_pins({name: column[::-1].copy() for name, column in values.items()})
    assert pull_pins(values).margin_j.tolist() == backwards.margin_j[::-1].tolist()


def test_unfinished_samples_are_counted_as_failures():
    def model(values):
        broken = values["charge_mg"] > 43.5
        return pin_puller_model(values | {"efficiency": np.where(broken, np.nan, 0.5)})

    fit = fit_normal_margin(dataclasses.replace(example_device(), model=model), 200)
    assert 70 < fit.unfinished == fit.failures < 130
    assert np.isfinite(fit.reliability_index)
    assert pull_pins(NOMINAL, max_steps=3).unfinished.all()


@pytest.mark.parametrize("estimate", [estimate_tail, fit_normal_margin])
def test_a_seed_gives_one_answer_on_any_number_of_threads(estimate):
    one, three = (plain(estimate(example_device(), 30_000, 7, threads)) for threads in (1, 3))
    assert one == three != plain(estimate(example_device(), 30_000, 8))


def test_two_ways_to_fail_match_quadrature():
    device = four_input_device(example_device().with_mean("charge_mg", 53.1))
    tail = estimate_tail(device, 60_000)
    assert tail.failure_probability == pytest.approx(tail_by_quadrature(device), abs=4 * tail.standard_error)
    assert next(iter(tail.influences)) == "burn_rate_cm_s"


def test_the_papers_figures():
    paper = figures()
    assert all(figure.matches for figure in paper)
    for method in ("normal fit", "direct estimate"):
        ours = [figure.ours for figure in paper if figure.quantity.endswith(method)]
        assert ours == pytest.approx(list(PAPER_INDEX.values()), abs=1.0)
