import numpy as np
import pandas as pd
import pytest
from command_line import lotwatch
from reference_data import reference_path, reference_set
from scipy import stats

from lotwatch.analyses.aging import analysis as aging
from lotwatch.analyses.aging.study import Question, study_result
from lotwatch.analyses.contract import ItemData
from lotwatch.models.aging.fit import fit_aging
from lotwatch.plain import canonical_json, plain
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of
from lotwatch.reports.sections.aging.section import study_section
from lotwatch.settings_file import parse_settings

BOLTZMANN = 8.617333262e-5
LIMIT = '[items.X.assays.content]\nlimit = 0.5\nfails = "below"\nunit = "%"\nsource = "Test"\n'
STORED = "[items.X]\nstorage_temperature_c = 25\n" + LIMIT


def half_life_days(temperature_c, energy_ev=1.0):
    return 60 * np.exp(energy_ev / BOLTZMANN * (1 / (temperature_c + 273.15) - 1 / 343.15))


def study(noise=0.01, energy_ev=1.0, temperatures=(60, 70, 80), days=(15, 30, 60, 90)):
    """First-order loss from 1, with a half-life of 60 days at 70 °C."""
    cells = [(temperatures[0], 0), *((temperature, day) for temperature in temperatures for day in days)]
    samples = pd.DataFrame(cells * 3, columns=["temperature_c", "age"], dtype=float)
    mean = 0.5 ** (samples["age"] / half_life_days(samples["temperature_c"], energy_ev))
    return samples.assign(value=mean * np.exp(np.random.default_rng(1).normal(0, noise, len(samples))))


def fitted(samples, **model):
    return fit_aging(samples["temperature_c"], samples["age"], samples["value"], **model)


def answer(samples, threshold=0.5, fails=None, **model):
    result = plain(study_result(samples, fitted(samples, **model), Question(threshold, 25, 0.95, fails)))
    study_section(result | {"age_unit": "days", "unit": ""})
    return result


def assays(samples, start="2024-01-01", unit="%"):
    dates = pd.Timestamp(start) + pd.to_timedelta(samples["age"], unit="D")
    aged = samples["age"] > 0
    return pd.DataFrame(
        {
            "lot": "1",
            "test_date": dates,
            "characteristic": "content",
            "value": samples["value"],
            "unit": unit,
            "aging_temperature_c": samples["temperature_c"].where(aged),
            "aging_days": samples["age"].where(aged),
            "age_years": (dates - pd.Timestamp("2014-01-01")).dt.days / 365.25,
            "simulated": True,
        }
    )


def lot_results(rows, toml=STORED, own_temperature=np.nan):
    lots = pd.DataFrame({"lot": ["1"], "storage_temperature_c": [own_temperature]})
    jobs = aging.jobs(ItemData("X", parse_settings(toml).for_item("X"), {"assay": rows}, lots))
    results = [plain(aging.run(job)) for job in jobs]
    canonical_json(results)
    assert all(section_of("aging", "lot", result).findings for result in results)
    return results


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


def test_exact_data_give_the_true_kinetics():
    result = answer(study(noise=0))
    assert (result["status"], result["model"]["path"]) == ("ok", "exponential")
    assert result["activation_energy_ev"] == pytest.approx(1, 1e-5)
    assert [result["life"], result["life_lower"]] == pytest.approx([half_life_days(25)] * 2, 1e-4)


def test_units_and_row_order_do_not_matter():
    samples = study(noise=0.05)
    other = answer(samples.assign(age=24 * samples["age"], value=1e6 * samples["value"])[::-1], 0.5e6)
    days = answer(samples)
    assert [other["life"], other["life_lower"]] == pytest.approx(
        [24 * days["life"], 24 * days["life_lower"]], 1e-4
    )


