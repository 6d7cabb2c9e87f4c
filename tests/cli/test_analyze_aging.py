import pytest
from command_line import lotwatch
from oven_studies import study
from reference_data import reference_path, reference_set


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


def test_repeated_units_widen_the_bound_to_that_of_rs_mixed_model():
    expected = reference_set("degradation/device_b")[1]
    options = ["--threshold=-0.5", "--storage-temperature-c=80", "--json"]
    result = lotwatch("analyze", "aging", reference_path("degradation/device_b"), *options).json
    assert result["activation_energy_ev"] == pytest.approx(expected["activation_energy_ev"], abs=0.01)
    assert result["life"] == pytest.approx(expected["median_life_h"], rel=0.02)
    # Another method than R's, whose own figure is good to 2%.
    assert result["life_lower"] == pytest.approx(expected["median_life_lower_95_h"], rel=0.05)
    assert "not_arrhenius" not in [finding["code"] for finding in result["findings"]]


def test_six_months_of_data_promise_no_more_than_the_held_out_results_show(tmp_path):
    table, expected = reference_set("degradation/accelstab_potency")
    table[table["held_out"] == 0].to_csv(path := tmp_path / "early.csv", index=False)
    result = lotwatch("analyze", "aging", path, "--threshold=9.3", "--storage-temperature-c=5", "--json").json
    assert 6 < result["life_lower"] < expected["real_time_crossing_months"]
    assert "hottest_oven_matters" in [one["code"] for one in result["findings"] if one["level"] == "warn"]


@pytest.mark.parametrize(("row", "cause"), [(",5,1", "is blank"), ("-300,5,1", "-273.15")])
def test_unusable_temperatures_are_refused(tmp_path, row, cause):
    path = tmp_path / "aged.csv"
    path.write_text(f"temperature_c,age,value\n{row}\n60,0,2\n60,5,1\n")
    outcome = lotwatch("analyze", "aging", path)
    assert outcome.status == 1
    assert cause in outcome.err


def test_two_columns_that_could_name_a_unit_do_not_stop_the_fit(tmp_path):
    study().assign(lot="A", sample=range(39)).to_csv(path := tmp_path / "aged.csv", index=False)
    outcome = lotwatch("analyze", "aging", path, "--json")
    assert outcome.json["activation_energy_ev"] == pytest.approx(1, abs=0.03)
    assert "--column unit=HEADER" in outcome.err
