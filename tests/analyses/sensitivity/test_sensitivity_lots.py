"""The analysis as the pipeline calls it. Every result is also rendered."""

import pytest
from drop_records import CUTS, HEIGHTS, analysed, curves, drops, jobs, rated, records

from lotwatch.analyses.sensitivity import analysis as sensitivity
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of

CHARGE = {"impetus_j_g": 344, "heat_capacity_ratio": 1.21, "work_fraction": 0.1}
PISTON = {"area_mm2": 100, "moving_mass_kg": 0.2, "stroke_mm": 22}


def test_the_papers_table_needs_no_settings():
    result, findings = analysed([drops()])
    assert (result["mu"], result["sigma"]) == pytest.approx((42.3423, 1.60924), abs=5e-5)
    assert result["median_j"] == pytest.approx(24.914, abs=5e-4)
    assert "51.76 cm (30.46 J)" in findings["all_fire_level"].text


@pytest.mark.parametrize(
    ("settings", "verdict", "basis"),
    [
        # The bound is 51.761 cm, or 30.456 J, and the estimate 27.84 J.
        (rated(30.5), "pass", "bound"),
        (rated(30.4), "fail", "bound"),
        (rated(27), "fail", "estimate"),
        (rated(36.6, min_ratio=1.2), "pass", "bound"),
        (rated(36.5, min_ratio=1.2), "fail", "bound"),
        ({"requirement": {"rated_charge_mg": 186}, "charge": CHARGE}, "pass", "bound"),
        ({"requirement": {"rated_charge_mg": 185}, "charge": CHARGE}, "fail", "bound"),
        ({"requirement": {"rated_stimulus": 100}}, "cannot_tell", "not_comparable"),
    ],
)
def test_the_verdict_turns_on_the_bound(settings, verdict, basis):
    result, _ = analysed([drops()], settings)
    assert (result["margin"]["verdict"], result["margin"]["basis"]) == (verdict, basis)


@pytest.mark.parametrize(
    ("height", "cuts", "trials", "verdict"),
    [
        (50, 2995, 2995, "pass"),
        (50, 2994, 2994, "cannot_tell"),
        (70, 2995, 2995, "cannot_tell"),
        (70, 0, 3, "fail"),
    ],
)
def test_counts_decide_where_no_curve_can(height, cuts, trials, verdict):
    result, _ = analysed([drops([height], [cuts], trials)], rated(35))
    assert result["margin"]["verdict"] == verdict


def test_drop_masses_and_kinds_of_stimulus_are_fitted_apart():
    energies = records("drop", energy_j=[20.0, 30.0], trials=2, successes=[0, 2])
    result, findings = analysed([drops(), drops(2 * HEIGHTS, [1, 1, 2, 3, 3], 4, mass=3.0), energies])
    assert result["mu"] == pytest.approx(42.3423, abs=5e-5)
    assert [other["series"]["trials"] for other in result["other_series"]] == [20, 4]
    assert "mixed_setups" in findings


def test_a_test_over_several_days_is_one_test():
    result, _ = analysed([drops(HEIGHTS[:2], CUTS[:2]), drops(HEIGHTS[2:], CUTS[2:], date="2024-05-20")])
    assert result["mu"] == pytest.approx(42.3423, abs=5e-5)
    assert "baseline" not in result


def test_a_retest_years_later_speaks_for_the_lot_and_is_compared_with_the_first():
    result, findings = analysed([drops(), drops(HEIGHTS + 3, date="2031-01-10")])
    assert result["mu"] == pytest.approx(45.3423, abs=5e-5)
    assert result["baseline"]["mean_shift"]["estimate"] == pytest.approx(3)
    assert "rose from 42.34 cm to 45.34 cm" in findings["baseline_moved"].text


def test_a_few_new_shots_do_not_lift_an_earlier_failure():
    result, findings = analysed([drops(), drops([44.5], [2], 2, date="2031-01-10")], rated(25))
    assert result["margin"]["verdict"] == "cannot_tell"
    assert findings["all_fire_margin"].level == "fail"


@pytest.mark.parametrize(
    ("baseline", "code"),
    [
        (drops(lot="Q"), "baseline_unchanged"),
        (drops(HEIGHTS - 3, lot="Q"), "baseline_moved"),
        (drops(cuts=[8] * 5, lot="Q"), "baseline_moved"),
        (drops(mass=5.0, lot="Q"), "not_comparable"),
        (drops(lot="other"), "no_baseline_shots"),
    ],
)
def test_against_the_baseline_lot(baseline, code):
    assert code in analysed([drops(), baseline], {"baseline_lot": "Q"})[1]


