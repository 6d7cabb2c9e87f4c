import pickle
from importlib import resources

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.margin import analysis as margin
from lotwatch.plain import canonical_json, plain
from lotwatch.reports.render.text import section_text
from lotwatch.reports.sections.margin.section import item_section, lot_section
from lotwatch.schemas.settings.item import ItemSettings

EXAMPLE = resources.files("lotwatch.data").joinpath("pin_puller.toml").read_text(encoding="utf-8")
VESSEL = """
model = "stress-strength"
samples = 1000
strength = { distribution = "weibull", measured = { records = "burst" } }
stress = { mean = 9, sd = 0.5 }
"""
LATCH = """
model = "stress-strength"
samples = 1000
unit = "N"
strength = { mean = 150, sd = 5, measured = { records = "assay", characteristic = "pull" } }
stress = { mean = 100, sd = 5 }
requirement = { reliability = 0.999, source = "test" }
tests = { input = "stress" }
"""
SPREAD = stats.norm.ppf((np.arange(20) + 0.5) / 20)


def records(lot="A", date="2020-01-01", **columns):
    return pd.DataFrame(
        {"lot": lot, "test_date": pd.Timestamp(date), "simulated": True, "age_years": np.nan, **columns}
    )


def assay(values, name="pull", unit="N", aging_days=np.nan, **more):
    return records(value=values, characteristic=name, unit=unit, aging_days=aging_days, **more)


def jobs_of(text, lots=("A", "B"), **tables):
    settings = ItemSettings(device={"file": "device.toml"})
    known = pd.DataFrame(
        {"lot": list(lots), "manufactured": pd.Timestamp("2000-01-01"), "manufacturer": None}
    )
    data = ItemData("X", settings, tables, known, {"device.toml": text})
    return {
        "ageing" if "lots" in job.tables else job.lot: pickle.loads(pickle.dumps(job))
        for job in margin.jobs(data)
    }


def assess(job):
    result = margin.run(job)
    assert canonical_json(result) == canonical_json(plain(margin.run(job)))
    assert section_text(lot_section(result))
    return result, [finding["code"] for finding in result["findings"]]


def test_an_item_without_a_device_has_no_job_and_one_without_records_has_one():
    assert not list(margin.jobs(ItemData("X", ItemSettings(), {}, pd.DataFrame({"lot": ["A"]}))))
    assert list(jobs_of(LATCH, lots=())) == [None]


def test_a_lot_without_measurements_gets_the_nominal_result():
    jobs = jobs_of(LATCH, assay=assay(120 + 5 * SPREAD))
    result, codes = assess(jobs["B"])
    assert not jobs["B"].tables
    assert result["failure_probability"] == margin.run(jobs[None])["failure_probability"]
    assert codes == ["margin_met", "margin_nominal"]
    assert result["findings"][0]["level"] == "info" and "checks" not in result


def test_only_the_latest_natural_assays_replace_the_nominal_input():
    values = 112 + 5 * SPREAD
    others = [
        assay(values + 40, date="2010-01-01"),
        assay(values - 40, aging_days=30),
        assay(values * 9, "mass"),
    ]
    result, codes = assess(jobs_of(LATCH, assay=pd.concat([assay(values), *others]))["A"])
    assert result["reliability_index"] == pytest.approx(12 / np.hypot(values.std(), 5), abs=0.02)
    assert result["failure_probability_upper"] > 1.5 * result["failure_probability"]
    assert codes == ["margin_not_met"]


def test_two_values_move_the_mean_but_show_nothing():
    result, codes = assess(jobs_of(LATCH, assay=assay([139, 141]))["A"])
    assert result["reliability_index"] == pytest.approx(40 / np.hypot(5, 5), abs=0.03)
    assert codes == ["margin_not_shown", "margin_few_measurements"]


def test_records_in_another_unit_are_not_used():
    assert assess(jobs_of(LATCH, assay=assay(14 + SPREAD, unit="kgf"))["A"])[1] == [
        "margin_wrong_unit",
        "not_covered",
    ]


def test_bursts_are_fitted_with_their_censoring():
    pressures, held = np.array([19.1, 20.4, 21.0, 21.5, 22.2, 21.8]), np.arange(6) == 5
    jobs = jobs_of(VESSEL, burst=records(burst_pressure_mpa=pressures, censored=held))
    shape = stats.weibull_min.fit(stats.CensoredData.right_censored(pressures, held), floc=0)[0]
    result, _ = assess(jobs["A"])
    assert result["inputs"][0]["shape"] == pytest.approx(shape, rel=1e-3)
    assert (result["bound_basis"], result["unit"]) == ("fit", "MPa")
    assert assess(jobs["B"])[1] == ["margin_needs_lot_records"]


def test_function_tests_that_contradict_the_model_withhold_a_pass():
    function = records(stimulus=[150, 150, np.nan], trials=[10, 10, 30], failures=[4, 5, 1])
    result, codes = assess(jobs_of(LATCH, function=function)["A"])
    at_150, as_it_is = result["tests"]["rows"]
    assert (at_150["trials"], at_150["verdict"], as_it_is["verdict"]) == (20, "agrees", "worse")
    assert at_150["predicted_failure_probability"] == pytest.approx(0.5, abs=0.02)
    assert codes[:2] == ["margin_not_met", "margin_tests_worse"]
    codes = assess(jobs_of(LATCH, function=records(stimulus=[120], trials=10, failures=3))["A"])[1]
    assert codes[:2] == ["may_fail", "margin_tests_worse"]


