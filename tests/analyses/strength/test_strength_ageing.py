"""Strength against age, on simulated fleets whose true life is known."""

import numpy as np
import pandas as pd
import pytest
from strength_records import MADE, analysed, bursts, coupons, exactly
from workspaces import drop_in, new_workspace, report_of, run_steps

from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of

LIMIT = {"operating_pressure_mpa": 13.5, "max_burst_probability": 1e-3}
# A Weibull of shape 30 has 0.1% below 13.5 MPa when its scale is this.
LEAST_SCALE_MPA = 13.5 / (-np.log1p(-1e-3)) ** (1 / 30)


def date_at(age):
    return str((MADE + pd.Timedelta(days=round(365.25 * age))).date())


def fleet(loss=0.01, growth=0.0, count=10, rig_mpa=np.inf):
    rng, frames = np.random.default_rng(1), []
    for lot in range(8):
        for age in (0.2, 4 + 2 * lot):
            drawn = 22 * (1 - loss * age) * rng.weibull(30 * np.exp(-growth * age), count)
            frames.append(
                bursts(f"L{lot}", np.minimum(drawn, rig_mpa), date_at(age), censored=drawn > rig_mpa)
            )
    return frames


def outlook(result, lot="L7"):
    return result["lots"][lot]["outlooks"][0]


@pytest.mark.parametrize("rig_mpa", [np.inf, 21.0])
def test_the_life_is_a_little_short_of_the_true_one(rig_mpa):
    result, findings = analysed(None, *fleet(rig_mpa=rig_mpa), **LIMIT)
    truth, life = 100 * (1 - LEAST_SCALE_MPA / 22), outlook(result)
    assert 0.7 * truth < life["life_lower_years"] < truth
    assert life["life_median_years"] == pytest.approx(truth, rel=0.15)
    assert life["past_limit"][0] < 0.01 < 0.5 < life["past_limit"][-1]
    assert 0.5 * truth < result["headline"][0]["b10_lower_years"] < truth
    assert "90% of lots last at least" in findings["strength_life"].text
    sections = section_of("strength", "item", result), section_of("strength", "lot", result["lots"]["L7"])
    assert analysis_page("X", sections[:1]).count("<figure") == 1
    assert sections[1].forecast and not sections[1].blocks


def test_vessels_that_do_not_age_get_no_life():
    result, findings = analysed(None, *fleet(0), **LIMIT)
    assert (outlook(result)["life_lower_years"], list(findings)) == (None, ["no_trend"])


def test_scatter_that_grows_ends_a_life_too():
    result, findings = analysed(None, *fleet(0, growth=0.05), **LIMIT)
    truth = np.log(30 * np.log(22 / 13.5) / -np.log(1e-3)) / 0.05
    assert "scatter_grows" in findings
    assert 0.5 * truth < outlook(result, "L0")["life_lower_years"] < truth


def test_one_vessel_a_test_still_gives_a_life():
    result, _ = analysed(None, *fleet(0.015, count=1), **LIMIT)
    assert 0 < outlook(result)["life_lower_years"] < (1 - LEAST_SCALE_MPA / 22) / 0.015


def test_one_wild_test_does_not_move_the_other_lots():
    wild = bursts("W", [2.1, *exactly(30, 20, 9)], date_at(10))
    before, after = (analysed(None, *fleet(), *extra, **LIMIT)[0] for extra in ((), (wild,)))
    assert outlook(after)["life_lower_years"] == pytest.approx(outlook(before)["life_lower_years"], rel=0.05)
    assert "scatters_widely" in [finding["code"] for finding in after["lots"]["W"]["findings"]]


def test_coupons_age_against_their_b_basis():
    frames = [
        coupons(f"L{lot}", "tape", exactly(25, 2300 * (1 - 0.01 * age), 12), (np.nan,) * 3).assign(
            test_date=pd.Timestamp(date_at(age))
        )
        for lot in range(8)
        for age in (0.2, 2 + lot)
    ]
    life = outlook(analysed(None, *frames, specimens={"tape": {"min_b_basis_mpa": 1800}})[0])
    truth = 100 * (1 - 1800 / 2102)
    assert life["characteristic"] == "tape strength"
    assert 0.6 * truth < life["life_lower_years"] < truth


@pytest.mark.parametrize("frames", [[bursts("L7", [14.0] * 5, censored=True)], [bursts("L7", [22.0] * 5)]])
def test_tests_with_no_scatter_give_a_named_state(frames):
    result, findings = analysed(None, *frames, **LIMIT)
    assert (result["status"], outlook(result)["life_lower_years"]) == ("too_few", None)
    assert "no trend" in findings["no_trend"].text


def test_tests_at_one_age_give_no_trend_but_a_retest_date(tmp_path):
    settings = "[items.V.strength]\noperating_pressure_mpa = 9\nmax_burst_probability = 0.001\n"
    folder = new_workspace(tmp_path, settings)
    rows = [f"V,A,2024-01-01,2024-03-01,{at},{value:.2f}\n" for at, value in enumerate(exactly(30, 22, 10))]
    drop_in(folder, "a.csv", "item,lot,manufactured,test_date,serial,burst_pressure_mpa\n" + "".join(rows))
    run_steps(folder)
    report = report_of(folder, "A")
    assert (report["life"]["until"], report["life"]["retest_by"][:7]) == (None, "2034-03")
    assert any("one age" in finding["text"] for finding in report["findings"])
