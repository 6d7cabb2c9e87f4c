import numpy as np
import pytest
from firing_records import CURVES, LEAST, REFERENCE, RELIABILITY, SCATTER, fired, graded, outcomes, summary
from workspaces import drop_in, firing_file, lots_of, new_workspace, run_steps

GOOD, BAD = REFERENCE + SCATTER, 557 + SCATTER
HALF_MISFIRED = [*[np.nan] * 5, *GOOD[::2]]


@pytest.mark.parametrize(
    ("velocities", "grade", "outcome"),
    [
        (GOOD[::2], "A", "met"),
        (BAD[::2], "D", "failed"),
        (GOOD[2:5], "A", "open"),
        ([558.5, 559.3], "D", "doubtful"),
        ([540, 541], "D", "failed"),
        (559.8 + SCATTER, "D", "doubtful"),
        (560.2 + SCATTER, "B", "open"),
        (561.2 + SCATTER, "B", "met"),
        (HALF_MISFIRED, "D", "failed"),
    ],
)
def test_a_lot_meets_or_fails_only_where_its_rounds_show_it(velocities, grade, outcome):
    result, findings = graded(fired(velocities))
    assert (result["grade"], outcomes(result)) == (grade, {"velocity": outcome})
    assert bool(result["checks"][0]["settled_by"]) == (outcome in ("open", "doubtful"))
    assert (findings["functional_grade"].level == "fail") == (outcome == "failed")
    assert (findings["functional_grade"].level == "pass") == ((grade, outcome) == ("A", "met"))
    assert "test-day error of SD 0.38 m/s (assumed" in findings["functional_grade"].rule


def test_the_test_day_error_widens_the_chances():
    exact, _ = graded(fired(559 + SCATTER), toml=LEAST + "test_day_sd_m_s = 0")
    rough, _ = graded(fired(559 + SCATTER), toml=LEAST + "test_day_sd_m_s = 2")
    assert (outcomes(exact), outcomes(rough)) == ({"velocity": "failed"}, {"velocity": "doubtful"})
    assert exact["change_chance"] < 0.05 and rough["change_chance"] > 0.3


def test_a_test_finished_on_the_next_day_is_one_test():
    split, findings = graded(fired(HALF_MISFIRED), fired(GOOD, "2024-05-15"))
    whole, _ = graded(fired([*HALF_MISFIRED, *GOOD]))
    (one,), (other,) = (result["conditions"][0]["visits"] for result in (split, whole))
    assert (one["rounds"], one["failures"], one["grade"]) == (20, 5, "D")
    assert (one["mean_m_s"], one["sd_m_s"]) == pytest.approx((other["mean_m_s"], other["sd_m_s"]))
    assert "may_fail" in findings


def test_many_clean_rounds_do_not_hide_a_failed_day():
    result, findings = graded(fired(HALF_MISFIRED), fired(np.tile(GOOD, 6), "2024-05-15"))
    assert outcomes(result) == {"velocity": "doubtful"} and "conflicting_tests" in findings


@pytest.mark.parametrize(("passes", "outcome"), [(1, "failed"), (20, "doubtful")])
def test_a_failure_is_judged_with_later_passes(passes, outcome):
    result, findings = graded(fired(553 + SCATTER, "2020-01-01"), fired(np.tile(GOOD, passes)))
    assert (result["grade"], outcomes(result)) == ("A", {"velocity": outcome})
    assert result["checks"][0]["failed_on"] == "2020-01-01"
    assert all(date in findings["conflicting_tests"].text for date in ("2020-01-01", "2024-05-14"))
    assert all(finding["level"] != "pass" for finding in result["findings"])


def test_tests_when_new_do_not_dilute_a_bad_one_and_a_tiny_test_lifts_no_doubt():
    result, _ = graded(fired(np.tile(GOOD, 20), "2000-01-01"), fired(BAD))
    assert outcomes(result) == {"velocity": "failed"}
    result, _ = graded(fired(559.8 + SCATTER, "2020-01-01"), fired([561, 562]))
    assert outcomes(result) == {"velocity": "doubtful"}


@pytest.mark.parametrize(
    ("mean", "toml", "expected"),
    [
        (558, "grade_fails = false", {"velocity.limit_m_s": "met"}),
        (552, "grade_fails = false", {"velocity.limit_m_s": "failed"}),
        (561.5, "limit_m_s = 563", {"velocity": "met", "velocity.limit_m_s": "failed"}),
        (566, "limit_m_s = 564.5", {"velocity": "met", "velocity.limit_m_s": "failed"}),
    ],
)
def test_the_limit_is_a_requirement_where_it_is_set_or_the_grade_only_warns(mean, toml, expected):
    result, _ = graded(fired(mean + SCATTER), toml=LEAST + toml)
    assert outcomes(result) == expected
    failures = [finding["code"] for finding in result["findings"] if finding["level"] == "fail"]
    assert failures == ["past_limit"] * ("failed" in expected.values())