def test_a_lot_of_light_pin_puller_charges_fails():
    text = EXAMPLE.replace('model = "pin-puller"', 'model = "pin-puller"\nsamples = 1000')
    job = jobs_of(text, assay=assay(38 + 1.7 * SPREAD, "charge_mg", "mg"))["A"]
    result = margin.run(job)
    assert (
        result["failure_probability_lower"]
        < result["failure_probability"]
        < result["failure_probability_upper"]
    )
    assert result["findings"][0]["code"] == "margin_not_met"


@pytest.mark.parametrize(("required", "level"), [(0.999, "pass"), (0.99999, "fail")])
def test_the_design_is_judged_against_its_requirement(required, level):
    # The index is 50 / √(5² + 11.5²) = 3.99, so the reliability is 0.99997.
    text = LATCH.replace("100, sd = 5", "100, sd = 11.5").replace("0.999", str(required))
    result, _ = assess(
        jobs_of(text + 'sweep = { input = "stress", start = 90, stop = 120, points = 2 }')[None]
    )
    conclusion, target = result["findings"]
    assert (conclusion["level"], target["code"]) == (level, "margin_target")
    assert f"reliability {required}" in conclusion["rule"]


def lot_check(*tests, text=LATCH):
    result = margin.run(jobs_of(text, assay=pd.concat(tests))["A"])
    return result["checks"][0], [finding["code"] for finding in result["findings"]]


@pytest.mark.parametrize(
    ("mean", "outcome", "code"),
    [
        (150, "met", "margin_met"),
        (124, "open", "margin_not_shown"),
        (121, "doubtful", "may_fail"),
        (110, "failed", "margin_not_met"),
    ],
)
def test_only_a_clear_result_meets_or_fails(mean, outcome, code):
    # The requirement needs a mean of 100 + 3.09 · √50 = 121.9.
    check, codes = lot_check(assay(mean + 5 * SPREAD))
    assert (check["outcome"], check["tested"], codes) == (outcome, "2020-01-01", [code])
    assert ("settled_by" in check) == (outcome in ("open", "doubtful"))


def test_bursts_when_new_do_not_dilute_recent_weak_ones():
    text = VESSEL + 'requirement = { reliability = 0.999, source = "test" }'
    new, old = (scale * stats.weibull_min.ppf(stats.norm.cdf(SPREAD), 25) for scale in (22, 10.5))
    tests = [records(date="2000-01-01", burst_pressure_mpa=new), records(burst_pressure_mpa=old)]
    result, _ = assess(jobs_of(text, burst=pd.concat(tests).assign(censored=False))["A"])
    assert (result["checks"][0]["outcome"], result["inputs"][0]["fitted_to"]) == ("failed", 20)


def test_a_later_pass_never_clears_a_failure():
    check, codes = lot_check(assay(115 + 5 * SPREAD, date="2019-01-01"), assay(135 + 5 * SPREAD))
    assert check["outcome"] in ("failed", "doubtful")
    assert check["failed_on"] == "2019-01-01"
    assert "conflicting_tests" in codes and "margin_met" not in codes


def test_one_new_value_does_not_renew_old_evidence():
    check, _ = lot_check(assay(150 + 5 * SPREAD, date="2001-01-01"), assay([151.0]))
    assert (check["outcome"], check["tested"]) == ("met", "2001-01-01")


def test_error_between_days_can_leave_a_large_test_open():
    values = assay(123.3 + 5 * stats.norm.ppf((np.arange(1000) + 0.5) / 1000))
    exact = LATCH.replace('"pull" }', '"pull", test_error_sds = 0 }')
    assert [lot_check(values, text=text)[0]["outcome"] for text in (LATCH, exact)] == ["open", "met"]


def aged_bursts(loss_a_year, ages=(0, 20)):
    """Eight lots, each at the quantiles of a Weibull distribution of shape 25 and, when new, scale 20 MPa."""
    return pd.concat(
        records(
            lot,
            f"{2000 + age}-01-01",
            age_years=float(age),
            burst_pressure_mpa=(20 - loss_a_year * age) * stats.weibull_min.ppf(stats.norm.cdf(SPREAD), 25),
            censored=False,
        )
        for number, lot in enumerate("ABCDEFGH")
        for age in {ages[0], max(ages[-1] - 2 * number, 0)}
    )


def ageing(bursts):
    text = VESSEL + 'requirement = { reliability = 0.999, source = "test" }'
    result = plain(margin.run(jobs_of(text, "ABCDEFGHU", burst=bursts)["ageing"]))
    assert "None" not in section_text(item_section(result)) + section_text(lot_section(result["lots"]["A"]))
    return result


def test_falling_strength_gives_each_lot_a_life():
    def risk(scale):
        return stats.norm(9, 0.5).expect(stats.weibull_min(25, scale=scale).cdf, lb=5, ub=13) - 0.001

    life = (20 - optimize.brentq(risk, 10, 20)) / 0.3
    result = ageing(aged_bursts(0.3))
    for lot in "AU":
        (outlook,) = result["lots"][lot]["outlooks"]
        assert 0.7 * life < outlook["life_lower_years"] < life
        assert outlook["life_median_years"] == pytest.approx(life, rel=0.08)
        assert outlook["characteristic"] == "stress–strength margin"


@pytest.mark.parametrize(("ages", "status"), [((0, 20), "no_trend"), ((0,), "one_age")])
def test_steady_strength_gives_no_life(ages, status):
    result = ageing(aged_bursts(0, ages))
    assert result["status"] == status
    assert result["lots"]["A"]["outlooks"][0]["life_lower_years"] is None


def test_missing_records_warn_of_a_lot_but_not_of_the_design():
    text = VESSEL + 'requirement = { reliability = 0.999, source = "test" }'
    levels = {lot: margin.run(job)["findings"][0]["level"] for lot, job in jobs_of(text).items()}
    assert levels == {None: "info", "A": "warn", "B": "warn"}
