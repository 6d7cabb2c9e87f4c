import math
import subprocess
import sys
from importlib import resources

import pytest
from command_line import lotwatch
from scipy import integrate, stats

from lotwatch.analyses.margin.analysis import check_device
from lotwatch.analyses.margin.device import nominal_law
from lotwatch.errors import WrongCall
from lotwatch.wording import reliability

EXAMPLE = resources.files("lotwatch.data").joinpath("pin_puller.toml").read_text(encoding="utf-8")
STRENGTH = '{ distribution = "weibull", shape = 25, scale = 600 }'
STRESS = '{ distribution = "normal", mean = 300, sd = 15 }'
REQUIREMENT = 'requirement = { reliability = 0.999999, source = "test" }'


def pair(strength=STRENGTH, stress=STRESS, more=""):
    return f'model = "stress-strength"\nstrength = {strength}\nstress = {stress}\n{more}\n'


@pytest.fixture
def analyze(tmp_path):
    def call(text, *options):
        (tmp_path / "device.toml").write_text(text, encoding="utf-8")
        return lotwatch("analyze", "margin", tmp_path / "device.toml", *options)

    return call


def test_the_simplest_file(analyze):
    result = analyze(pair(), "--json").json
    truth = integrate.quad(
        lambda x: stats.norm.pdf(x, 300, 15) * stats.weibull_min.cdf(x, 25, scale=600), 150, 500, epsabs=0
    )[0]
    assert result["status"] == "ok"
    assert abs(result["failure_probability"] - truth) < 4 * result["standard_error"] < 0.2 * truth
    assert result["reliability_index"] == pytest.approx(stats.norm.isf(result["failure_probability"]))
    assert result["model_runs"] <= 200_000
    assert result["estimates_disagree"]
    assert [one["code"] for one in result["findings"]] == ["margin_reliability", "margin_estimates_disagree"]
    assert "A normal fit to the margin overstates" in analyze(pair()).out


def test_normal_inputs_do_not_disagree(analyze):
    assert not analyze(pair("{ value = 450, tolerance = 60 }"), "--json").json["estimates_disagree"]


def test_sweep_and_target_from_the_command_line(analyze):
    options = ("--sweep", "strength", 320, 480, "--target", 0.9999, "--samples", 1000, "--json")
    target = analyze(pair("{ mean = 400, sd = 20 }"), *options).json["sweep"]["target"]
    assert target["value"] == pytest.approx(300 + 25 * stats.norm.ppf(0.9999), abs=0.6)
    assert analyze(pair(), "--target", 0.9).status == 2


def test_the_example_page(analyze, tmp_path):
    page = tmp_path / "page.html"
    text = EXAMPLE.replace("points = 10", "points = 3")
    result = analyze(text, "--samples", 2000, "--json", "--html", page).json
    assert page.read_text(encoding="utf-8").count("<figure") == 4
    assert all(row["basis"] for row in result["inputs"])
    assert result["ranking"][0]["input"] == "lock_force_n"
    exact = stats.binomtest(7, 8).proportion_ci()
    assert result["tests"]["rows"][1]["reliability_interval"] == pytest.approx([exact.low, exact.high])


@pytest.mark.parametrize(
    ("strength", "stress", "status", "level"),
    [
        ("{ mean = 5000, sd = 1 }", STRESS, "no_failure_found", "warn"),
        ("{ mean = 1, sd = 1 }", "{ mean = 5000, sd = 1 }", "no_success_found", "fail"),
        ("{ mean = 600, sd = 30, min = 500 }", "{ mean = 300, sd = 15, max = 400 }", "no_overlap", "pass"),
        ("600", "300", "no_scatter", "warn"),
        ("300", "300", "no_scatter", "fail"),
        ('{ measured = { records = "burst" } }', STRESS, "needs_lot_records", "info"),
    ],
)
def test_named_states(analyze, tmp_path, strength, stress, status, level):
    text = pair(strength, stress, f"samples = 1000\n{REQUIREMENT}")
    result = analyze(text, "--json").json
    assert (result["status"], result["reliability_index"]) == (status, None)
    assert result["reason"]
    assert f"[{level}]" in analyze(text, "--html", tmp_path / "page.html").out