# With reliability 0.95, 3 or more misfires in 10 have a chance of 1.2%, and 2 or more of 8.6%.
@pytest.mark.parametrize(
    ("rounds", "misfires", "outcome"),
    [(10, 0, "open"), (60, 0, "met"), (10, 2, "doubtful"), (10, 3, "failed")],
)
def test_misfires_count_against_the_required_reliability(rounds, misfires, outcome):
    velocities = [*[np.nan] * misfires, *np.resize(GOOD, rounds - misfires)]
    assert (
        outcomes(graded(fired(velocities), toml=LEAST + RELIABILITY)[0])["function.required_reliability"]
        == outcome
    )


def test_what_no_requirement_covers_is_said():
    assert graded(fired(GOOD), toml="")[1]["not_covered"].level == "info"
    assert (
        graded(fired(GOOD, condition="hot"), toml=LEAST + 'condition = "cold"')[1]["not_covered"].level
        == "warn"
    )
    assert "misfires" in graded(fired(HALF_MISFIRED), toml=LEAST + CURVES)[1]["not_covered"].text


@pytest.mark.parametrize(
    ("before", "after", "expected"), [(563.9, 561, "A"), (561.6, 561.2, None), (561, 563.9, None)]
)
def test_a_downgrade_is_more_than_chance(before, after, expected):
    result, _ = graded(fired(before + SCATTER, "2020-01-01"), fired(after + SCATTER))
    assert result.get("downgraded_from") == expected


def test_a_summary_counts_as_its_rounds_would():
    rounds = [np.nan, *(561 + SCATTER)]
    of_rounds, _ = graded(fired(rounds))
    of_summary, _ = graded(summary(11, 561, SCATTER.std(ddof=1), 1))
    (one,), (other,) = (result["conditions"][0]["visits"] for result in (of_rounds, of_summary))
    assert (of_summary["checks"], other["true_chances"]) == (of_rounds["checks"], one["true_chances"])


@pytest.mark.parametrize(("mean", "outcome"), [(REFERENCE, "open"), (555, "failed")])
def test_a_summary_without_an_sd_can_fail_but_not_meet(mean, outcome):
    result, findings = graded(summary(10, mean))
    assert outcomes(result) == {"velocity": outcome} and "no SD" in findings["grade_uncertain"].text


@pytest.mark.parametrize(
    ("again", "rounds", "code"),
    [
        (summary(10, REFERENCE), [10], "given_twice"),
        (summary(10, REFERENCE, date="2024-05-20"), [10], "given_twice"),
        (summary(10, REFERENCE, date="2024-07-01"), [10], "given_twice"),
        (summary(10, 555), [10], "suspect_result"),
        (summary(25, 563.5, 1), [25], "functional_grade"),
        (summary(8, 563, 1, date="2024-05-20"), [18], "functional_grade"),
        (summary(10, REFERENCE, date="2019-05-14"), [10, 10], "functional_grade"),
    ],
)
def test_a_test_given_both_ways_counts_once(again, rounds, code):
    result, findings = graded(fired(GOOD), again)
    assert [visit["rounds"] for visit in result["conditions"][0]["visits"]] == rounds and code in findings


def test_a_wild_round_is_named_and_still_counts():
    result, findings = graded(fired([56.39, *GOOD]))
    assert "56.39 m/s" in findings["suspect_result"].text and result["grade"] == "D"


def test_status_shows_what_the_checks_say(tmp_path):
    folder = new_workspace(tmp_path)
    for lot, mean in {"GOOD": 563.5, "BAD": 557, "NEAR": 559.6}.items():
        drop_in(folder, f"{lot}.csv", firing_file(lot, mean_m_s=mean))
    old = "item,lot,test_date,rounds,mean_velocity_m_s,sd_m_s\nKM4A2,SUMMED,2024-05-14,10,563.2,1.0\n"
    drop_in(folder, "old.csv", old)
    run_steps(folder, "2025-01-01")
    seen = {
        lot: (row["verdict"], [need["code"] for need in row["attention"]])
        for lot, row in lots_of(folder, "--as-of", "2025-01-01").items()
    }
    assert seen == {
        "GOOD": ("meets", []),
        "SUMMED": ("meets", []),
        "BAD": ("fails", ["failed"]),
        "NEAR": ("undetermined", ["test_needed"]),
    }
