import numpy as np
import pytest
from command_line import lotwatch
from reference_data import reference_path, reference_set
from scipy import stats

from lotwatch.models.life_test import fit_life_test


def codes(result):
    return {finding["code"] for finding in result["findings"]}


@pytest.fixture
def analyze(tmp_path):
    def run(rows, *options, header="stress,time_h,failed,count"):
        (tmp_path / "t.csv").write_text("\n".join([header, *rows.split()]), encoding="utf-8")
        return lotwatch("analyze", "life-test", tmp_path / "t.csv", "--html", tmp_path / "t.html", *options)

    return run


def test_kevlar_vessels_match_survreg():
    name = "life_tests/kevlar_vessels"
    known = reference_set(name)[1]
    found = lotwatch("analyze", "life-test", reference_path(name), "--use-stress=3000", "--json").json
    assert [found["shape"], found["exponent"], found["log_likelihood"]] == pytest.approx(
        [known["shape"], known["b1"], known["loglik"]], rel=1e-6
    )
    lives = {str(one["fraction"]): one["estimate"] for one in found["life"]}
    assert lives == pytest.approx(known["life_at_3000"], rel=1e-5)
    assert "shape_differs" in codes(found)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("name", "use", "slope"),
    [
        ("device_a_life", "--storage-temperature-c=10", "activation_energy_ev"),
        ("mylar_power_law_life", "--use-stress=50", "exponent"),
    ],
)
def test_meeker_and_escobars_sets_match_survreg(name, use, slope, distribution):
    known = reference_set(f"life_tests/{name}")[1]["recomputed"][distribution]
    path = reference_path(f"life_tests/{name}")
    found = lotwatch("analyze", "life-test", path, use, "--distribution", distribution, "--json").json
    sigma = found["sigma"] if distribution == "lognormal" else 1 / found["shape"]
    assert [sigma, found[slope], found["intercept"], found["log_likelihood"]] == pytest.approx(
        [known["sigma"], known["b1"], known["b0"], known["loglik"]], rel=1e-4
    )
    for ours, theirs in zip(found["life"][:2], known["b_life"], strict=True):
        assert ours["estimate"] == pytest.approx(theirs["life"], rel=1e-4)
    assert "shape_differs" not in codes(found)


def test_complete_lognormal_bounds_are_those_of_the_noncentral_t():
    stress = np.repeat([10.0, 14, 20], 4)
    log_time = 20 - 5 * np.log(stress) + np.random.default_rng(1).normal(size=12)
    design, use = np.column_stack([np.ones(12), np.log(stress)]), np.array([1, np.log(7)])
    terms, (squares,), *_ = np.linalg.lstsq(design, log_time)
    reach = np.sqrt(use @ np.linalg.inv(design.T @ design) @ use)
    factor = reach * stats.nct.ppf(0.95, 10, stats.norm.ppf(0.9) / reach)
    fit = fit_life_test(np.exp(log_time), [1] * 12, stress=stress, distribution="lognormal")
    assert fit.life(0.1, 7)[1] == pytest.approx(
        np.exp(use @ terms - factor * np.sqrt(squares / 10)), rel=0.02
    )


SOUND = "10,400,1,1 10,800,1,2 10,1600,1,1 10,2000,0,3 20,25,1,1 20,50,1,2 20,100,1,1"


def test_counts_and_the_censored_role_say_the_same_as_single_rows(analyze, tmp_path):
    counted = analyze(SOUND, "--use-stress=8", "--json").json
    assert (tmp_path / "t.html").read_text(encoding="utf-8").count("<figure") == 2
    rows = [row.split(",") for row in SOUND.split()]
    single = " ".join(f"{s},{t},{1 - int(f)}" for s, t, f, n in rows[::-1] for _ in range(int(n)))
    found = analyze(single, "--use-stress=8", "--json", header="stress,time,censored").json
    assert found["life"] == [pytest.approx(one, rel=1e-6) for one in counted["life"]]


@pytest.mark.parametrize(("use", "is_far"), [(15, False), (8, False), (3, True), (100, True)])
def test_a_far_extrapolation_is_warned_of(analyze, use, is_far):
    assert ("far_extrapolation" in codes(analyze(SOUND, f"--use-stress={use}", "--json").json)) == is_far


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("rows", "status", "said"),
    [
        ("10,500,0,29 20,500,0,59", "no_failures", "at most 5.0% fail there by 500 h"),
        ("10,500,0,5 20,25,1,1 20,50,1,2 20,100,1,1", "one_stress", "alone, B10 is"),
        ("20,400,1,1 20,800,1,2 10,25,1,1 10,50,1,2", "life_rises_with_stress", "Check the stress"),
        ("10,400,1,1 20,25,1,1 10,500,0,9", "too_few_failures", "1 of 10 units failed"),
        ("10,400,1,3 20,25,1,3", "no_scatter", "no scatter"),
    ],
)
def test_what_cannot_be_fitted_has_a_named_state(analyze, rows, status, said, distribution):
    found = analyze(rows, "--use-stress=8", "--json", "--distribution", distribution).json
    assert found["status"] == status
    assert [(one["estimate"], one["lower"]) for one in found["life"]] == [(None, None)] * 3
    assert said in " ".join(finding["text"] for finding in found["findings"])


@pytest.mark.parametrize(
    "row", ["10,0,1,1", "10,-5,1,1", "10,5,,1", "10,5,2,1", "10,5,1,2.5", "10,5,1,0", "0,5,1,1"]
)
def test_bad_input_is_refused_with_its_row(analyze, row):
    outcome = analyze(f"{SOUND} {row}", "--use-stress=8")
    assert outcome.status == 1 and "row 9" in outcome.err.lower()


def test_wrong_calls_say_what_is_missing(analyze):
    assert "not both" in analyze(SOUND, "--use-stress=8", "--storage-temperature-c=20").err
    assert "no column for temperature_c" in analyze(SOUND, "--storage-temperature-c=20").err
    assert "failed or censored" in analyze("10,5 20,3", header="stress,time").err
    assert "no column for stress" in analyze("5,1 3,1", header="time,failed").err