@pytest.mark.parametrize(
    ("samples", "options", "status", "lower"),
    [
        (study(days=(30,)), {}, "too_few", None),
        (study(days=(30,), temperatures=(50, 60, 70, 80)), {}, "one_age", None),
        (study().assign(value=1.0), {}, "no_trend", 90),
        (study().assign(value=np.random.default_rng(1).normal(1, 0.01, 39)), {}, "no_trend", 90),
        (study(days=(300,)).query("age > 0"), {"fails": "below"}, "too_few", None),
        (study().query("age > 0").assign(value=0.2), {}, "no_trend", None),
        (study(energy_ev=-0.3), {}, "no_acceleration", None),
        (study(), {"threshold": 2, "fails": "above"}, "trend_away_from_limit", 90),
        (study(), {"threshold": 2}, "trend_away_from_limit", None),
        (study(), {"threshold": 2, "fails": "below"}, "past_limit", 0),
        (study(), {"threshold": -0.01}, "limit_out_of_reach", None),
        (study(), {"threshold": None}, "no_limit", None),
        (study(temperatures=(70,)), {}, "one_temperature", pytest.approx(58, abs=2)),
    ],
)
def test_no_life_is_invented(samples, options, status, lower):
    result = answer(samples, **options)
    assert (result["status"], result["life_lower"]) == (status, lower)
    assert result["life"] == (0 if status == "past_limit" else None)
    assert result["reason"]


def test_one_oven_that_shows_change_gives_a_bound_alone():
    result = answer(study(temperatures=(20, 70)))
    assert (result["status"], result["life"], result["activation_energy_ev"]) == (
        "energy_unbounded",
        None,
        None,
    )
    assert 90 < result["life_lower"] < half_life_days(25)


def test_a_change_of_mechanism_is_flagged():
    samples = study()
    samples.loc[samples["temperature_c"] == 80, "value"] **= 2
    findings = study_section(answer(samples) | {"age_unit": "days", "unit": ""}).findings
    assert "not_arrhenius" in [finding.code for finding in findings]


def test_a_lots_life_counts_from_manufacture_at_its_own_temperature():
    (result,) = lot_results(assays(study()), own_temperature=30)
    (outlook,) = result["outlooks"]
    assert outlook["life_median_years"] == pytest.approx(10 + half_life_days(30) / 365.25, rel=0.05)
    assert 10 < outlook["retest_age_years"] < outlook["life_lower_years"] < outlook["life_median_years"]
    chance = np.interp(outlook["life_lower_years"], outlook["ages_years"], outlook["past_limit"])
    assert chance == pytest.approx(0.05, abs=0.005)
    assert "<figure" in analysis_page("1", [section_of("aging", "lot", result)])


def test_only_the_latest_study_is_used():
    earlier = assays(study(energy_ev=0.5), "2016-01-01")
    assert lot_results(pd.concat([earlier, assays(study())], ignore_index=True)) == lot_results(
        assays(study())
    )


def test_natural_ageing_gives_no_job():
    assert lot_results(assays(study().query("age == 0"))) == []


@pytest.mark.parametrize(
    ("rows", "toml", "status"),
    [
        (assays(study()), LIMIT, "no_storage_temperature"),
        (assays(study(), unit="ppm"), STORED, "mixed_units"),
        (assays(study()).assign(age_years=np.nan), STORED, "unknown_age"),
        (assays(study(temperatures=(70,))), STORED, "one_temperature"),
    ],
)
def test_an_outlook_that_cannot_be_given_is_named(rows, toml, status):
    ((outlook,),) = (result["outlooks"] for result in lot_results(rows, toml))
    assert (outlook["status"], outlook["life_lower_years"]) == (status, None)


def test_with_no_settings_the_activation_energy_is_still_given():
    (result,) = lot_results(assays(study()), "")
    assert (result["status"], result["outlooks"]) == ("no_limit", [])
    assert result["studies"][0]["activation_energy_ev"] == pytest.approx(1, abs=0.03)


def test_the_command_reads_a_published_table():
    expected = reference_set("degradation/adhesive_bond_b")[1]["addt_ml"]
    options = [
        "--threshold",
        0.7 * expected["estimates"]["alpha"],
        "--storage-temperature-c",
        expected["TI_C"],
    ]
    path = reference_path("degradation/adhesive_bond_b")
    result = lotwatch(
        "analyze", "aging", path, *options, "--errors=additive", "--path=hyperbolic", "--json"
    ).json
    assert result["life_lower"] < result["life"] == pytest.approx(1e5, rel=5e-3)


@pytest.mark.parametrize(("row", "cause"), [(",5,1", "is blank"), ("-300,5,1", "-273.15")])
def test_unusable_temperatures_are_refused(tmp_path, row, cause):
    path = tmp_path / "aged.csv"
    path.write_text(f"temperature_c,age,value\n{row}\n60,0,2\n60,5,1\n")
    outcome = lotwatch("analyze", "aging", path)
    assert outcome.status == 1
    assert cause in outcome.err
