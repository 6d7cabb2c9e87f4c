import pytest
from command_line import lotwatch
from reference_data import reference_path, reference_set

from lotwatch.schemas.results.oneshot import DISTRIBUTION_NAMES


def analysed(tmp_path, rows, *options, header="age,trials,failures"):
    path = tmp_path / "counts.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return lotwatch("analyze", "oneshot", path, *options)


def test_rocket_motors_match_r():
    _, expected = reference_set("oneshot/rocket_motor")
    values = expected["weibull_reliability"]["values"]
    ages = [f"--age={value['age']}" for value in values]
    result = lotwatch("analyze", "oneshot", reference_path("oneshot/rocket_motor"), *ages, "--json").json
    for name, keys in {
        "weibull": ("shape", "scale"),
        "lognormal": ("mu", "sigma"),
        "exponential": ("mean",),
    }.items():
        assert [result[name][key] for key in keys] == pytest.approx(
            [expected[name][key] for key in keys], 1e-5
        )
        assert result[name]["log_likelihood"] == pytest.approx(expected[name]["loglik"])
    for ours, theirs in zip(result["reliability"], values, strict=True):
        assert 1 - ours["estimate"] == pytest.approx(1 - theirs["R"], 1e-4)
        assert ours["lower"] == pytest.approx(theirs["lower95_profile"], 1e-6)
    assert [row["extrapolated"] for row in result["reliability"]] == [False, False, False, True]


@pytest.mark.parametrize("distribution", DISTRIBUTION_NAMES)
def test_arrhenius_fits_match_r_from_a_file_in_kelvin(distribution):
    name = "oneshot/electro_explosive_fan2009"
    expected = reference_set(name)[1][f"{distribution}_arrhenius"]
    options = ["--storage-temperature-c=24.85", f"--distribution={distribution}", "--json"]
    result = lotwatch("analyze", "oneshot", reference_path(name), *options).json
    assert result["activation_energy_ev"] == pytest.approx(expected["slope"], 1e-5)
    assert result[distribution]["log_likelihood"] == pytest.approx(expected["loglik"])
    estimates = {f"{row['age']:g}": row["estimate"] for row in result["reliability"]}
    assert estimates == pytest.approx(expected["R_at_298K"], 1e-5)


def test_no_failures_give_exact_bounds_and_nothing_past_the_data(tmp_path):
    result = analysed(tmp_path, [(5, 40, 0), (10, 19, 0)], "--age=5", "--age=7", "--age=11", "--json").json
    assert (result["status"], result["weibull"]["shape"]) == ("no_failures", None)
    assert [row["lower"] for row in result["reliability"]] == pytest.approx(
        [0.05 ** (1 / 59), 0.05 ** (1 / 19), None]
    )
    assert "no unit this old" in result["reliability"][2]["reason"]


@pytest.mark.parametrize(
    ("rows", "status"),
    [
        ([(5, 10, 10), (9, 10, 10)], "all_failed"),
        ([(5, 10, 1), (5, 20, 3)], "one_age"),
        ([(0, 10, 1)], "one_age"),
        ([(5, 10, 0), (9, 10, 2)], "no_overlap"),
        ([(5, 10, 0), (9, 10, 10)], "no_overlap"),
        ([(5, 10, 3), (9, 10, 0)], "no_trend"),
        ([(5, 10, 1), (9, 10, 1)], "no_trend"),
    ],
)
def test_data_that_fix_no_curve_are_named(tmp_path, rows, status):
    result = analysed(tmp_path, rows, "--json", "--html", tmp_path / "page.html").json
    assert (result["status"], result["weibull"]["shape"], result["weibull"]["scale"]) == (status, None, None)
    assert result["reason"]
    assert 0 <= result["reliability"][0]["lower"] < 1


def test_temperature_needs_its_own_variation(tmp_path):
    header = "age,trials,failures,temperature_c"
    together = analysed(tmp_path, [(5, 20, 1, 40), (9, 20, 4, 60)], "--json", header=header).json
    one = analysed(
        tmp_path, [(5, 20, 1, 40), (9, 20, 4, 40)], "--storage-temperature-c=50", "--json", header=header
    ).json
    assert (together["status"], one["status"]) == ("confounded", "one_temperature")
    assert [row["lower"] for row in one["reliability"]] == [None, None]


def test_duds_when_new_are_not_extrapolated_away(tmp_path):
    outcome = analysed(tmp_path, [(0, 50, 2), (5, 50, 2), (9, 50, 5)], "--age=0", "--age=5", "--json")
    new, aged = outcome.json["reliability"]
    assert new["lower"] == aged["lower"] < 0.96
    assert outcome.json["failures_at_age_zero"] == 2


@pytest.mark.parametrize(("row", "cause"), [((5, 3, 4), "more than the trials"), ((5, 0, 0), "at least 1")])
def test_impossible_counts_are_refused(tmp_path, row, cause):
    outcome = analysed(tmp_path, [(2, 5, 0), row])
    assert outcome.status == 1
    assert cause in outcome.err


def test_the_text_shows_the_findings_that_the_json_holds(tmp_path):
    rows = [(0, 50, 2), (5, 50, 2), (9, 50, 5)]
    findings = {
        one["code"]: one["text"] for one in analysed(tmp_path, rows, "--age=12", "--json").json["findings"]
    }
    assert findings["extrapolated"].startswith("No unit older than 9 has been tested.")
    assert "2 units failed when new." in findings["failures_at_age_zero"]
    assert "2 units failed when new." in analysed(tmp_path, rows).out
