import numpy as np
import pandas as pd
import pytest
from oven_studies import half_life_days, study
from workspaces import drop_in, new_workspace, report_of, run_steps

from lotwatch.analyses.aging import analysis as aging
from lotwatch.analyses.contract import ItemData
from lotwatch.plain import canonical_json
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of
from lotwatch.settings_file import parse_settings

LIMIT = '[items.X.assays.content]\nlimit = 0.5\nfails = "below"\nunit = "%"\nsource = "Test"\n'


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
            "sample": samples.index.astype(str),
            "qualifier": samples.get("qualifier"),
            "aging_temperature_c": samples["temperature_c"].where(aged),
            "aging_days": samples["age"].where(aged),
            "age_years": (dates - pd.Timestamp("2014-01-01")).dt.days / 365.25,
            "simulated": True,
        }
    )


def natural(years_later, value):
    rows = assays(
        pd.DataFrame({"temperature_c": np.nan, "age": 0, "value": value + np.array([-0.005, 0, 0.005])})
    )
    date = pd.Timestamp("2024-01-01") + pd.Timedelta(days=round(365.25 * years_later))
    return rows.assign(test_date=date, age_years=10 + years_later)


def lot_results(rows, toml=LIMIT, stays=((0, 25),)):
    """`stays` are pairs of an age and the temperature from then on."""
    places = pd.DataFrame(
        [("1", age, f"{c} °C") for age, c in stays], columns=["lot", "from_age_years", "place"]
    )
    temperatures = {f"{c} °C": [(c, 1.0)] for _, c in stays}
    settings, lots = parse_settings(toml).for_item("X"), pd.DataFrame({"lot": ["1"]})
    jobs = aging.jobs(
        ItemData("X", settings, {"assay": rows.reset_index(drop=True)}, lots, {}, places, temperatures)
    )
    results = [aging.run(job) for job in jobs]
    canonical_json(results)
    assert all(result["findings"] and section_of("aging", "lot", result).blocks for result in results)
    return results


def test_a_lots_life_counts_from_manufacture_at_its_own_temperature():
    (result,) = lot_results(assays(study()), stays=[(0, 30)])
    (outlook,) = result["outlooks"]
    assert outlook["life_median_years"] == pytest.approx(10 + half_life_days(30) / 365.25, rel=0.05)
    assert 10 < outlook["retest_age_years"] < outlook["life_lower_years"] < outlook["life_median_years"]
    chance = np.interp(outlook["life_lower_years"], outlook["ages_years"], outlook["past_limit"])
    assert chance == pytest.approx(0.05, abs=0.005)
    assert "<figure" in analysis_page("1", [section_of("aging", "lot", result)])


def test_a_move_to_a_hot_store_shortens_what_is_left():
    ((outlook,),) = (one["outlooks"] for one in lot_results(assays(study()), stays=[(0, 25), (20, 35)]))
    left = 1 - 3652.5 / half_life_days(25)
    assert outlook["life_median_years"] == pytest.approx(20 + left * half_life_days(35) / 365.25, rel=0.03)


def test_only_the_latest_study_is_used_and_the_report_says_so():
    earlier = assays(study(energy_ev=0.5), "2016-01-01")
    (both,), (latest,) = lot_results(pd.concat([earlier, assays(study())])), lot_results(assays(study()))
    assert both["outlooks"] == latest["outlooks"]
    assert "36 samples of earlier studies" in both["findings"][-1]["text"]


@pytest.mark.parametrize(("speed", "pace"), [(3, "faster"), (1, "as_forecast"), (0.3, "slower")])
def test_later_natural_results_govern_where_they_disagree(speed, pace):
    true_life = half_life_days(30) / 365.25 / speed
    later = 3 if speed > 1 else 12
    rows = pd.concat([assays(study()), natural(later, 0.5 ** (later / true_life))])
    (result,) = lot_results(rows, stays=[(0, 30)])
    (outlook,), (test,) = result["outlooks"], result["studies"][0]["natural"]
    assert test["pace"] == pace
    assert outlook["life_median_years"] == pytest.approx(10 + true_life, rel=0.05)
    assert 10 + later < outlook["retest_age_years"] < outlook["life_lower_years"] < 10 + true_life
    assert ("warn" in [one["level"] for one in result["findings"]]) == (pace == "faster")
    assert "Oven forecast" in analysis_page("1", [section_of("aging", "lot", result)])


def test_results_below_a_detection_limit_are_not_taken_as_exact():
    samples = study()
    censored = samples["value"] < 0.25
    samples = samples.assign(value=samples["value"].clip(lower=0.25), qualifier=np.where(censored, "<", None))
    (result,) = lot_results(assays(samples))
    assert result["studies"][0]["censored_left_out"] == censored.sum()
    assert result["studies"][0]["life"] == pytest.approx(half_life_days(25) / 365.25, rel=0.1)


def test_natural_ageing_gives_no_job():
    assert lot_results(assays(study().query("age == 0"))) == []


@pytest.mark.parametrize(
    ("rows", "stays", "status"),
    [
        (assays(study()), [], "no_storage_temperature"),
        (assays(study(), unit="ppm"), [(0, 25)], "mixed_units"),
        (assays(study()).assign(age_years=np.nan), [(0, 25)], "unknown_age"),
        (assays(study(temperatures=(70,))), [(0, 25)], "one_temperature"),
        (assays(study().assign(qualifier="<")), [(0, 25)], "too_few"),
    ],
)
def test_an_outlook_that_cannot_be_given_is_named(rows, stays, status):
    ((outlook,),) = (result["outlooks"] for result in lot_results(rows, stays=stays))
    assert (outlook["status"], outlook["life_lower_years"]) == (status, None)


@pytest.mark.parametrize(("toml", "level"), [("", "info"), (LIMIT.replace("content", "other"), "warn")])
def test_a_study_with_no_limit_is_not_covered_but_gives_its_activation_energy(toml, level):
    (result,) = lot_results(assays(study()), toml)
    assert (result["status"], result["outlooks"]) == ("no_limit", [])
    assert [(one["level"], one["code"]) for one in result["findings"]] == [(level, "not_covered")]
    assert result["studies"][0]["activation_energy_ev"] == pytest.approx(1, abs=0.03)


def test_a_study_that_starts_past_its_limit_calls_for_a_natural_test():
    (result,) = lot_results(assays(study()), LIMIT.replace("0.5", "2"))
    (finding,) = result["findings"]
    assert (finding["level"], finding["code"], finding["rule"]) == (
        "warn",
        "may_fail",
        "Fails below 2 % (Test).",
    )


def test_a_sound_study_neither_passes_nor_doubts_its_lot():
    (result,) = lot_results(assays(study()))
    assert "checks" not in result
    assert {one["code"]: one["level"] for one in result["findings"]} == {
        "aging_life": "info",
        "far_extrapolation": "info",
    }


def test_an_oven_study_alone_defers_no_retest(tmp_path):
    settings = "[items.KM4A2]\nstorage_temperature_c = 15\n" + LIMIT.replace(".X.", ".KM4A2.")
    rows = assays(study().query("age > 0")).drop(columns=["age_years", "qualifier"])
    folder = new_workspace(tmp_path, settings)
    drop_in(folder, "ovens.csv", rows.assign(item="KM4A2", manufactured="2016-01-01").to_csv(index=False))
    run_steps(folder)
    report = report_of(folder, "1")
    assert (report["facts"]["last_tested"], report["conclusion"]["verdict"]) == (None, "undetermined")
    assert report["life"]["lower_years"] > 50 and report["life"]["retest_by"] <= "2026-01-01"