def test_a_job_holds_only_its_own_lot_and_the_baseline():
    found = jobs([drops(lot=lot) for lot in "ABQ"], {"baseline_lot": "Q"})
    assert {name: set(table["lot"]) for name, table in found["A"].tables.items()} == {
        "drop": {"A"},
        "baseline": {"Q"},
    }
    assert list(found["Q"].tables) == ["drop"]


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    ("cuts", "status"),
    [
        ([8, 8, 8, 8, 8], "all_go"),
        ([0, 0, 0, 0, 0], "all_no_go"),
        ([0, 0, 8, 8, 8], "no_overlap"),
        ([0, 0, 4, 8, 8], "point_overlap"),
        ([8, 5, 4, 3, 1], "reversed_response"),
        ([4, 4, 4, 4, 4], "flat_response"),
    ],
)
def test_a_state_says_why_and_where_to_test_next(cuts, status, log):
    result, findings = analysed([drops(cuts=cuts)], {"log": log, **rated(35)})
    assert (result["status"], result["mu"], result["sigma"], result["levels"][0]["bound"]) == (
        status,
        None,
        None,
        None,
    )
    assert result["margin"]["verdict"] == "cannot_tell"
    low, high = {"all_go": (0, 40.5), "all_no_go": (44.5, 60), "no_overlap": (41.5, 42.5)}.get(
        status, (30, 55)
    )
    assert low < result["next"]["stimulus"] < high
    assert result["next"]["advice"] in findings[status].text


def test_forty_goes_show_what_the_binomial_allows():
    result, _ = analysed([drops(cuts=[8] * 5)])
    assert result["shown"]["go"] == pytest.approx(
        {"stimulus": 44.5, "count": 40, "trials": 40, "lower": 0.05 ** (1 / 40)}
    )


def test_a_height_of_zero_on_a_log_scale_is_a_state():
    result, findings = analysed([drops(HEIGHTS - 40.5)], {"log": True, **rated(35)})
    assert result["status"] == "stimulus_not_positive"
    assert "0 cm" in findings["stimulus_not_positive"].text


def trace(specimen="T1", end_ms=5):
    return records(
        "pressure_trace", specimen=specimen, time_ms=[0, end_ms], pressure_mpa=12, charge_mass_mg=150
    )


def test_the_three_energies_stand_side_by_side():
    settings = {"charge": CHARGE, "piston": PISTON}
    result, findings = analysed(
        [drops()], settings, force_curve=curves(), pressure_trace=[trace(), trace("T2", 1)]
    )
    estimates = {entry["kind"]: entry for entry in result["energy_chain"]["estimates"]}
    # 12 MPa on 100 mm² over 22 mm is 26.4 J. The short trace ends before the stroke does.
    expected = {
        "static_mean": 21.3,
        "static_mean_plus_3_sd": 24.21,
        "drop_median": 24.914,
        "drop_bound": 30.456,
        "trace_work": 26.4,
    }
    assert {kind: entry["energy_j"] for kind, entry in estimates.items()} == pytest.approx(expected, abs=5e-4)
    assert estimates["drop_median"]["equivalent_charge_mg"] == pytest.approx(152, abs=0.5)
    assert "pressure_trace_left_out" in findings
    assert analysis_page("A", [section_of("sensitivity", "lot", result)]).count("<figure") == 1


def test_curves_and_traces_without_shots_or_piston():
    result, findings = analysed(settings=rated(35), force_curve=curves(), pressure_trace=[trace()])
    assert result["status"] == "no_shots"
    assert result["energy_chain"]["traces"]["specimens"][0]["status"] == "no_piston"
    assert findings["all_fire_margin"].level == "warn"


@pytest.mark.parametrize(
    ("cuts", "energy_j", "expected"),
    [
        (CUTS, 30.5, [("pass", "all_fire_margin")]),
        (CUTS, 30.4, [("warn", "all_fire_margin")]),
        (CUTS, 27, [("warn", "may_fail")]),
        (CUTS, 25, [("fail", "all_fire_margin")]),
        ([8] * 5, 35, [("warn", "all_fire_margin"), ("warn", "all_go")]),
    ],
)
def test_the_analysis_alone_gives_the_findings_with_the_verdict_first(cuts, energy_j, expected):
    findings = sensitivity.run(jobs([drops(cuts=cuts)], rated(energy_j))["A"])["findings"]
    assert [(finding["level"], finding["code"]) for finding in findings] == expected
    assert "one-sided 95% upper bound" in findings[0]["rule"]
