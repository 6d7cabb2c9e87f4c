"""analyze sensitivity, plan next-shot and plan sample-size, as a user calls them."""

import math

import pytest
from command_line import lotwatch

PAPER = "Height (cm),trials,successes\n40.5,8,1\n41.5,8,3\n42.5,8,4\n43.5,8,5\n44.5,8,8\n"
SETTINGS = """
requirement = { rated_charge_mg = 230 }
charge = { impetus_j_g = 344, heat_capacity_ratio = 1.21, work_fraction = 0.1 }
piston = { area_mm2 = 100, moving_mass_kg = 0.2, stroke_mm = 22 }
"""


@pytest.fixture
def file(tmp_path):
    def write(text, name="shots.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def analyze(*arguments):
    return lotwatch("analyze", "sensitivity", *arguments)


def test_the_papers_levels(file):
    result = analyze(file(PAPER), "--probability", 0.5, "--probability", 0.999, "--json").json
    assert (result["status"], result["mu"], result["sigma"]) == pytest.approx(
        ("ok", 42.3423, 1.60924), abs=5e-5
    )
    half, high = result["levels"]
    assert half["estimate"] == pytest.approx(result["mu"])
    assert (high["probability"], high["side"], high["confidence"]) == (0.999, "upper", 0.95)
    assert high["upper"] == pytest.approx(
        {"wald": 49.699, "fieller": 51.761, "likelihood_ratio": 51.496}, abs=1e-3
    )
    assert high["bound"] == high["upper"]["fieller"]


def test_a_sequential_design_widens_only_the_recommended_bound(file):
    [level] = analyze(file(PAPER), "--design", "sequential", "--json").json["levels"]
    assert level["bound"] > level["upper"]["fieller"] == pytest.approx(51.761, abs=1e-3)


def test_on_a_log_scale_levels_keep_the_files_unit(file):
    result = analyze(file(PAPER), "--log", "--link", "logit", "--json").json
    assert result["levels"][0]["estimate"] == pytest.approx(
        10 ** (result["mu"] + result["sigma"] * math.log(999))
    )


def test_an_unbounded_bound_is_null_with_its_reason(file):
    path = file("stimulus,outcome\n10,0\n12,1\n11,1\n8,1\n")
    [level] = analyze(path, "--json").json["levels"]
    assert (level["bound"], level["upper"]["fieller"]) == (None, None)
    assert "Unbounded" in level["reason"]
    assert "unbounded" in analyze(path).out


def test_a_height_in_inches_beside_its_energy(file):
    text = "Height (in),Energy (J),Drop mass (lb),n,go\n10,1,2,4,1\n12,2,2,4,2\n14,3,2,4,3\n"
    result = analyze(file(text), "--json").json
    # Two pounds falling one foot.
    assert (result["mu"], result["median_j"]) == pytest.approx((12, 2.711636))


def test_drop_masses_are_not_pooled(file):
    path = file("height_cm,drop_mass_kg,outcome\n10,2,0\n12,2,1\n10,5,1\n")
    assert "row 4" in analyze(path).err
    groups = analyze(path, "--by", "drop_mass_kg", "--json").json
    assert [group["status"] for group in groups] == ["no_overlap", "all_go"]


def test_the_whole_chain_without_a_workspace(file, tmp_path):
    result = analyze(
        *(file(PAPER), "--drop-mass-kg", 6, "--settings", file(SETTINGS, "drop.toml")),
        *("--force-curves", file("displacement (cm),force (kN)\n0,0\n1.5,2.13\n2,0\n", "static.csv")),
        *("--pressure-traces", file("time (s),pressure (bar)\n0,120\n0.005,120\n", "trace.csv")),
        *(
            "--baseline",
            file(PAPER.replace("\n4", "\n3"), "first.csv"),
            "--html",
            tmp_path / "page.html",
            "--json",
        ),
    ).json
    energies = [entry["energy_j"] for entry in result["energy_chain"]["estimates"]]
    assert energies == pytest.approx([21.3, 24.914, 30.456, 26.4], abs=1e-3)
    assert (result["margin"]["verdict"], result["margin"]["ratio"]) == (
        "pass",
        pytest.approx(37.676 / 30.456, 1e-4),
    )
    assert result["baseline"]["mean_shift"]["estimate"] == pytest.approx(10)
    assert "Energy chain" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("stimulus,trials,successes\n1,4,1\n2,4,5\n", [], "more than the trials"),
        ("stimulus,outcome\n1,go\n2,\n3,go\n", [], "no outcome"),
        ("stimulus,outcome\n1,go\n0,no-go\n", ["--log"], "log scale"),
        ("stimulus,trials,successes\n1,4,1\n2,0,0\n", [], "trials"),
    ],
)
def test_bad_shots_are_refused_with_their_row(file, text, options, cause):
    outcome = analyze(file(text), "--json", *options)
    assert (outcome.status, outcome.out) == (1, "")
    assert "row 3" in outcome.err
    assert cause in outcome.err


def test_a_trace_whose_time_runs_backwards_is_refused_with_its_row(file):
    trace = file("specimen,time_ms,pressure_mpa\nA,0,1\nA,2,1\nB,0,1\nB,2,1\nB,1,1\n", "trace.csv")
    outcome = analyze(file(PAPER), "--pressure-traces", trace)
    assert outcome.status == 1
    assert "row 6" in outcome.err
    assert "row 4" not in outcome.err


@pytest.mark.parametrize(
    ("shots", "options", "expected"),
    [
        (None, "--low 0.6 --high 1.4 --sigma-guess 0.1", 1),
        ("1,0\n1.2,0\n1.4,0", "--mu-min 0.6 --mu-max 1.4 --sigma-guess 0.1", 1.8),
        (None, "--low 1 --high 100 --log", 10),
        ("36,1\n35,0\n36,0", "--method bruceton", 37),
        ("10,0", "--method bruceton --log --step 1", 100),
        ("32,1\n16,0\n24,0", "--method langlie --low 0 --high 64", 44),
        ("32,1\n16,0\n24,0", "--method langlie --low 0 --high 64 --resolution 2.5", 45),
    ],
)
def test_the_next_shot(file, shots, options, expected):
    path = [file(f"stimulus,outcome\n{shots}\n")] if shots else []
    assert lotwatch("plan", "next-shot", *path, *options.split(), "--json").json["stimulus"] == expected
    assert f": {expected}" in lotwatch("plan", "next-shot", *path, *options.split()).out


def test_shot_numbers_give_the_firing_order(file):
    path = file("shot,stimulus,outcome\n2,35,0\n1,36,1\n")
    assert lotwatch("plan", "next-shot", path, "--method", "bruceton", "--json").json["stimulus"] == 36


@pytest.mark.parametrize(
    "options",
    ["", "--method langlie", "--method bruceton --step 1", "--low 2 --high 1", "--low 1 --high 2 --step 1"],
)
def test_a_plan_without_its_constants_is_a_wrong_call(options):
    outcome = lotwatch("plan", "next-shot", *options.split())
    assert outcome.status == 2
    assert "--" in outcome.err


# With failures allowed: the usual tables of binomial demonstration tests.
@pytest.mark.parametrize(
    ("reliability", "failures", "trials"), [(0.999, 0, 2995), (0.95, 1, 93), (0.9, 2, 61)]
)
def test_sample_size(reliability, failures, trials):
    call = ("plan", "sample-size", "--reliability", reliability, "--failures", failures)
    assert lotwatch(*call, "--json").json["trials"] == trials
    assert f"{trials:,} tests" in lotwatch(*call).out
