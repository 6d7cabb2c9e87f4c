"""The whole-item job and its report sections."""

import datetime

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from simulated_fleets import fleet

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.storage_life import analysis as storage_life
from lotwatch.plain import canonical_json
from lotwatch.reports.document import Figure
from lotwatch.reports.sections import section_of
from lotwatch.schemas.results.common import loaded_findings
from lotwatch.schemas.settings.assay import AssaySettings
from lotwatch.schemas.settings.item import ItemSettings
from lotwatch.validation.storage_life import PROCESS

VELOCITY = {"reference_m_s": 563.9, "max_sd_m_s": 1.51, "grade_fails": False}
MADE = pd.Timestamp("1970-01-01")


def records(means, spread=1.5):
    """Four rounds about each mean."""
    rows = means.merge(pd.DataFrame({"offset": spread * np.array([-1, -0.4, 0.4, 1])}), how="cross")
    return pd.DataFrame(
        {
            "lot": rows["unit"],
            "test_date": MADE + pd.to_timedelta((rows["age"].fillna(30) * 365.25).round(), unit="D"),
            "age_years": rows["age"],
            "simulated": True,
            "value": rows["value"] + rows["offset"],
        }
    )


def firings(means, condition=None):
    rows = records(means).rename(columns={"value": "velocity_m_s"})
    return rows.assign(outcome=True, condition=pd.array([condition] * len(rows), dtype="str"))


def run(tables, **settings):
    names = sorted({"NEW", *(lot for table in tables.values() for lot in table["lot"])})
    lots = pd.DataFrame(
        {"lot": names, "manufactured": [pd.NaT if lot == "UNDATED" else MADE for lot in names]}
    ).assign(manufacturer=None)
    (job,) = storage_life.jobs(ItemData("K", ItemSettings(**settings), tables, lots))
    result = storage_life.run(job)
    # Findings are made before the result is stored, so it must hold no NaN or date even then.
    canonical_json(result)
    return result


def codes(result, lot=None):
    part = result["lots"][lot] if lot else result
    return {finding.code: finding for finding in loaded_findings(part["findings"])}


@pytest.fixture(scope="module")
def result():
    odd = [
        ("FAST", 12, 557.9),
        ("FAST", 16, 555.9),
        ("WORN", 49, 553.0),
        ("GOOD", 40, 559.5),
        ("UNDATED", None, 550),
    ]
    table = firings(pd.concat([fleet(), pd.DataFrame(odd, columns=["unit", "age", "value"])]))
    return run({"firing": table}, velocity=VELOCITY)


def outlook(result, lot):
    return result["lots"][lot]["outlooks"][0]


def test_every_lot_has_a_report_with_at_most_one_figure(result):
    assert len(result["lots"]) == 30
    for part in result["lots"].values():
        blocks = section_of("storage_life", "lot", part).forecast
        assert sum(isinstance(block, Figure) for block in blocks) == (part["status"] == "ok")


def test_an_untested_lot_has_the_items_forecast(result):
    assert outlook(result, "NEW")["life_median_years"] == pytest.approx(
        result["headline"][0]["b50_years"], rel=0.05
    )
    assert "never_tested" in codes(result, "NEW")


def test_own_results_move_a_lots_life(result):
    worn, fast, new, good = (
        outlook(result, lot)["life_median_years"] for lot in ("WORN", "FAST", "NEW", "GOOD")
    )
    # At its own pace FAST loses 9.06 m/s in 18 years; at the item's it would last to 22.
    assert 17 < fast < 20.5
    # The paper's process has a median life of 52.1 years.
    assert worn < 49 and new < good and new == pytest.approx(PROCESS.life(9.06, 0.5), rel=0.1)


def test_findings(result):
    # L15 happens to lose 5.7 m/s in ten years, where 1.7 is usual.
    assert set(result["characteristics"][0]["fast_lots"]) <= {"FAST", "L15"}
    assert codes(result, "FAST")["ages_fast"].level == "warn"
    assert set(codes(result, "UNDATED")) == {"age_unknown"}
    assert not codes(result, "GOOD")


