import numpy as np
import pytest
from oven_studies import BOLTZMANN, fitted, half_life_days, study
from reference_data import reference_set
from scipy import stats

from lotwatch.models.aging import fit_aging


def reference_fit(name, **model):
    table, expected = reference_set(f"degradation/{name}")
    return fit_aging(table["temp_C"], table["time_h"], table.iloc[:, -1], **model), expected, table


@pytest.mark.parametrize("name", ["adhesive_bond_b", "seal_strength"])
def test_the_hyperbolic_path_matches_rs_addt(name):
    fit, expected, _ = reference_fit(name, path="hyperbolic", errors="additive")
    expected, theirs = expected["addt_ml"], expected["addt_ml"]["estimates"]
    ours = [fit.initial, fit.activation_energy_ev / BOLTZMANN, fit.time_power]
    # The reference is good to about three digits.
    assert ours == pytest.approx([theirs[key] for key in ("alpha", "nu1", "gamma")], rel=1e-3)
    assert fit.best.correlation == pytest.approx(theirs["rho"], abs=1e-3)
    assert fit.best.log_likelihood == pytest.approx(expected["loglik"], abs=1e-3)
    assert fit.life(0.7 * fit.initial, expected["TI_C"]) == pytest.approx(1e5, rel=5e-3)


def test_the_square_root_path_matches_rs_nls():
    model = {"path": "exponential", "errors": "proportional", "time_power": 0.5, "batch_effect": False}
    fit, expected, table = reference_fit("adhesive_bond_b", **model)
    expected = expected["sqrt_time_arrhenius"]
    assert np.log(fit.initial) == pytest.approx(expected["coef"]["b0"], 1e-6)
    assert fit.activation_energy_ev == pytest.approx(2 * expected["coef"]["Ea"], 1e-5)
    assert fit.best.log_likelihood + np.log(table["strength_N"]).sum() == pytest.approx(
        expected["loglik_log_scale"]
    )


def test_a_rising_power_law_matches_rs_regression():
    model = {"path": "linear", "errors": "proportional", "initial": 0, "batch_effect": False}
    fit, expected, _ = reference_fit("carbon_film_resistor", **model)
    assert fit.activation_energy_ev == pytest.approx(expected["arrhenius_ols"]["Ea_eV_on_time_scale"], 1e-5)
    assert fit.time_power == pytest.approx(expected["arrhenius_ols"]["coef"]["log_t"], 1e-5)


def test_the_bound_is_students_where_the_model_is_a_straight_line():
    # With y = t/L and one sample a batch, ln(t/y) is a regression on 1/kT, and y = 1 at t = L.
    samples = study().drop_duplicates(["temperature_c", "age"]).query("age > 0")
    scatter = np.exp(np.random.default_rng(2).normal(0, 0.1, len(samples)))
    samples["value"] = samples["age"] / half_life_days(samples["temperature_c"]) * scatter
    line = stats.linregress(
        1 / (samples["temperature_c"] + 273.15) - 1 / 298.15, np.log(samples["age"] / samples["value"])
    )
    fit = fitted(samples, initial=0, time_power=1, path="linear", errors="proportional")
    expected = np.exp(line.intercept - stats.t.ppf(0.95, len(samples) - 2) * line.intercept_stderr)
    assert fit.life_lower(1, 25, 0.95) == pytest.approx(expected, 1e-4)
    assert fit.chance_past(1, 25, expected) == pytest.approx(0.05, abs=1e-4)


def test_a_fit_prints_in_a_line():
    exact = "AgingFit(exponential path, initial=1, activation_energy_ev=1, time_power=1)"
    assert repr(fitted(study(noise=0))) == exact
    one_oven = "AgingFit(one_temperature: Arrhenius' law needs two ageing temperatures)"
    assert repr(fitted(study(temperatures=(70,)))) == one_oven
