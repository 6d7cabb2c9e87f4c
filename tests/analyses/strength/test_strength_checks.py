"""What a lot's verdict rests on, where it has several tests."""

import numpy as np
import pytest
from strength_records import analysed, bursts, coupons, exactly

LIMIT = {"operating_pressure_mpa": 13.5, "max_burst_probability": 1e-3}


def at(date, scale, count=10):
    return bursts("A", exactly(30, scale, count), date)


def judged(*frames, **settings):
    result, findings = analysed("A", *frames, **(settings or LIMIT))
    return result["checks"][0], findings


def weak(date):
    """Plainly too weak, though none bursts at the operating pressure."""
    return at(date, 15.0, 8)


@pytest.mark.parametrize("date", ["2020-09-01", "2040-03-01"])
def test_tests_when_new_do_not_dilute_a_bad_one(date):
    check, findings = judged(at("2020-03-01", 22, 100), weak(date))
    assert (check["outcome"], check["failed_on"], check["tested"]) == ("failed", date, date)
    assert "burst_below_operating_pressure" not in findings


def test_a_failure_is_not_forgotten():
    check, findings = judged(weak("2030-03-01"), at("2031-06-01", 22, 50))
    assert check["outcome"] in ("doubtful", "failed")
    assert "2030-03-01" in findings["conflicting_tests"].text
    assert judged(bursts("A", [13.0], "2030-03-01"), at("2031-06-01", 22, 50))[0]["outcome"] == "failed"


def test_a_lot_just_over_its_limit_is_in_doubt_until_a_test_can_tell():
    doubt = at("2030-03-01", 16.6)
    check, findings = judged(doubt)
    assert (check["outcome"], findings["may_fail"].level) == ("doubtful", "warn")
    assert check["settled_by"].startswith("Burst")
    assert judged(doubt, bursts("A", [14.0] * 3, "2033-03-01", censored=True))[0]["outcome"] == "doubtful"
    assert judged(doubt, at("2033-03-01", 22, 20))[0]["outcome"] == "met"


def test_two_bursts_decide_nothing_but_can_raise_a_doubt():
    assert judged(bursts("A", [21.5, 22.5]))[0]["outcome"] == "open"
    assert judged(bursts("A", [14.0, 14.4]))[0]["outcome"] == "doubtful"


def test_vessels_burst_one_by_one_through_a_year_count_together():
    values = np.random.default_rng(1).permutation(exactly(40, 22, 6))
    frames = [bursts("A", [value], f"2030-{2 * month + 1:02}-01") for month, value in enumerate(values)]
    assert judged(*frames)[0]["outcome"] == "met"


def test_a_slipped_decimal_point_is_flagged_and_fails_nothing():
    check, findings = judged(bursts("A", [*exactly(30, 22, 10), 221.0]))
    assert check["outcome"] == "met"
    assert "221 MPa" in findings["suspect_result"].text


def test_the_order_of_rows_does_not_matter():
    frames = weak("2030-03-01"), at("2031-06-01", 22), at("2020-03-01", 22)
    assert judged(*frames)[0] == judged(*(frame[::-1] for frame in frames[::-1]))[0]


@pytest.mark.parametrize(
    ("least", "outcome"), [(1900, "met"), (2080, "open"), (2130, "doubtful"), (2250, "failed")]
)
def test_coupons_are_judged_on_their_b_basis(least, outcome):
    # The true 10th percentile is 2,102 MPa.
    frames = [coupons("A", kind, exactly(25, 2300, 30), (np.nan,) * 3) for kind in ("Hoop ring", "tape")]
    check, findings = judged(*frames, specimens={"hoop_ring": {"min_b_basis_mpa": least}})
    assert check["outcome"] == outcome
    assert findings["not_covered"].level == "warn"
    assert "tape" in findings["not_covered"].text
