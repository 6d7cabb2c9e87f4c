"""A lot's standing against the all-fire margin, over its whole history."""

import numpy as np
import pytest
from drop_records import CUTS, HEIGHTS, analysed, curves, drops, rated, records
from scipy import optimize, stats

from lotwatch.models.sensitivity import compare_with_baseline, fit_sensitivity

STEPS = np.arange(-2.0, 3)


def shots(median_j, date="2024-05-14", trials=10):
    """The counts to be expected where σ is 1 J, so that the 99.9% level is 3.09 J above the median."""
    cuts = np.round(trials * stats.norm.cdf(0.75 * STEPS))
    return records("drop", date=date, energy_j=median_j + 0.75 * STEPS, trials=trials, successes=cuts)


def check(*tests, **settings):
    result, findings = analysed(tests, {**rated(36), **settings})
    return result["checks"][0], findings


@pytest.mark.parametrize(
    ("median_j", "outcome", "code", "level"),
    [
        (25, "met", "all_fire_margin", "pass"),
        (31.3, "open", "all_fire_margin", "warn"),
        (33, "doubtful", "may_fail", "warn"),
        (35, "failed", "all_fire_margin", "fail"),
    ],
)
def test_only_a_clear_result_meets_or_fails(median_j, outcome, code, level):
    found, findings = check(shots(median_j))
    assert (found["outcome"], found["tested"], findings[code].level) == (outcome, "2024-05-14", level)
    assert ("settled_by" in found) == (level == "warn")
    assert "between test days (assumed)" in findings[code].rule


def test_the_proposed_test_settles_an_open_lot():
    proposed = int(check(shots(31.3))[0]["settled_by"].split()[5])
    assert 50 < proposed < 500
    assert check(shots(31.3, trials=proposed // 5))[0]["outcome"] == "met"


def test_no_number_of_shots_on_one_day_overcomes_the_error_between_days():
    many = shots(32.7, trials=20_000)
    assert check(many)[0]["outcome"] == "open"
    assert check(many, test_error_sigmas=0)[0]["outcome"] == "met"


def test_three_goes_show_nothing():
    assert check(records("drop", energy_j=[36.0], trials=3, successes=3))[0]["outcome"] == "open"


def test_shots_without_overlap_can_meet_a_wide_margin():
    cuts = np.array([0, 0, 4, 8, 8])
    result, findings = analysed([drops(cuts=cuts)], rated(35))
    assert (result["checks"][0]["outcome"], findings["point_overlap"].level) == ("met", "info")
    upper = result["standing"]["latest"]["judged"]["upper"]

    def loss(sigma):
        return -stats.binom.logpmf(cuts, 8, stats.norm.cdf((HEIGHTS - upper) / sigma + 3.090232)).sum()

    lost = optimize.minimize_scalar(loss, bounds=(0.4, 2)).fun + stats.binom.logpmf(4, 8, 0.5)
    assert np.sqrt(2 * lost) == pytest.approx(1.645 + 1, abs=1e-3)


@pytest.mark.parametrize("earlier", ["2004-05-14", "2024-03-20"])
def test_a_large_good_test_does_not_dilute_a_later_bad_one(earlier):
    found, _ = check(shots(24, earlier, trials=200), shots(35))
    assert (found["outcome"], found["failed_on"]) == ("failed", "2024-05-14")


def test_campaign_days_joins_tests_that_are_further_apart():
    halves = [drops(HEIGHTS[:2], CUTS[:2]), drops(HEIGHTS[2:], CUTS[2:], date="2024-07-20")]
    assert analysed(halves)[0]["series"]["trials"] == 24
    assert analysed(halves, {"campaign_days": 90})[0]["series"]["trials"] == 40


@pytest.mark.parametrize("later", [shots(25, "2025-01-01"), shots(32, "2025-01-01", trials=400)])
def test_a_later_pass_never_clears_a_failure(later):
    found, findings = check(shots(34.6), later)
    assert found["outcome"] in ("failed", "doubtful")
    assert (found["failed_on"], found["tested"]) == ("2024-05-14", "2025-01-01")
    assert findings["conflicting_tests"].level == "warn"
    assert "pass" not in {finding.level for finding in findings.values()}


def test_a_later_doubt_does_not_lift_a_failure():
    assert check(shots(34.6), shots(32.8, "2025-01-01", trials=100))[0]["outcome"] == "failed"


def test_two_more_goes_do_not_clear_a_doubt():
    few = records("drop", date="2025-01-01", energy_j=[35.0], trials=2, successes=2)
    assert check(shots(33), few)[0]["outcome"] == "doubtful"


def test_what_no_requirement_covers_is_said():
    plain = records("drop", date="2025-01-01", stimulus=STEPS + 9, trials=8, successes=CUTS)
    found, findings = check(shots(25), plain)
    assert (found["tested"], findings["not_covered"].level) == ("2024-05-14", "warn")
    assert analysed([drops()])[1]["not_covered"].level == "info"
    assert "force curves" in analysed([drops()], rated(35), force_curve=curves())[1]["not_covered"].text


@pytest.mark.parametrize(
    ("shift", "test_error", "moved"), [(0.2, 0, False), (0.6, 0, True), (0.6, 0.25, False), (1.5, 0.25, True)]
)
def test_a_move_from_the_baseline_must_matter_and_exceed_the_error_between_days(shift, test_error, moved):
    cuts = np.round(10_000 * stats.norm.cdf(STEPS))
    now, then = (fit_sensitivity(STEPS + by, cuts, 10_000) for by in (shift, 0))
    found = compare_with_baseline(now, then, test_error_sigmas=test_error)
    assert found.mean_shift.p_value < 1e-9
    assert found.moved == found.worse == moved
