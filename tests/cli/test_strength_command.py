"""`lotwatch analyze strength`, as a user calls it."""

import pytest
from command_line import lotwatch
from reference_data import reference_path, reference_set


@pytest.fixture
def analyze(tmp_path):
    def call(text, *options):
        (tmp_path / "data.csv").write_text(text)
        return lotwatch("analyze", "strength", tmp_path / "data.csv", *options)

    return call


def test_groups_have_the_promised_keys():
    name = "strength/cmh17_8_3_11_1_1"
    results = lotwatch("analyze", "strength", reference_path(name), "--by", "condition", "--json").json
    assert len(results) == 5
    for result in results:
        expected = reference_set(name)[1]["by_condition"][result["group"]]
        assert (result["status"], result["seed"]) == ("ok", 1)
        assert result["weibull"]["shape"] == pytest.approx(expected["weibull"]["shape"], rel=1e-6)
        for family, basis in expected["basis"].items():
            if family != "how":
                ours = result[family]["a_basis"], result[family]["b_basis"]
                assert ours == pytest.approx((basis["A"], basis["B"]), rel=1e-3)


def test_yarn_rejects_the_weakest_link_and_is_predicted_without_it(tmp_path):
    name = "strength/picciotto_yarn"
    options = "--column", "strength=kilocycles", "--predict-size", 200, "--html", tmp_path / "page.html"
    result = lotwatch("analyze", "strength", reference_path(name), *options, "--json").json
    effect, free = result["size_effect"], reference_set(name)[1]["size_effect"]["free_exponent"]
    ours = effect["shape"], effect["scale"], effect["exponent"]
    assert ours == pytest.approx((free["shape"], free["scale_at_L1"], free["gamma"]), rel=1e-6)
    assert effect["prediction"]["scale"] == pytest.approx(
        free["scale_at_L1"] * 200 ** free["slope"], rel=1e-6
    )
    assert (result["basis"]["status"], result["basis"]["b_basis"]) == ("mixed_sizes", None)
    assert "The weakest-link law is rejected" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_mixed_conditions_get_their_own_values_with_the_checks_first():
    text = lotwatch("analyze", "strength", reference_path("strength/cmh17_8_3_11_1_1")).out
    part = text[text.index("Condition ETW2\n") :].replace("  ", " ")
    assert part.index("failed") < part.index(" 63.20\n")


@pytest.mark.parametrize(("rows", "status"), [("5\n5\n5\n5", "no_variation"), ("5\n6", "too_few")])
def test_named_states(analyze, rows, status):
    result = analyze(f"strength\n{rows}\n", "--size", 1, "--predict-size", 5, "--json").json
    assert (result["status"], result["size_effect"]["status"], result["weibull"]) == (status, status, None)
    assert result["reason"].split()[-1] in analyze(f"strength\n{rows}\n").out


@pytest.mark.parametrize("bad", ["0", "-3"])
def test_a_strength_of_zero_or_less_is_refused_with_its_row(analyze, bad):
    outcome = analyze(f"strength\n5\n6\n{bad}\n7\n", "--json")
    assert (outcome.status, outcome.out) == (1, "")
    assert "row 4" in outcome.err


def test_a_prediction_needs_a_size(analyze):
    table = "strength,batch,length\n5,,\n6,,\n7,,\n6.5,,\n"
    assert analyze(table, "--predict-size", 8).status == 2
    result = analyze(table, "--predict-size", 8, "--size", 2, "--json").json
    expected = result["weibull"]["scale"] / 4 ** (1 / result["weibull"]["shape"])
    assert result["size_effect"]["prediction"]["scale"] == pytest.approx(expected)
    assert "row 3" in analyze("strength,size\n5,1\n6,\n7,2\n").err


def test_length_is_not_the_size_of_unlike_specimens(analyze):
    rows = [f"strand,200,{5000 + 70 * i}\nlaminate,250,{2200 + 30 * i}\n" for i in range(5)]
    result = analyze("specimen_type,length_mm,strength_mpa\n" + "".join(rows), "--json").json
    assert (result["size_effect"], result["mixed"], result["unit"]) == (None, "conditions", "MPa")
    assert [one["code"] for one in result["findings"]] == ["mixed_conditions", "basis_values", "basis_values"]
    assert [part["normal"]["mu"] for part in result["conditions"]] == pytest.approx([5140, 2260])


def test_counts_give_the_bearing_cage_fit():
    name = "strength/bearing_cage"
    result, expected = (
        lotwatch("analyze", "strength", reference_path(name), "--json").json,
        reference_set(name)[1],
    )
    assert (result["count"], result["censored"]) == (
        expected["units"],
        expected["units"] - expected["failures"],
    )
    weibull = result["weibull"]
    assert (weibull["shape"], weibull["scale"]) == pytest.approx(
        (expected["shape"], expected["scale"]), rel=1e-6
    )
    assert weibull["b_basis"] == pytest.approx(expected["b10_lower_95_likelihood_ratio"]["value"], rel=0.1)


@pytest.mark.parametrize("bad", ["2.5", "-1", "", "2000000"])
def test_a_bad_count_is_refused_with_its_row(analyze, bad):
    outcome = analyze(f"strength,count\n5,1\n6,{bad}\n7,2\n")
    assert outcome.status == 1
    assert "row 3" in outcome.err


def test_conditions_are_pooled_by_cv():
    name = "strength/carbon_fabric_pooled_cv"
    conditions = lotwatch("analyze", "strength", reference_path(name), "--json").json["conditions"]
    ours = {part["condition"]: part["pooled_cv"]["b_basis"] for part in conditions}
    expected = reference_set(name)[1]["b_basis"]
    assert {key: ours[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert all(part["pooled_cv_modified"]["b_basis"] < ours[part["condition"]] for part in conditions)


def test_a_coarse_gauge_is_named(analyze):
    table = "burst_pressure_mpa,count\n34,2\n35,6\n36,9\n37,8\n38,4\n39,1\n"
    result = analyze(table, "--json").json
    assert (result["resolution"], result["basis"]["method"]) == (1, "normal")
    assert "steps of 1 MPa" in analyze(table).out
