import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.oneshot import analysis as oneshot
from lotwatch.errors import WrongCall
from lotwatch.plain import canonical_json
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of
from lotwatch.settings_file import parse_settings

REQUIRED = '[items.X.function]\nrequired_reliability = 0.9\nsource = "Test"\n'
WEARING = [(str(age), age, 100, failures) for age, failures in {4: 0, 8: 1, 12: 3, 16: 6, 20: 12}.items()]


def item_result(rows, toml=REQUIRED, stimulus=np.nan, stays=None, makers=None):
    """`stays` gives a lot's (from age, °C) pairs."""
    tests = pd.DataFrame(rows, columns=["lot", "age_years", "trials", "failures"])
    dates = pd.Timestamp("2000-01-01") + pd.to_timedelta((365.25 * tests["age_years"].fillna(1)).round(), "D")
    tests = tests.assign(test_date=dates, stimulus=stimulus, simulated=True)
    lots = pd.DataFrame({"lot": sorted({*tests["lot"], *(stays or ()), *(makers or ()), "untested"})})
    lots["manufacturer"] = lots["lot"].map(makers or {})
    moves = [(lot, *stay) for lot in lots["lot"] for stay in (stays or {}).get(lot, [(0, None)])]
    places = pd.DataFrame(
        [(lot, age, degrees and f"{degrees} °C") for lot, age, degrees in moves],
        columns=["lot", "from_age_years", "place"],
    )
    temperatures = {f"{degrees} °C": [(degrees, 1.0)] for *_, degrees in moves if degrees}
    settings = parse_settings(toml).for_item("X")
    (job,) = oneshot.jobs(ItemData("X", settings, {"function": tests}, lots, {}, places, temperatures))
    result = oneshot.run(job)
    assert json.loads(canonical_json(result)) == result
    section_of("oneshot", "item", result)
    for part in result["lots"].values():
        section_of("oneshot", "lot", part)
    return result


def lives(result):
    return {lot: part["outlooks"][0]["life_lower_years"] for lot, part in result["lots"].items()}


def on_curve(name, scale, trials=200, ages=(8, 16, 24)):
    """Counts that lie on a Weibull curve of shape 3."""
    return [(name, age, trials, round(trials * -np.expm1(-((age / scale) ** 3)))) for age in ages]


FLEET = [row for lot in range(8) for row in on_curve(f"L{lot}", 50)]


def test_a_life_is_a_bound_a_little_short_of_the_weibull_life():
    result = item_result(FLEET)
    part, true_life = result["lots"]["untested"], 50 * (-np.log(0.9)) ** (1 / 3)
    (outlook,) = part["outlooks"]
    assert outlook["life_median_years"] == pytest.approx(true_life, rel=0.05)
    assert 0.5 * true_life < outlook["retest_age_years"] < outlook["life_lower_years"] < 0.95 * true_life
    chance = np.interp(outlook["life_lower_years"], outlook["ages_years"], outlook["past_limit"])
    assert chance == pytest.approx(0.05, abs=2e-3)
    section = section_of("oneshot", "lot", part)
    assert (len(section.blocks), len(section.forecast)) == (0, 1)
    assert "<figure" in analysis_page("X", [section_of("oneshot", "item", result)])


def test_a_lots_own_failures_shorten_its_life():
    fleet = [row for scale in (35, 42, 50, 60, 70) for row in on_curve(str(scale), scale, 60)]
    life = lives(item_result([*fleet, ("none", 15, 30, 0), ("one", 15, 30, 1), ("three", 15, 30, 3)]))
    assert life["three"] < life["one"] < life["none"]
    assert life["35"] < life["50"] < life["70"]


@pytest.mark.parametrize(
    "rows",
    [
        [("a", 5, 900, 2), ("b", 10, 900, 1)],
        [("a", 5, 10, 0), ("b", 10, 20, 0), ("c", 15, 10, 0)],
        [("a", 0, 10, 0), ("b", 0, 10, 1)],
        [("a", 5, 10, 10), ("b", 9, 10, 10)],
        [*((str(age), age, 50, age % 2) for age in range(5, 20)), ("old and bad", 25, 30, 15)],
    ],
)
def test_no_life_is_given_where_no_ageing_is_shown(rows):
    assert set(lives(item_result(rows)).values()) == {None}


def test_one_lot_that_ages_gets_a_life_and_its_neighbours_none():
    sound = [(str(lot), age, 100, lot % 2) for lot in range(12) for age in (5, 10 + lot)]
    life = lives(item_result([*sound, ("ages", 4, 300, 0), ("ages", 12, 300, 21)]))
    assert 8 < life.pop("ages") < 14
    assert set(life.values()) == {None}


def test_a_bad_lot_is_flagged_and_leaves_the_others_as_they_were():
    result = item_result([*FLEET, ("bad", 3, 20, 9)])
    bad = result["lots"]["bad"]
    assert (result["worse_lots"], bad["verdict"]) == (["bad"], "not_met")
    assert bad["latest"]["upper"] == pytest.approx(stats.beta.ppf(0.95, 12, 9))
    assert lives(result)["untested"] == pytest.approx(lives(item_result(FLEET))["untested"], rel=0.02)


def test_an_untested_lot_follows_its_own_maker():
    weak = [row for lot in range(4) for row in on_curve(f"W{lot}", 32)]
    makers = {lot: lot[0] for lot in [*(row[0] for row in FLEET + weak), "L new", "W new"]}
    life = lives(item_result(FLEET + weak, makers=makers))
    assert life["W new"] / life["L new"] == pytest.approx(32 / 50, abs=0.06)


