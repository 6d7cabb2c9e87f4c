"""Published figures, and fits made in R."""

import numpy as np
import pytest
from command_line import lotwatch
from reference_data import reference_path, reference_set
from scipy.optimize import curve_fit

from lotwatch.models.storage_life import fit_exponential_trend, fit_moments
from lotwatch.validation import storage_life as paper


@pytest.mark.parametrize("figure", paper.figures(), ids=lambda figure: figure.quantity)
def test_figure_of_the_paper(figure):
    assert figure.matches


@pytest.mark.parametrize(
    ("name", "threshold", "options", "block"),
    [
        ("gaas_laser", 10, [], "stationary"),
        ("gaas_laser", 10, ["--noise", "none", "--initial", 0, "--time-shape", "linear"], "stationary"),
        ("gaas_laser", 10, ["--time-shape", "power"], "power_law"),
        ("alloy_a", 1.6, ["--noise", "none", "--time-shape", "linear"], "stationary"),
        ("alloy_a", 1.6, [], "power_law"),
    ],
)
def test_increments_match_r(name, threshold, options, block):
    table, reference = reference_set(f"degradation/{name}")
    expected = reference["gamma_process"][block]
    columns = ["--column", f"age={table.columns[1]}", "--column", f"value={table.columns[2]}"]
    path = reference_path(f"degradation/{name}")
    result = lotwatch(
        "analyze", "degradation", path, "--threshold", threshold, *columns, *options, "--json"
    ).json
    assert result["gamma"] == pytest.approx({key: expected[key] for key in ("c", "b", "rate")}, rel=1e-5)
    assert result["model"]["log_likelihood"] == pytest.approx(expected["loglik"], abs=1e-6)
    lives = {row["p"]: row["t"] for row in expected["first_passage"]["quantiles"]}
    for life in result["life"]:
        assert life["estimate"] == pytest.approx(lives[life["fraction"]], rel=1e-5)
        assert 0 < life["lower"] < life["estimate"]


def test_laser_bound_allows_for_the_units_that_had_failed():
    _, reference = reference_set("degradation/gaas_laser")
    path = reference_path("degradation/gaas_laser")
    result = lotwatch("analyze", "degradation", path, "--threshold", 10, "--json").json
    assert result["life"][1]["lower"] < sorted(reference["pseudo_failure_times"]["times_h"])[1]
    slopes = reference["random_slope"]
    assert result["model"]["speed_cv"] == pytest.approx(slopes["sd_slope"] / slopes["slope"], rel=0.2)


def test_resistors_with_a_decrease_need_the_noise_model():
    call = ["analyze", "degradation", reference_path("degradation/carbon_film_resistor"), "--json"]
    call += ["--threshold", 5, "--initial", 0, "--column", "value=resistance_increase_pct"]
    assert lotwatch(*call, "--noise", "none").json["status"] == "not_monotone"
    assert lotwatch(*call).json["status"] == "ok"


def test_moments_by_hand():
    # Drift 6/4; residuals -0.5, 1.5, -1 give 3.5; 1 - Σw²/(Σw)² = 10/16.
    fit = fit_moments([4, 1, 2], [6, 1, 4])
    assert fit.rate == pytest.approx(6 * 10 / 16 / 3.5)
    assert fit.c == pytest.approx(1.5 * fit.rate)


def test_regression_matches_scipy_with_its_standard_errors():
    rng = np.random.default_rng(1)
    age = rng.uniform(10, 58, 25)
    value = paper.TREND.value(age) + rng.normal(0, 1, 25)
    expected, covariance = curve_fit(
        lambda t, y0, a, tau: a * np.exp(-t / tau) + y0, age, value, (562, -0.2, -15), xtol=1e-13, ftol=1e-13
    )
    fit = fit_exponential_trend(age, value)
    assert (fit.y0, fit.amplitude, fit.tau) == pytest.approx(expected, rel=1e-4)
    assert fit.standard_errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert fit.reliability(fit.life(554.84, 0.1, 1.51), 554.84, 1.51) == pytest.approx(0.9)
