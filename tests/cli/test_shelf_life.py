import pytest
from command_line import lotwatch
from reference_data import reference_path, reference_set


def shelf_life(tmp_path, text, *options):
    (path := tmp_path / "batches.csv").write_text(text)
    return lotwatch("analyze", "degradation", path, *options, "--json").json["ich_q1e"]


@pytest.mark.parametrize("number", range(6))
def test_shelf_lives_and_pooling_tests_match_r(tmp_path, number):
    table, expected = reference_set("degradation/leblond_stability")
    case = expected["recomputed"]["cases"][number]
    rows = table[(table["characteristic"] == case["characteristic"]) & table["batch"].isin(case["batches"])]
    options = ["--threshold", case["limit"], "--confidence", case["one_sided_level"]]
    result = shelf_life(tmp_path, rows.to_csv(index=False), *options)
    assert (result["fails"], result["model"].removesuffix("_pooled_error")) == (case["fails"], case["chosen"])
    assert result["shelf_lives"] == pytest.approx(case["shelf_life_months"], abs=1e-6)
    assert result["shelf_life"] == result["shelf_lives"][result["model"]]
    theirs = {name.lower(): case[name] for name in ("F_slopes", "p_slopes", "F_intercepts", "p_intercepts")}
    assert result["pooling"] == pytest.approx(theirs, rel=1e-6)


@pytest.mark.parametrize(
    ("rows", "status", "life"),
    [
        ("a,0,100\na,10,99\na,20,98", "ok", pytest.approx(50)),
        ("a,0,100\na,10,101\na,20,102", "limit_not_reached", None),
        ("a,0,100\na,10,99\na,20,98\nb,5,99", "too_few", None),
    ],
)
def test_an_exact_line_gives_its_crossing_and_other_data_a_reason(tmp_path, rows, status, life):
    result = shelf_life(tmp_path, f"batch,months,value\n{rows}\n", "--threshold=95")
    assert (result["status"], result["shelf_life"]) == (status, life)


def test_characteristics_are_never_fitted_as_one():
    arguments = ["analyze", "degradation", reference_path("degradation/leblond_stability"), "--threshold=3.5"]
    assert "--by characteristic" in lotwatch(*arguments).err
    results = lotwatch(*arguments, "--confidence=0.975", "--by=characteristic", "--json").json
    assert results[-1]["ich_q1e"]["shelf_life"] == pytest.approx(45.35, abs=0.005)
