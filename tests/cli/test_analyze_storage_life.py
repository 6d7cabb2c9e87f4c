"""`analyze storage-life` on simulated fleets with a known truth."""

import numpy as np
import pandas as pd
import pytest
from command_line import lotwatch
from simulated_fleets import fleet

LIMIT, TRUE_B10 = 554.84, 40.170


@pytest.fixture
def analyze(tmp_path):
    def call(table, *options, threshold=LIMIT):
        table.to_csv(tmp_path / "fleet.csv", index=False)
        return lotwatch("analyze", "storage-life", tmp_path / "fleet.csv", "--threshold", threshold, *options)

    return call


def lives(result):
    return np.array([[life["estimate"], life["lower"]] for life in result["life"]], dtype=float)


def test_a_large_fleet_recovers_the_truth(analyze):
    result = analyze(fleet(300), "--time-shape", "linear", "--json").json
    assert result["gamma"] == pytest.approx({"c": 0.4313, "b": 1, "rate": 2.5196}, rel=0.25)
    assert lives(result)[:, 0] == pytest.approx([30.153, TRUE_B10, 53.698], rel=0.06)
    assert result["model"]["test_day_sd"] == pytest.approx(0.3, abs=0.12)
    assert not result["model"]["lot_speeds"]


def test_a_bend_and_unlike_lots_are_found(analyze):
    result = analyze(fleet(150, b=2, speed_cv=0.35), "--json").json
    assert result["model"]["time_shape"] == "power"
    assert result["gamma"]["b"] == pytest.approx(2, abs=0.3)
    assert result["model"]["speed_cv"] == pytest.approx(0.35, abs=0.08)


def test_bounds_cover_and_are_not_idle(analyze):
    fleets = pd.concat(fleet(visits=1, seed=seed).assign(fleet=seed) for seed in range(40))
    lower = np.array([lives(result)[1, 1] for result in analyze(fleets, "--by", "fleet", "--json").json])
    # At a true 95%, seven misses in forty have a chance of 0.3%.
    assert (lower > TRUE_B10).sum() < 7
    assert np.median(lower) > 0.8 * TRUE_B10


def test_row_order_units_and_direction_change_nothing(analyze):
    table = fleet()
    expected = analyze(table, "--json").json
    assert analyze(table.sample(frac=1, random_state=1), "--json").json == expected
    other = table.assign(
        unit=table["unit"].str[::-1],
        age=table["age"] * 8766,
        value=7 - table["value"] / 0.3048,
        standard_error=0.5 / 0.3048,
    )
    found = analyze(other, "--json", threshold=7 - LIMIT / 0.3048).json
    assert lives(found) / 8766 == pytest.approx(lives(expected), rel=1e-6)


def test_more_confidence_lowers_the_bound(analyze):
    usual, strict = (lives(analyze(fleet(), "--confidence", level, "--json").json) for level in (0.95, 0.99))
    assert (strict[:, 1] < usual[:, 1]).all()


@pytest.mark.parametrize(
    ("change", "status", "bounded"),
    [
        (lambda table: table[:6], "too_few_lots", False),
        (lambda table: table[:1], "too_few_lots", False),
        (lambda table: table[::3].assign(age=12, value=table["value"] / 4 + 420), "one_age", True),
        (
            lambda table: table.assign(value=np.resize([563.2, 564.1, 563.9, 563.0], len(table))),
            "no_trend",
            True,
        ),
        (lambda table: table.assign(value=563.9), "no_trend", True),
        (lambda table: table.assign(value=2 * 563.9 - table["value"]), "trend_away", True),
        # Long past the limit, which looks the same as moving away from it.
        (lambda table: table.assign(age=table["age"] + 200, value=table["value"] - 20), "trend_away", False),
    ],
)
def test_named_states_invent_no_life(analyze, change, status, bounded):
    table = change(fleet())
    result = analyze(table, "--json").json
    assert (result["status"], bool(result["reason"])) == (status, True)
    estimates, lower = lives(result).T
    assert np.isnan(estimates).all()
    assert 0 < lower[1] <= table["age"].max() + 1e-9 if bounded else np.isnan(lower).all()
    assert "no life is estimated" in analyze(table).out


def test_limit_on_the_wrong_side(analyze):
    assert analyze(fleet(), "--json", "--fails", "below", threshold=570).json["status"] == "starts_past_limit"


def test_a_perfect_line_gives_its_crossing(analyze):
    age = np.arange(3.0, 39, 3)
    table = pd.DataFrame({"unit": range(12), "age": age, "value": 100 - 0.2 * age})
    assert lives(analyze(table, "--json", threshold=91).json) == pytest.approx(45, rel=0.02)


def test_wrong_calls_and_bad_rows(analyze):
    assert analyze(fleet(), "--initial", LIMIT).status == 2
    outcome = analyze(fleet().assign(age=lambda table: table["age"].mask(table.index == 4, -1)))
    assert outcome.status == 1
    assert "row 6" in outcome.err


def test_page_and_each_unit(analyze, tmp_path):
    outcome = analyze(fleet(8), "--each-unit", "--html", tmp_path / "page.html")
    assert "L07" in outcome.out
    assert (tmp_path / "page.html").read_text(encoding="utf-8").count("<figure") == 4


def test_degradation_is_the_same_command(analyze, tmp_path):
    result = analyze(fleet(8), "--json").json
    assert (
        lotwatch("analyze", "degradation", tmp_path / "fleet.csv", "--threshold", LIMIT, "--json").json
        == result
    )


def test_the_json_has_the_findings_that_are_printed(analyze):
    (finding,) = analyze(fleet(2), "--json").json["findings"]
    assert (finding["level"], finding["code"]) == ("warn", "too_few_lots")
    assert finding["text"] in " ".join(analyze(fleet(2)).out.split())
