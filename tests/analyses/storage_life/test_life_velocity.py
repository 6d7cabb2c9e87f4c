"""Simulated fleets whose true lives have a closed form."""

import datetime

import numpy as np
import pandas as pd
import pytest
from firing_records import CURVES, LEAST, REFERENCE, RELIABILITY, fired, summary, tables_of
from scipy.stats import norm

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.storage_life import analysis as storage_life
from lotwatch.plain import canonical_json, plain
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of
from lotwatch.settings_file import parse_settings

YEARS = (2016, 2020, 2024)
MADE = {f"L{number:02}": 1988 + 2 * number for number in range(14)}
# With an SD of 1 m/s, a quarter of rounds fall outside 4.53 m/s at this offset.
GRADE_D_M_S = 4.53 - norm.ppf(0.75)


def fleet(loss=lambda age: 0, sd=lambda age: 1, duds=lambda age: 0, gun=None, step=1e-9):
    """With `gun`, its error in each year, the control lot C is fired too."""
    random, tests = np.random.default_rng(0), []
    for year, error in zip(YEARS, gun or (0, 0, 0), strict=True):
        date = f"{year}-01-01"
        for lot, made in MADE.items():
            age = float(year - made)
            rounds = step * np.round(random.normal(REFERENCE + error - loss(age), sd(age), 20) / step)
            tests.append(
                fired(np.where(random.random(20) < duds(age), np.nan, rounds), date, lot=lot, age=age)
            )
        if gun:
            tests.append(fired(random.normal(REFERENCE + error, 1, 20), date, lot="C", age=year - 2010.0))
    return tests


def forecast(tests, toml=""):
    made = {**MADE, "C": 2010, "NEW": 2024}
    dates = pd.to_datetime([datetime.date(year, 1, 1) for year in made.values()])
    lots = pd.DataFrame({"lot": list(made), "manufactured": dates, "manufacturer": None})
    settings = parse_settings(LEAST + toml).for_item("X")
    (job,) = storage_life.jobs(ItemData("X", settings, tables_of(tests), lots))
    result = plain(storage_life.run(job))
    canonical_json(result)
    return result


def life(result, lot="NEW"):
    (outlook,) = result["lots"][lot]["outlooks"]
    return outlook["life_lower_years"], outlook["life_median_years"]


def page(result, lot=None):
    section = section_of("storage_life", "lot" if lot else "item", result["lots"][lot] if lot else result)
    return analysis_page("x", [section])


@pytest.mark.parametrize(
    ("ageing", "toml", "true_years", "shown"),
    [
        ({"loss": lambda age: 0.15 * age}, "", GRADE_D_M_S / 0.15, "mean"),
        ({"loss": lambda age: -0.15 * age}, "", GRADE_D_M_S / 0.15, "mean"),
        ({"loss": lambda age: 0.15 * age, "step": 1.0}, "", GRADE_D_M_S / 0.15, "mean"),
        ({"loss": lambda age: 0.15 * age}, CURVES, 1.5 / 0.15, "mean"),
        ({"loss": lambda age: 0.15 * age}, "limit_m_s = 561.5", 2.4 / 0.15, "mean"),
        ({"loss": lambda age: 0.3 * age}, "grade_fails = false", 9.06 / 0.3, "mean"),
        ({"sd": lambda age: 1 + (age / 18) ** 2}, "", 18 * (4.53 / norm.ppf(0.875) - 1) ** 0.5, "scatter"),
        ({"duds": lambda age: (age / 60) ** 2}, "", 30, "misfires"),
        ({"duds": lambda age: (age / 60) ** 2}, RELIABILITY, 60 * 0.05**0.5, "misfires"),
    ],
)
def test_the_life_is_that_of_the_first_requirement_to_fail(ageing, toml, true_years, shown):
    result = forecast(fleet(**ageing), toml)
    lower, median = life(result)
    assert 0.4 * true_years < lower < true_years and median == pytest.approx(true_years, rel=0.2)
    assert result["characteristics"][0]["firing"]["ageing"] == [shown]


def test_condition_failure_is_kept_beside_the_life():
    result = forecast(fleet(loss=lambda age: 0.3 * age))
    condition = result["lots"]["NEW"]["characteristics"][0]["firing"]["condition_failure"]
    assert (condition["limit_m_s"], condition["life_median"]) == (554.84, pytest.approx(9.06 / 0.3, rel=0.05))
    assert result["characteristics"][0]["limit"] == pytest.approx(REFERENCE - GRADE_D_M_S, abs=0.05)
    assert "Condition failure" in page(result)


def test_a_fleet_that_does_not_age_gets_no_life_even_with_misfires_and_one_bad_lot():
    tests = fleet(duds=lambda age: 0.02)
    tests[-14] = fired(
        [*[np.nan] * 12, *(REFERENCE + 6 * np.arange(-4, 4))], "2024-01-01", lot="L00", age=36.0
    )
    result = forecast(tests, RELIABILITY)
    assert life(result) == life(result, "L01") == (None, None)
    assert {"outlying_scatter", "outlying_misfires"} <= {
        one["code"] for one in result["lots"]["L00"]["findings"]
    }


def test_a_worn_barrel_is_not_taken_for_ageing():
    result = forecast(fleet(gun=(0, -2, -5)), 'control_lot = "C"')
    (item,) = result["characteristics"]
    assert life(result) == (None, None) and "C" not in item["results"]["lot"]
    assert item["firing"]["control"]["mean_m_s"] == pytest.approx(REFERENCE + np.array([0, -2, -5]), abs=0.7)
    assert "The control lot C" in page(result)


def test_the_control_is_forecast_as_an_untested_lot_and_an_unknown_one_is_named():
    tests = fleet(loss=lambda age: 0.15 * age, gun=(1, -2, 2))
    result = forecast(tests, 'control_lot = "C"')
    assert life(result, "C") == pytest.approx(life(result), rel=0.05)
    findings = {one["code"]: one["text"] for one in forecast(tests, 'control_lot = "K"')["findings"]}
    assert "“K”" in findings["control_unknown"]


def test_summaries_give_the_life_that_their_rounds_would():
    tests = fleet(loss=lambda age: 0.15 * age, duds=lambda age: 0.02)
    summaries = [
        summary(
            20,
            rounds.mean(),
            rounds.std(),
            rounds.isna().sum(),
            *test.loc[0, ["test_date", "lot", "age_years"]],
        )
        for test in tests
        for rounds in [test["velocity_m_s"]]
    ]
    expected = pytest.approx(life(forecast(tests), "L12"), abs=0.05)
    assert (
        life(forecast(summaries), "L12") == expected and life(forecast(tests + summaries), "L12") == expected
    )
    means_only = forecast([test.assign(sd_m_s=np.nan, failures=np.nan) for test in summaries])
    assert life(means_only)[1] == pytest.approx((4.53 - 1.51 * norm.ppf(0.75)) / 0.15, rel=0.1)


def test_nothing_but_misfires_is_a_named_state():
    result = forecast(fleet(duds=lambda age: 1))
    assert result["status"] == "too_few_lots" and page(result)


def test_a_path_carried_back_to_age_0_ends_no_life():
    """Only old lots were fired, and their line would have begun above the upper edge of the grades."""
    tests = [test for test in fleet(loss=lambda age: 0.3 * (age - 20)) if test.loc[0, "age_years"] >= 18]
    lower, median = life(forecast(tests), "L05")
    assert lower > 26 and median == pytest.approx(20 + GRADE_D_M_S / 0.3, rel=0.1)