@pytest.mark.parametrize(
    ("strength", "level"),
    [
        ("{ mean = 600, sd = 20 }", "pass"),
        ("{ mean = 380, sd = 20 }", "fail"),
        ("{ values = [580, 600, 625] }", "warn"),
        (f"{{ values = {[600 + step % 5 + 30 * (step % 2) for step in range(60)]} }}", "warn"),
    ],
)
def test_decision_rule(analyze, strength, level):
    assert analyze(pair(strength, more=REQUIREMENT), "--samples", 1000).out.split("[")[1].startswith(level)


@pytest.mark.parametrize(
    ("probability", "text"),
    [(5.09e-5, "0.999949"), (0.25, "0.750"), (1e-10, "0.99999999990"), (3e-40, "1 − 3.0e-40")],
)
def test_reliability_never_reads_as_one(probability, text):
    assert reliability(probability) == text


@pytest.mark.parametrize(
    ("keys", "theirs"),
    [
        ("value = 10, tolerance = 6", stats.norm(10, 2)),
        ('distribution = "lognormal", mu = 2, sigma = 0.5', stats.lognorm(0.5, scale=math.exp(2))),
        ('distribution = "lognormal", median = 2, sigma = 0.5', stats.lognorm(0.5, scale=2)),
        ('distribution = "lognormal", mean = 10, sd = 2', stats.norm(10, 2)),
        ('distribution = "gumbel", mean = 10, sd = 2', stats.norm(10, 2)),
        ('distribution = "uniform", min = 1, max = 4', stats.uniform(1, 3)),
        ('distribution = "exponential", rate = 4', stats.expon(scale=0.25)),
        ('distribution = "gamma", shape = 3, scale = 2', stats.gamma(3, scale=2)),
    ],
)
def test_keys_give_the_right_mean_and_sd(keys, theirs):
    law = nominal_law(check_device(pair(f"{{ {keys} }}"), "device.toml"), "strength")
    assert (law.mean, law.sd) == pytest.approx((theirs.mean(), theirs.std()))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("strength = 1", "model: this key is missing"),
        ('model = "stress-strength"\nstrength = 1', "stress: this key is missing"),
        (pair(stress="{ mean = 1, sd = -1 }"), "stress.sd"),
        (pair(stress="{ mean = nan, sd = 1 }"), "stress.mean"),
        (pair(stress="{ mean = 1 }"), "stress: sd is missing"),
        (pair(stress="{ mean = 1, sd = 1, shape = 2 }"), "shape does not belong"),
        (pair(stress="{ maen = 1, sd = 1 }"), "did you mean mean"),
        (pair(stress='"300 MPa"'), "stress: must be a number"),
        (pair(stress="{ mean = 1, sd = 1, min = 50 }"), "stress: 1 is not within its bounds"),
        (pair('{ value = 9, unit = "MPa" }', '{ value = 1, unit = "psi" }'), "stress.unit"),
        (pair("{ values = [1, 2] }"), "strength.values"),
        (pair(more='sweep = { input = "load", start = 1, stop = 2 }'), "sweep.input"),
        (pair(more='sweep = { input = "strength", start = -1, stop = 2 }'), "strength cannot be -1"),
        (pair(more="tests.results = [{ value = 1, trials = 2, failures = 0 }]"), "tests.input"),
    ],
)
def test_bad_files_are_refused_by_name(analyze, text, named):
    outcome = analyze(text)
    assert outcome.status == 2
    assert named in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("value = 32,", 'value = 0.032, unit = "kg",', "pin_mass_g.unit"),
        ("pin_mass_g =", "pin_mass_kg =", "did you mean pin_mass_g"),
        ("value = 0.539, tolerance = 0.002", "value = 0.000539", "initial_volume_cm3: cannot hold"),
        ("value = 8.5", "value = 85", "required_travel_mm"),
        ("value = 50,", "value = 0,", "pin_area_mm2"),
        ("value = 0.5,", "value = 50,", "efficiency"),
    ],
)
def test_bad_pin_pullers_are_refused_by_name(old, new, named):
    with pytest.raises(WrongCall, match=named):
        check_device(EXAMPLE.replace(old, new), "pin_puller.toml")


def test_only_running_a_pin_puller_imports_numba():
    script = f"""
import sys
import lotwatch.reports.sections.margin.section
from lotwatch.analyses.margin.analysis import analyse_device, check_device
check_device({EXAMPLE!a}, "pin_puller.toml")
analyse_device(check_device({pair(more="samples = 100")!a}, "pair.toml"))
sys.exit("numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-"], input=script, text=True).returncode == 0
