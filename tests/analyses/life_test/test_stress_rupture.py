"""Vessels stored under pressure, from a lab's file to each lot's standing."""

import numpy as np
import pandas as pd
import pytest
from workspaces import drop_in, lots_of, new_workspace, report_of, run_steps

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.life_test import analysis
from lotwatch.plain import plain
from lotwatch.schemas.settings.item import ItemSettings

SHAPE, EXPONENT, YEAR_H = 1.5, -20, 8766
MADE = {"A": "2015-01-01", "B": "2020-01-01", "NEW": "2024-01-01"}
TESTED = "2025-01-01"


def scale_h(pressure_mpa):
    return 100 * (pressure_mpa / 30) ** EXPONENT


def held(lot, pressures=(26, 28, 30), units=40, pace=1, stop_h=np.inf, temperature_c=20.0):
    """Times at even quantiles of the true distribution."""
    pressure = np.repeat(pressures, units).astype(float)
    even = (-np.log1p(-(np.arange(units) + 0.5) / units)) ** (1 / SHAPE)
    time = scale_h(pressure) * np.tile(even, len(pressures)) / pace
    rows = {"item": "COPV", "lot": lot, "test_date": pd.Timestamp(TESTED), "pressure_mpa": pressure}
    rows |= {"temperature_c": temperature_c, "time_h": time.clip(max=stop_h), "failed": time < stop_h}
    return pd.DataFrame(rows | {"count": 1})


def analysed(*frames, made=MADE, stored_c=20.0, **settings):
    tests = pd.concat(frames, ignore_index=True).assign(age_years=np.nan)
    lots = pd.DataFrame({"lot": list(made), "manufactured": pd.to_datetime(list(made.values()))})
    stays = pd.DataFrame({"lot": list(made), "from_age_years": 0.0, "place": "store"})
    item = ItemSettings(life_test=settings or None)
    (job,) = analysis.jobs(
        ItemData("COPV", item, {"life_test": tests}, lots, {}, stays, {"store": [(stored_c, 1)]})
    )
    return plain(analysis.run(job))


def at(pressure_mpa, *frames, limit=0.001, **options):
    return analysed(*frames, storage_pressure_mpa=pressure_mpa, max_rupture_probability=limit, **options)[
        "lots"
    ]


def levels(part):
    return {finding["code"]: finding["level"] for finding in part["findings"]}


def outcomes(part):
    return [check["outcome"] for check in part["checks"]]


def test_the_chance_is_given_survival_to_the_lots_own_age():
    for lot, age in (("A", 10), ("NEW", 1)):
        part = at(17, held("A"))[lot]
        years, scale = np.array(part["rupture"]["years"]), scale_h(17) / YEAR_H
        true = -np.expm1((age / scale) ** SHAPE - ((age + years) / scale) ** SHAPE)
        assert part["rupture"]["chance"] == pytest.approx(true, rel=0.15)
        assert (true < part["rupture"]["upper"]).all()
        life = scale * ((age / scale) ** SHAPE - np.log1p(-0.001)) ** (1 / SHAPE)
        (outlook,) = part["outlooks"]
        assert outlook["life_median_years"] == pytest.approx(life, rel=0.1)
        assert age < outlook["retest_age_years"] < outlook["life_lower_years"] < life


@pytest.mark.parametrize(
    ("pressure", "outcome"), [(15, "met"), (17.7, "open"), (18.3, "doubtful"), (21, "failed")]
)
def test_the_outcome_worsens_with_the_pressure(pressure, outcome):
    assert outcomes(at(pressure, held("A"))["A"]) == [outcome]


def test_other_lots_tests_can_fail_a_lot_but_not_pass_it():
    assert outcomes(at(15, held("A"))["B"]) == []
    assert outcomes(at(22, held("A"))["B"]) == ["failed"]


