"""Curves whose integrals are known."""

import math

import numpy as np
import pytest

from lotwatch.models.sensitivity import blade_stroke, cut_window_ms, cutting_energy_j

PISTON = {"area_mm2": 100, "moving_mass_kg": 0.2, "stroke_mm": 22}


def test_the_area_under_half_a_sine():
    x = np.linspace(0, 20, 2001)
    assert cutting_energy_j(x, 3000 * np.sin(np.pi * x / 20)) == pytest.approx(2 * 3000 * 0.02 / np.pi)


def test_a_span_cuts_between_points():
    assert cutting_energy_j([0, 10], [0, 1000], 2, 6) == pytest.approx(100 * (6**2 - 2**2) / 2 / 1000)


def test_elastic_unloading_gives_its_energy_back():
    assert cutting_energy_j([0, 10, 10, 8], [1000, 1000, 500, 0]) == pytest.approx(9.5)


def test_a_steady_pressure():
    stroke = blade_stroke([0, 1, 9], [12, 12, 12], **PISTON)
    acceleration = 1200 / 0.2
    assert stroke.work_j == pytest.approx(1200 * 0.022)
    assert stroke.speed_m_s == pytest.approx(math.sqrt(2 * acceleration * 0.022))
    assert stroke.time_ms == pytest.approx(1000 * math.sqrt(2 * 0.022 / acceleration))


def test_a_rising_pressure():
    jerk = 4e9 * 100e-6 / 0.2
    seconds = (6 * 0.022 / jerk) ** (1 / 3)
    stroke = blade_stroke([0, 10], [0, 40], **PISTON)
    assert (stroke.time_ms, stroke.speed_m_s) == pytest.approx((1000 * seconds, jerk * seconds**2 / 2))


def test_a_trace_that_ends_before_the_stroke():
    stroke = blade_stroke([0, 1], [12, 12], **PISTON)
    assert (stroke.status, stroke.travel_mm) == ("stroke_not_reached", pytest.approx(3))


@pytest.mark.parametrize(("noise", "within"), [(0, 0.002), (0.05, 0.1)])
def test_the_cut_lies_between_the_zeros_of_the_pressure_rate(noise, within):
    time = np.linspace(0, 3.2, 3201)
    # dP/dt = 30·(t − 1)·(t − 2.5)
    pressure = (
        10 * time**3 - 52.5 * time**2 + 75 * time + np.random.default_rng(1).normal(0, noise, len(time))
    )
    assert cut_window_ms(time, pressure) == pytest.approx((1, 2.5), abs=within)


@pytest.mark.parametrize(
    ("pressure", "window"),
    [([0, 1, 2, 3, 4], (math.nan, math.nan)), ([0, 9, 5, 3, 2], (1, math.nan)), ([0, 9, 5, 3, 3], (1, 3))],
)
def test_only_a_turn_that_is_there_is_timed(pressure, window):
    assert cut_window_ms(range(5), pressure) == pytest.approx(window, nan_ok=True)


def test_time_may_not_run_backwards():
    with pytest.raises(ValueError, match="index 2"):
        blade_stroke([0, 2, 1], [1, 1, 1], **PISTON)
