"""Lives from drop tests at several ages, against a known truth."""

import numpy as np
import pandas as pd
import pytest
from drop_records import jobs, rated, records
from scipy import special

from lotwatch.analyses.sensitivity import analysis as sensitivity
from lotwatch.models.centre_and_spread import summarise
from lotwatch.plain import plain
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.render.text import section_text
from lotwatch.reports.sections import section_of

STEPS = 0.75 * np.arange(-2, 3)
SCORE = special.ndtri(0.999)


def shots(lot, age, median_j, sigma_j=1.0, cuts=(1, 5, 10, 15, 19)):
    levels = median_j + sigma_j * STEPS
    rows = records("drop", lot, f"{2000 + age}-01-01", energy_j=levels, trials=20, successes=cuts)
    return rows.assign(age_years=float(age))


def fleet(median=lambda age: 24, sigma=lambda age: 1):
    return [shots(f"L{n}", age, median(age), sigma(age)) for n in range(8) for age in (0, 6 + 2 * n)]


def ageing(tests, **settings):
    result = plain(sensitivity.run(jobs(tests, {**rated(37), **settings})[None]))
    sections = [section_of("sensitivity", "lot", part) for part in result["lots"].values()]
    sections.append(section_of("sensitivity", "item", result))
    assert "None" not in "".join(map(section_text, sections))
    assert analysis_page("A", sections[-2:])
    return result


@pytest.mark.parametrize(
    ("tests", "settings", "life"),
    [
        (fleet(median=lambda age: 24 + 0.45 * age), {}, (13 - SCORE) / 0.45),
        (fleet(median=lambda age: 24 + 0.45 * age), {"log": True}, (13 - SCORE) / 0.45),
        (fleet(sigma=lambda age: np.exp(0.07 * age)), {}, np.log(13 / SCORE) / 0.07),
    ],
)
def test_a_life_ends_where_the_all_fire_level_reaches_its_limit(tests, settings, life):
    result = ageing(tests, **settings)
    for lot in ("L7", "UNTESTED"):
        (outlook,) = result["lots"][lot]["outlooks"]
        assert outlook["retest_age_years"] <= max(outlook["life_lower_years"], 20)
        assert 0.6 * life < outlook["life_lower_years"] < life
        assert outlook["life_median_years"] == pytest.approx(life, rel=0.15)
        assert np.interp(life, outlook["ages_years"], outlook["past_limit"]) == pytest.approx(0.5, abs=0.35)
    (headline,) = result["headline"]
    assert headline["b10_lower_years"] < headline["b10_years"] <= headline["b50_years"]
    assert headline["b50_years"] == pytest.approx(life, rel=0.15)


@pytest.mark.parametrize(
    ("tests", "status"),
    [
        (fleet(), "no_trend"),
        ([shots(f"L{n}", 10, 24 + n) for n in range(5)], "one_age"),
        ([shots("L0", 10, 24)], "too_few"),
        ([shots("L0", 10, 24, cuts=20)], "too_few"),
        ([test.assign(age_years=np.nan) for test in fleet()], "too_few"),
    ],
)
def test_without_a_trend_there_is_no_life_and_the_report_says_so(tests, status):
    result = ageing(tests)
    part = result["lots"]["L0"]
    assert (result["status"], part["outlooks"][0]["life_lower_years"]) == (status, None)
    assert [(one["level"], one["code"]) for one in part["findings"]] == [("info", status)]
    assert "no trend to forecast" in part["findings"][0]["text"]


@pytest.mark.parametrize("bad", [shots("BAD", 12, 33), shots("BAD", 12, 31, cuts=0)])
def test_one_bad_lot_is_flagged_and_ends_no_other_life(bad):
    lots = ageing([*fleet(), shots("BAD", 0, 24), bad])["lots"]
    warned = {lot for lot, part in lots.items() for one in part["findings"] if one["level"] == "warn"}
    assert warned == {"BAD", "UNTESTED"}
    assert lots["UNTESTED"]["findings"][0]["code"] == "not_checked"
    assert lots["L7"]["outlooks"][0]["life_lower_years"] is None


def test_another_drop_mass_stays_out_of_the_trend():
    other = shots("L0", 20, 35).assign(drop_mass_kg=3.0)
    result = ageing([*fleet(), other])
    assert len(result["centre"]["lots"]) == 16
    assert "left_out_of_trend" in [one["code"] for one in result["findings"]]


def test_a_lot_with_no_date_of_manufacture_gets_no_forecast():
    assert "UNDATED" not in ageing([*fleet(), shots("UNDATED", 5, 24).assign(age_years=np.nan)])["lots"]


def test_the_order_of_rows_does_not_matter():
    tests = fleet(median=lambda age: 24 + 0.45 * age)
    assert ageing([pd.concat(tests).iloc[::-1]])["lots"] == ageing(tests)["lots"]


@pytest.mark.parametrize("count", [30, 3000])
def test_a_normal_sample_is_summarised_as_in_closed_form(count):
    x = 7 + 2 * special.ndtri((np.arange(count) + 0.5) / count)
    found = summarise(x, lambda z, log_sd: -(z**2).sum(axis=-1) / 2 - count * log_sd, count, (7.1, 2.1), 2.0)
    sd, half = x.std(ddof=1), (count - 1) / 2
    assert found.centre == pytest.approx(7, abs=0.01)
    assert found.centre_error == pytest.approx(sd / np.sqrt(count), rel=0.06)
    assert found.log_spread == pytest.approx(
        np.log(sd) + (np.log(half) - special.digamma(half)) / 2, abs=0.005
    )
    assert found.log_spread_error == pytest.approx(np.sqrt(special.polygamma(1, half)) / 2, rel=0.03)