def test_a_short_lived_lot_is_judged_alone_and_moves_no_other():
    made = {**MADE, "BAD": "2015-01-01"}
    sound = at(16, held("A"), held("B"), made=made)
    found = at(16, held("A"), held("B"), held("BAD", units=4, pace=300), made=made)
    assert outcomes(found["BAD"]) == ["failed"] and levels(found["BAD"])["ages_fast"] == "warn"
    assert found["A"] == sound["A"]
    assert levels(found["NEW"])["lots_differ"] == "warn"


def test_a_long_lived_lot_lengthens_no_life():
    found = at(17, held("A"), held("B", pace=0.02))
    assert found["NEW"]["rupture"] == at(17, held("A"))["NEW"]["rupture"]


def test_row_order_changes_nothing():
    rows = pd.concat([held("A", units=8), held("B", units=8)])
    assert at(17, rows) == at(17, rows[::-1])


def test_with_no_failures_only_survivors_that_outlasted_the_lot_count():
    rows = held("A", (10,), units=1, stop_h=5 * YEAR_H).assign(count=300)
    found = at(10, rows, limit=0.01)
    assert outcomes(found["A"]) == ["open"]
    assert "at most 0.0099" in found["NEW"]["findings"][0]["text"]  # 1 - 0.05 ** (1 / 300)
    assert found["NEW"]["outlooks"][0]["life_lower_years"] is None


def test_one_tested_pressure_bounds_only_the_side_that_it_can():
    rows = held("A", (26,))
    assert outcomes(at(15, rows)["A"]) == ["open"]
    assert outcomes(at(27, rows)["A"]) == ["failed"]


def test_what_the_fit_cannot_use_or_does_not_cover_is_said():
    found = at(15, held("A"), held("B", units=2, temperature_c=70.0), stored_c=40.0)
    assert levels(found["B"])["not_covered"] == levels(found["A"])["stored_hotter_than_tested"] == "warn"
    assert outcomes(at(15, held("A"), made={"A": None})["A"]) == ["open"]
    assert outcomes(at(15, held("A").assign(pressure_mpa=np.nan))["A"]) == ["open"]


def workspace_of(folder, settings, rows):
    new_workspace(folder, settings)
    lots = "".join(f"COPV,{lot},{made},10\n" for lot, made in MADE.items())
    drop_in(folder, "lots.csv", f"item,lot,manufactured,quantity\n{lots}")
    if rows is not None:
        drop_in(folder, "held.csv", rows.to_csv(index=False))
    run_steps(folder, "2025-06-01")
    return lots_of(folder, "--as-of", "2025-06-01")


LIMIT = "[items.COPV.life_test]\nstorage_pressure_mpa = 16\nmax_rupture_probability = 0.001\n"


def test_rupture_governs_the_life_of_tested_and_untested_lots(tmp_path):
    rows = workspace_of(tmp_path, LIMIT, held("A"))
    assert [rows[lot]["verdict"] for lot in ("A", "B")] == ["meets", "undetermined"]
    for lot in ("A", "B"):
        life = report_of(tmp_path, lot)["life"]
        assert life["characteristic"] == "stress rupture" and TESTED < life["retest_by"] < life["until"]
    page = (tmp_path / rows["B"]["report"]["html"]).read_text(encoding="utf-8")
    assert f"whole on {TESTED}" in page


def test_undated_tests_with_no_settings_are_shown(tmp_path):
    rows = workspace_of(
        tmp_path, "", held("A", units=5).drop(columns=["test_date", "count", "temperature_c"])
    )
    assert levels(report_of(tmp_path, "A")) == {"not_covered": "info"}
    assert "life tests" in (tmp_path / rows["A"]["report"]["html"]).read_text(encoding="utf-8")


def test_a_limit_with_no_life_tests_is_not_taken_as_met(tmp_path):
    workspace_of(tmp_path, LIMIT, None)
    assert levels(report_of(tmp_path, "A")) == {"not_checked": "warn"}
