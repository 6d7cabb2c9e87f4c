import numpy as np
import pandas as pd
import pytest
from oven_studies import half_life_days, study

from lotwatch.analyses.aging import analysis as aging
from lotwatch.analyses.contract import ItemData
from lotwatch.plain import canonical_json
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of
from lotwatch.settings_file import parse_settings

LIMIT = '[items.X.assays.content]\nlimit = 0.5\nfails = "below"\nunit = "%"\nsource = "Test"\n'
STORED = "[items.X]\nstorage_temperature_c = 25\n" + LIMIT


def assays(samples, start="2024-01-01", unit="%"):
    dates = pd.Timestamp(start) + pd.to_timedelta(samples["age"], unit="D")
    aged = samples["age"] > 0
    return pd.DataFrame(
        {
            "lot": "1",
            "test_date": dates,
            "characteristic": "content",
            "value": samples["value"],
            "unit": unit,
            "aging_temperature_c": samples["temperature_c"].where(aged),
            "aging_days": samples["age"].where(aged),
            "age_years": (dates - pd.Timestamp("2014-01-01")).dt.days / 365.25,
            "simulated": True,
        }
    )


def lot_results(rows, toml=STORED, own_temperature=np.nan):
    lots = pd.DataFrame({"lot": ["1"], "storage_temperature_c": [own_temperature]})
    jobs = aging.jobs(ItemData("X", parse_settings(toml).for_item("X"), {"assay": rows}, lots))
    results = [aging.run(job) for job in jobs]
    canonical_json(results)
    assert all(result["findings"] and section_of("aging", "lot", result).blocks for result in results)
    return results


def test_a_lots_life_counts_from_manufacture_at_its_own_temperature():
    (result,) = lot_results(assays(study()), own_temperature=30)
    (outlook,) = result["outlooks"]
    assert outlook["life_median_years"] == pytest.approx(10 + half_life_days(30) / 365.25, rel=0.05)
    assert 10 < outlook["retest_age_years"] < outlook["life_lower_years"] < outlook["life_median_years"]
    chance = np.interp(outlook["life_lower_years"], outlook["ages_years"], outlook["past_limit"])
    assert chance == pytest.approx(0.05, abs=0.005)
    assert "<figure" in analysis_page("1", [section_of("aging", "lot", result)])


def test_only_the_latest_study_is_used():
    earlier = assays(study(energy_ev=0.5), "2016-01-01")
    assert lot_results(pd.concat([earlier, assays(study())], ignore_index=True)) == lot_results(
        assays(study())
    )


def test_natural_ageing_gives_no_job():
    assert lot_results(assays(study().query("age == 0"))) == []


@pytest.mark.parametrize(
    ("rows", "toml", "status"),
    [
        (assays(study()), LIMIT, "no_storage_temperature"),
        (assays(study(), unit="ppm"), STORED, "mixed_units"),
        (assays(study()).assign(age_years=np.nan), STORED, "unknown_age"),
        (assays(study(temperatures=(70,))), STORED, "one_temperature"),
    ],
)
def test_an_outlook_that_cannot_be_given_is_named(rows, toml, status):
    ((outlook,),) = (result["outlooks"] for result in lot_results(rows, toml))
    assert (outlook["status"], outlook["life_lower_years"]) == (status, None)


def test_with_no_settings_the_activation_energy_is_still_given():
    (result,) = lot_results(assays(study()), "")
    assert (result["status"], result["outlooks"]) == ("no_limit", [])
    assert result["studies"][0]["activation_energy_ev"] == pytest.approx(1, abs=0.03)


def test_a_lot_that_starts_past_its_limit_fails():
    (result,) = lot_results(assays(study()), STORED.replace("0.5", "2"))
    (finding,) = result["findings"]
    assert (finding["level"], finding["code"], finding["rule"]) == (
        "fail",
        "past_limit",
        "Fails below 2 % (Test).",
    )


def test_a_life_far_below_the_ovens_comes_with_a_warning():
    (result,) = lot_results(assays(study()))
    levels = {finding["code"]: finding["level"] for finding in result["findings"]}
    assert (levels["aging_life"], levels["far_extrapolation"]) == ("info", "warn")
