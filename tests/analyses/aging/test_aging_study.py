import json

import numpy as np
import pytest
from oven_studies import half_life_days, study

from lotwatch.analyses.aging.study import Question
from lotwatch.analyses.aging.table import table_result
from lotwatch.plain import canonical_json
from lotwatch.reports.sections.aging.section import table_section


def answer(samples, threshold=0.5, fails=None):
    result = table_result(samples, {"age": "days"}, Question(threshold, 25, 0.95, fails), {})
    assert json.loads(canonical_json(result)) == result
    table_section(result)
    return result


def test_exact_data_give_the_true_kinetics():
    result = answer(study(noise=0))
    assert (result["status"], result["model"]["path"]) == ("ok", "exponential")
    assert result["activation_energy_ev"] == pytest.approx(1, 1e-5)
    assert [result["life"], result["life_lower"]] == pytest.approx([half_life_days(25)] * 2, 1e-4)


def test_units_and_row_order_do_not_matter():
    samples = study(noise=0.05)
    other = answer(samples.assign(age=24 * samples["age"], value=1e6 * samples["value"])[::-1], 0.5e6)
    days = answer(samples)
    assert [other["life"], other["life_lower"]] == pytest.approx(
        [24 * days["life"], 24 * days["life_lower"]], 1e-4
    )


@pytest.mark.parametrize(
    ("samples", "options", "status", "lower"),
    [
        (study(days=(30,)), {}, "too_few", None),
        (study(days=(30,), temperatures=(50, 60, 70, 80)), {}, "one_age", None),
        (study().assign(value=1.0), {}, "no_trend", 90),
        (study().assign(value=np.random.default_rng(1).normal(1, 0.01, 39)), {}, "no_trend", 90),
        (study(days=(300,)).query("age > 0"), {"fails": "below"}, "too_few", None),
        (study().query("age > 0").assign(value=0.2), {}, "no_trend", None),
        (study(energy_ev=-0.3), {}, "no_acceleration", None),
        (study(), {"threshold": 2, "fails": "above"}, "trend_away_from_limit", 90),
        (study(), {"threshold": 2}, "trend_away_from_limit", None),
        (study(), {"threshold": 2, "fails": "below"}, "past_limit", 0),
        (study(), {"threshold": -0.01}, "limit_out_of_reach", None),
        (study(), {"threshold": None}, "no_limit", None),
        (study(temperatures=(70,)), {}, "one_temperature", pytest.approx(58, abs=2)),
    ],
)
def test_no_life_is_invented(samples, options, status, lower):
    result = answer(samples, **options)
    assert (result["status"], result["life_lower"]) == (status, lower)
    assert result["life"] == (0 if status == "past_limit" else None)
    assert result["reason"]


def test_one_oven_that_shows_change_gives_a_bound_alone():
    result = answer(study(temperatures=(20, 70)))
    assert (result["status"], result["life"], result["activation_energy_ev"]) == (
        "energy_unbounded",
        None,
        None,
    )
    assert 90 < result["life_lower"] < half_life_days(25)


def test_a_change_of_mechanism_is_flagged():
    samples = study()
    samples.loc[samples["temperature_c"] == 80, "value"] **= 2
    assert "not_arrhenius" in [finding["code"] for finding in answer(samples)["findings"]]
