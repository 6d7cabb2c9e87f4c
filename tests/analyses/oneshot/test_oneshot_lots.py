import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.oneshot import analysis as oneshot
from lotwatch.errors import WrongCall
from lotwatch.models.oneshot import fit_oneshot
from lotwatch.plain import canonical_json
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of
from lotwatch.settings_file import parse_settings

REQUIRED = '[items.X.function]\nrequired_reliability = 0.9\nsource = "Test"\n'
WEARING = [(str(age), age, 100, failures) for age, failures in {4: 0, 8: 1, 12: 3, 16: 6, 20: 12}.items()]


def item_result(rows, toml=REQUIRED, stimulus=np.nan, temperatures=np.nan):
    tests = pd.DataFrame(rows, columns=["lot", "age_years", "trials", "failures"])
    tests = tests.assign(test_date=pd.Timestamp("2024-05-14"), stimulus=stimulus, simulated=True)
    lots = pd.DataFrame({"lot": [*tests["lot"].unique(), "untested"], "storage_temperature_c": temperatures})
    (job,) = oneshot.jobs(ItemData("X", parse_settings(toml).for_item("X"), {"function": tests}, lots))
    result = oneshot.run(job)
    assert json.loads(canonical_json(result)) == result
    section_of("oneshot", "item", result)
    for part in result["lots"].values():
        section_of("oneshot", "lot", part)
    return result


def test_the_outlook_ends_where_the_bound_meets_the_requirement():
    result = item_result(WEARING)
    (outlook,) = result["lots"]["untested"]["outlooks"]
    life, fit = outlook["life_lower_years"], fit_oneshot(*list(zip(*WEARING, strict=True))[1:], cautious=True)
    assert fit.reliability_lower(life, 0.95) == pytest.approx(0.9, abs=1e-5)
    assert fit.reliability(outlook["life_median_years"]) == pytest.approx(0.9)
    assert np.interp(life, outlook["ages_years"], outlook["past_limit"]) == pytest.approx(0.05, abs=1e-3)
    assert len(outlook["ages_years"]) <= 25
    assert "<figure" in analysis_page("X", [section_of("oneshot", "item", result)])


def test_no_life_is_claimed_far_past_the_data():
    flat = item_result([("a", 5, 900, 2), ("b", 10, 900, 1)], REQUIRED + "cautious = false")["outlook"]
    clean = item_result([("a", 5, 10, 0), ("b", 10, 20, 0), ("c", 15, 10, 0)])["outlook"]
    assert (flat["status"], flat["life_lower_years"]) == ("beyond_horizon", 15)
    # 29 clean tests show 0.9; there are 30 from age 10, and 10 from age 15.
    assert (clean["status"], clean["life_lower_years"]) == ("no_failures", 10)


def test_a_bad_lot_does_not_borrow_the_items_life():
    result = item_result([*WEARING, ("bad", 8, 20, 7)])
    bad = result["lots"]["bad"]
    assert result["worse_lots"] == ["bad"]
    assert (bad["verdict"], bad["outlooks"][0]["life_lower_years"]) == ("not_met", None)
    assert bad["latest"]["upper"] == pytest.approx(stats.beta.ppf(0.95, 14, 7))
    assert [result["lots"][lot]["verdict"] for lot in ("4", "20")] == ["met", "undecided"]


def test_a_refuted_lot_borrows_no_life_where_there_is_no_curve():
    result = item_result([("good", 10, 500, 0), ("bad", 10, 10, 5)])
    lives = [result["lots"][lot]["outlooks"][0]["life_lower_years"] for lot in ("good", "bad")]
    assert (result["status"], lives) == ("one_age", [10, None])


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


def test_warmer_lots_get_shorter_lives_by_arrhenius():
    warm = [(f"warm {age}", age, trials, 3 * failures) for _, age, trials, failures in WEARING]
    lots = item_result(
        WEARING + warm, REQUIRED + "arrhenius = true", temperatures=[15] * 5 + [30] * 5 + [np.nan]
    )["lots"]
    cool, hot, unknown = (lots[lot]["outlooks"][0] for lot in ("4", "warm 4", "untested"))
    assert hot["life_lower_years"] < 0.8 * cool["life_lower_years"]
    assert (unknown["status"], unknown["life_lower_years"]) == ("no_storage_temperature", None)


def test_a_requirement_needs_its_source():
    with pytest.raises(WrongCall, match="source"):
        parse_settings("[items.X.function]\nrequired_reliability = 0.9")


@pytest.mark.parametrize(
    ("trials", "failures", "level"), [(29, 0, "pass"), (28, 0, "info"), (10, 2, "warn"), (10, 5, "fail")]
)
def test_a_lot_is_judged_by_its_exact_bounds(trials, failures, level):
    # 0.05^(1/29) is just above 0.9. At reliability 0.9, 2 failures in 10 are common and 5 are not.
    first, *_ = item_result([("a", 5, trials, failures)])["lots"]["a"]["findings"]
    assert (first["code"], first["level"]) == ("function_reliability", level)
    assert first["rule"].startswith("Required reliability: 0.9 (Test).")


def test_the_items_findings_name_bad_lots_and_tests_left_out():
    result = item_result([*WEARING, ("bad", 8, 20, 7), ("undated", np.nan, 29, 0)])
    warnings = {one["code"]: one["text"] for one in result["findings"] if one["level"] == "warn"}
    assert warnings["worse_than_item"] == "1 lot worse than the item: bad."
    assert warnings["function_tests_left_out"] == "The curve leaves out 29 units of unknown age."