@pytest.mark.parametrize(
    ("tests", "outcome", "codes"),
    [
        ([(5, 10, 5), (5.003, 10, 0)], "failed", ["function_reliability"]),
        ([(5, 15, 0), (5.05, 15, 0)], "met", ["function_reliability"]),
        ([(5, 10, 5), (6, 100, 0)], "doubtful", ["conflicting_tests"]),
        ([(5, 30, 15), (6, 30, 0)], "failed", ["conflicting_tests", "function_reliability"]),
        ([(1, 900, 0), (9, 10, 5)], "failed", ["function_reliability"]),
        ([(1, 900, 0), (9, 5, 0)], "open", ["function_reliability"]),
    ],
)
def test_the_latest_test_governs_and_no_failure_is_forgotten(tests, outcome, codes):
    rows = [("a", *test) for test in tests]
    part = item_result(rows, REQUIRED + "cautious = false")["lots"]["a"]
    assert [check["outcome"] for check in part["checks"]] == [outcome]
    assert [finding["code"] for finding in part["findings"]] == codes


def test_a_stimulus_that_no_requirement_covers_is_named():
    part = item_result([("a", 5, 8, 4)], stimulus=23.7)["lots"]["a"]
    assert "checks" not in part
    assert {one["code"]: one["level"] for one in part["findings"]} == {
        "not_covered": "warn",
    }


def test_stimuli_are_never_pooled():
    rows, stimuli = [("a", 5, 8, 4), ("a", 5, 8, 1), ("a", 5, 30, 0)], [23.7, 33.4, np.nan]
    plainly = item_result(rows, stimulus=stimuli)
    chosen = item_result(rows, REQUIRED + "stimulus = 33.4", stimuli)
    assert (plainly["trials"], plainly["left_out"]) == (30, {"at a set stimulus": 16})
    assert (chosen["trials"], chosen["failures"]) == (8, 1)
    assert item_result(rows[:2], "", stimuli[:2])["status"] == "no_usable_tests"


def test_lots_of_unknown_age_keep_their_own_bound():
    result = item_result([*WEARING, ("undated", np.nan, 29, 0)], "")
    assert result["left_out"] == {"of unknown age": 29}
    assert result["lots"]["undated"]["latest"]["lower"] == pytest.approx(0.05 ** (1 / 29))
    assert "untested" not in result["lots"]


def test_lots_age_by_arrhenius_through_their_stores():
    # At 0.5 eV, 30 °C ages a unit 1.92 times as fast as 20 °C.
    warm = [row for lot in range(4) for row in on_curve(f"W{lot}", 50 / 1.92, ages=(4, 8, 12))]
    stays = {row[0]: [(0, 30 if row in warm else 20)] for row in FLEET + warm}
    stays |= {"cool": [(0, 20)], "hot": [(0, 30)], "moved": [(0, 20), (10, 30)]}
    result = item_result(FLEET + warm, REQUIRED + "arrhenius = true", stays=stays)
    life = lives(result)
    assert life["cool"] / life["hot"] == pytest.approx(1.92, rel=0.07)
    assert life["moved"] == pytest.approx(10 + (life["cool"] - 10) / 1.92, rel=0.04)
    assert result["activation_energy_ev"] == pytest.approx(0.5, abs=0.05)
    assert result["lots"]["untested"]["outlooks"][0]["status"] == "no_storage_temperature"


def test_a_hot_lot_is_treated_with_caution_where_no_test_shows_the_effect_of_heat():
    life = lives(item_result(FLEET, stays={"L0": [(0, 20)], "L1": [(0, 20)], "hot": [(0, 30)]}))
    assert life["hot"] < life["untested"] / 3


def test_a_requirement_needs_its_source():
    with pytest.raises(WrongCall, match="source"):
        parse_settings("[items.X.function]\nrequired_reliability = 0.9")


@pytest.mark.parametrize(
    ("trials", "failures", "outcome", "level", "settled_by"),
    [
        (29, 0, "met", "pass", None),
        (28, 0, "open", "warn", "Function 29 units in one test, with none failing."),
        (10, 2, "doubtful", "warn", "Function 61 units in one test, with at most 2 failing."),
        (10, 5, "failed", "fail", None),
    ],
)
def test_a_lot_is_judged_by_its_exact_bounds(trials, failures, outcome, level, settled_by):
    # 0.05^(1/29) is just above 0.9. At reliability 0.9, 2 failures in 10 are common and 5 are not.
    part = item_result([("a", 5, trials, failures)])["lots"]["a"]
    (check,), (finding,) = part["checks"], part["findings"]
    assert (check["outcome"], finding["level"], check.get("settled_by")) == (outcome, level, settled_by)
    assert finding["rule"].startswith("Required reliability: 0.9 (Test).")


def test_the_items_findings_name_bad_lots_and_tests_left_out():
    result = item_result([*FLEET, ("bad", 8, 20, 7), ("undated", np.nan, 29, 0)])
    warnings = {one["code"]: one["text"] for one in result["findings"] if one["level"] == "warn"}
    assert warnings["worse_than_item"] == "1 lot worse than the item: bad."
    assert result["left_out"] == {"of outlying lots": 20, "of unknown age": 29}
