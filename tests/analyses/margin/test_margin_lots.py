import pickle
from importlib import resources

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.margin import analysis as margin
from lotwatch.plain import canonical_json, plain
from lotwatch.reports.render.text import section_text
from lotwatch.reports.sections.margin.section import lot_section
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
    return pd.DataFrame({"lot": lot, "test_date": pd.Timestamp(date), "simulated": True, **columns})


def assay(values, name="pull", unit="N", aging_days=np.nan, **more):
    return records(value=values, characteristic=name, unit=unit, aging_days=aging_days, **more)


def jobs_of(text, lots=("A", "B"), **tables):
    settings = ItemSettings(device={"file": "device.toml"})
    data = ItemData("X", settings, tables, pd.DataFrame({"lot": list(lots)}), {"device.toml": text})
    return {job.lot: pickle.loads(pickle.dumps(job)) for job in margin.jobs(data)}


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
    assert assess(jobs_of(LATCH, assay=assay(14 + SPREAD, unit="kgf"))["A"])[1] == ["margin_wrong_unit"]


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
    assert codes[:2] == ["margin_not_shown", "margin_tests_worse"]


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


def test_missing_records_warn_of_a_lot_but_not_of_the_design():
    levels = {lot: margin.run(job)["findings"][0]["level"] for lot, job in jobs_of(VESSEL).items()}
    assert levels == {None: "info", "A": "warn", "B": "warn"}