def test_outlook_agrees_with_its_curve_and_dates(result):
    for lot in ("NEW", "GOOD", "FAST", "WORN"):
        found, part = outlook(result, lot), result["lots"][lot]["characteristics"][0]
        assert len(found["ages_years"]) <= 25
        ages = [found["life_lower_years"], found["life_median_years"]]
        assert np.interp(ages, found["ages_years"], found["past_limit"]) == pytest.approx(
            [0.05, 0.5], abs=0.01
        )
        days = (datetime.date.fromisoformat(part["life_lower_date"]) - MADE.date()).days
        assert days / 365.25 == pytest.approx(ages[0], abs=0.01)
    assert 40 < outlook(result, "GOOD")["retest_age_years"] < outlook(result, "GOOD")["life_lower_years"]


def test_backtest_predicts_each_later_result_of_ordinary_lots(result):
    velocity = result["characteristics"][0]
    steps, seen = velocity["backtest"], velocity["results"]
    dates = [
        date
        for lot, date in zip(seen["lot"], seen["date"], strict=True)
        if lot not in velocity["drift"]["outlying_lots"]
    ]
    assert [step["known"] for step in steps] == [
        sum(date <= step["known_until"] for date in dates) for step in steps
    ]
    later = sum(step["inside"] + step["worse"] + step["better"] for step in steps)
    assert later == len(dates) - steps[0]["known"]
    assert sum(step["inside"] for step in steps) > 0.7 * later


def test_conditions_are_never_pooled():
    means = fleet(8)
    alone = run({"firing": firings(means, "zone 7")}, velocity=VELOCITY)
    table = pd.concat(
        [firings(means, "zone 7"), firings(means.assign(value=380), "zone 5")], ignore_index=True
    )
    both = run({"firing": table}, velocity=VELOCITY | {"condition": "zone 7"})
    assert canonical_json(both["characteristics"][1]) == canonical_json(alone["characteristics"][0])
    assert 'conditions."zone 5"' in codes(both)["no_limit"].text


@pytest.mark.parametrize(("settings", "status"), [({}, "no_limit"), ({"velocity": VELOCITY}, "too_few_lots")])
def test_named_states_reach_every_report(settings, status):
    found = run({"firing": firings(fleet(2, visits=1))}, **settings)
    assert found["status"] == found["headline"][0]["status"] == outlook(found, "NEW")["status"] == status
    assert status in codes(found)
    assert status in codes(found, "L00")


def test_only_misfires():
    table = firings(fleet(4)).assign(velocity_m_s=np.nan, outcome=False)
    assert "too_few_lots" in codes(run({"firing": table}, velocity=VELOCITY))


def test_a_rising_assay_ignores_oven_samples_and_other_units():
    means = fleet(10, oldest=20)
    natural = records(means.assign(value=(563.9 - means["value"]) / 10), spread=0.1)
    natural = natural.assign(
        characteristic="acidity", unit="%", aging_temperature_c=np.nan, sample="1", qualifier=None
    )
    table = pd.concat([natural, natural.assign(aging_temperature_c=70, value=9)], ignore_index=True)
    assays = {"acidity": {"limit": 1.812, "fails": "above", "source": "test", "initial": 0}}
    found = run({"assay": table}, assays=assays)
    assert found == run({"assay": natural}, assays=assays)
    assert 20 < found["headline"][0]["b10_lower_years"] < PROCESS.life(18.12, 0.1)
    assert "extrapolated" in codes(found)
    assert "extrapolated" in codes(found, "NEW")
    table = pd.concat([natural, natural[:4].assign(unit="ppm", value=900)], ignore_index=True)
    assert found == run({"assay": table}, assays=assays)


def test_an_initial_value_past_the_limit_is_refused():
    with pytest.raises(ValidationError, match="already fails"):
        AssaySettings(limit=0.5, fails="above", source="test", initial=1)
