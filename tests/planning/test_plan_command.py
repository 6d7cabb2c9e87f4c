"""lotwatch plan surveillance, on a small simulated workspace."""

import datetime
import shutil

import numpy as np
import pandas as pd
import pytest
from command_line import lotwatch
from lot_histories import LotTest, settings_for
from workspaces import (
    FIRING_HEADER,
    VELOCITY,
    drop_in,
    evidence_bytes,
    firing_file,
    firing_rows,
    fleet_file,
    new_workspace,
    report_of,
    run_steps,
)

AS_OF = "2024-10-01"
LOTS = """item,lot,manufactured,quantity
KM4A2,UNTESTED,1978-04-01,5000
KM4A2,SMALL,1978-04-01,6
KM4A2,SPENT,1978-04-01,1
KM4A2,NEW,2023-04-01,5000
KM4A2,RELIC,1940-04-01,5000
OTHER,UNMEASURED,1990-04-01,100
"""
GROUPS = ("lots", "not_tested", "unranked", "left_out")


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    folder = new_workspace(tmp_path_factory.mktemp("plan") / "w", VELOCITY + "grade_fails = false\n")
    drop_in(folder, "fleet.csv", fleet_file(12))
    drop_in(folder, "lots.csv", LOTS)
    drop_in(folder, "no_limit.csv", firing_file("N1", item="NO-LIMIT"))
    drop_in(folder, "undated.csv", FIRING_HEADER + firing_rows("UNDATED", made=""))
    drop_in(folder, "near.csv", firing_file("NEAR", mean_m_s=556.0, made="1978-04-01"))
    run_steps(folder, AS_OF)
    return folder


@pytest.fixture
def folder(assessed, tmp_path):
    return shutil.copytree(assessed, tmp_path / "w")


def call(folder, budget, *options, as_of=AS_OF):
    return lotwatch("-w", folder, "plan", "surveillance", "--budget", budget, "--as-of", as_of, *options)


def plan(folder, budget, *options, **when):
    done = call(folder, budget, "--json", *options, **when)
    assert done.status == 0, done.err
    return done.json


def by_lot(found):
    return {lot["lot"]: lot for group in GROUPS for lot in found[group]}


def set_planning(folder, text):
    with (folder / "lotwatch.toml").open("a") as file:
        file.write(f"\n[planning]\n{text}\n")


@pytest.mark.parametrize("budget", [0, 4, 5, 23, 10**30])
def test_every_lot_is_accounted_for_within_the_budget(assessed, budget):
    found = plan(assessed, budget)
    assert sum(len(found[group]) for group in GROUPS) == len(by_lot(found)) == 21
    assert all(lot["reason"] for lot in by_lot(found).values())
    assert found["rounds"] == sum(lot["rounds"] for lot in found["lots"]) <= budget
    assert bool(found["lots"]) == (budget >= 5)
    assert all(5 <= lot["rounds"] <= min(30, lot["quantity"] or 30) for lot in found["lots"])
    cuts = [lot["risk_cut"] for lot in found["lots"]]
    assert cuts == sorted(cuts, reverse=True) and found["risk_cut"] <= found["risk"]
    assert call(assessed, budget).status == 0


def test_rounds_go_to_doubtful_lots_and_not_simply_to_the_oldest(assessed):
    lots = by_lot(plan(assessed, 40))
    assert lots["UNTESTED"]["rounds"] and "never tested" in lots["UNTESTED"]["reason"]
    assert lots["UNTESTED"]["risk_cut"] > lots["NEAR"].get("risk_cut", 0)
    assert (lots["RELIC"]["rounds"], lots["RELIC"]["forecast_says"]) == (0, "scrap")
    assert (lots["NEW"]["status"], lots["NEW"]["forecast_says"]) == ("choice_is_plain", "keep")


def test_a_lot_gives_no_more_than_it_holds(assessed):
    lots = by_lot(plan(assessed, 1000))
    assert lots["UNTESTED"]["rounds"] > 6
    assert lots["SMALL"]["rounds"] == 6 and "whole lot" in lots["SMALL"]["reason"]
    assert lots["SPENT"]["status"] == "too_few_rounds"


def test_the_inputs_are_those_of_the_reports_and_the_records(assessed):
    found = plan(assessed, 1000)
    assert found["horizon"] == "2028-03-31"
    for name in ("UNTESTED", "NEAR"):
        (life,), lot = report_of(assessed, name)["analyses"][-1]["result"]["outlooks"], by_lot(found)[name]
        assert lot["chance_bad"] == pytest.approx(
            np.interp(50, life["ages_years"], life["past_limit"]), abs=0.02
        )
    round_sd = by_lot(found)["UNTESTED"]["round_sd"]
    assert round_sd == pytest.approx(np.std([-0.8, -0.3, 0.0, 0.4, 0.7], ddof=1), abs=0.005)


def test_lots_without_a_forecast_are_named_with_the_cause(assessed):
    causes = {lot["lot"]: lot["status"] for lot in plan(assessed, 20)["unranked"]}
    assert causes == {"N1": "no_limit", "UNDATED": "age_unknown", "UNMEASURED": "no_drift_forecast"}
    text = " ".join(call(assessed, 20).out.split())
    assert "3 lots cannot be ranked" in text and "No limit is set" in text and "Costs are assumptions" in text


def test_rejected_and_withdrawn_lots_are_left_out(folder):
    reject = ("--outcome", "reject", "--by", "Board", "--reason", "Too old")
    assert lotwatch("-w", folder, "decide", "KM4A2", "UNTESTED", *reject).status == 0
    assert (
        lotwatch(
            "-w", folder, "withdraw", "firing", "--item", "KM4A2", "--lot", "NEAR", "--reason", "Wrong lot"
        ).status
        == 0
    )
    run_steps(folder, AS_OF)
    left_out = {lot["lot"]: lot["status"] for lot in plan(folder, 100)["left_out"]}
    assert left_out == {"UNTESTED": "rejected", "NEAR": "withdrawn"}


def test_stale_reports_are_warned_of_and_nothing_is_written(folder, tmp_path):
    assert not any("lotwatch run" in text for text in plan(folder, 20)["warnings"])
    (tmp_path / "late.csv").write_text(firing_file("LATE"))
    assert lotwatch("-w", folder, "ingest", tmp_path / "late.csv").status == 0
    drop_in(folder, "waiting.csv", firing_file("WAITING"))
    before, found = evidence_bytes(folder), plan(folder, 20)
    assert found["stale_items"] == ["KM4A2"] and by_lot(found)["LATE"]["status"] == "not_assessed"
    assert "out of date" in found["warnings"][0] and "1 file in the inbox" in found["warnings"][1]
    assert evidence_bytes(folder) == before


def test_settings_change_the_plan_and_make_no_report_stale(folder):
    set_planning(folder, "scrap_needs_test = true\nmin_rounds = 10\nmax_rounds = 10")
    found = plan(folder, 25)
    assert [lot["rounds"] for lot in found["lots"]] == [10, 10] and found["lots"][0]["lot"] == "RELIC"
    assert not found["stale_items"]


def test_dates_outside_the_forecast_are_named(assessed):
    assert by_lot(plan(assessed, 20, as_of="2020-01-01"))["L3"]["status"] == "before_records"
    assert not plan(assessed, 20, as_of="2500-01-01")["lots"]
    assert call(assessed, 20, as_of="9999-12-01").status == 2


def test_one_item_and_wrong_calls(folder):
    found = plan(folder, 20, "--item", "OTHER")
    assert found["status"] == "nothing_to_rank" and list(by_lot(found)) == ["UNMEASURED"]
    misspelt = call(folder, 20, "--item", "KM4A")
    assert misspelt.status == 2 and "Did you mean 'KM4A2'" in misspelt.err
    assert call(folder, -1).status == 2
    set_planning(folder, "min_rounds = 40")
    assert "min_rounds (40) is above max_rounds (30)" in call(folder, 20).err


def test_an_empty_workspace_has_nothing_to_plan(tmp_path):
    assert "No test is planned" in call(new_workspace(tmp_path / "w", VELOCITY), 20).out


def test_lots_of_every_kind_are_ranked_on_their_own_forecast_and_failed_lots_are_left_out(tmp_path):
    random = np.random.default_rng(19)
    ages = {f"L{age}": age for age in range(6, 42, 3)}
    tests = [
        LotTest(
            kind, kind, lot, made, made + datetime.timedelta(365 * at), 0.03 * at, int(random.integers(1e9))
        )
        for kind in ("function", "burst", "drop")
        for lot, age in ages.items()
        for made in [datetime.date(2024 - age, 1, 1)]
        for at in (1, age - 3)
    ] + [LotTest("drop", "drop", "BAD", datetime.date(2010, 1, 1), datetime.date(2020, 1, 1), 2.0, 1)]
    folder = new_workspace(tmp_path / "w", settings_for(tests))
    for item in ("function", "burst", "drop"):
        drop_in(
            folder, f"{item}.csv", pd.concat(t.frame() for t in tests if t.item == item).to_csv(index=False)
        )
    run_steps(folder, AS_OF)
    found = plan(folder, 300)
    assert not found["unranked"] and {lot["item"] for lot in found["lots"]} == {"function", "burst", "drop"}
    assert by_lot(found)["BAD"] in found["left_out"] and by_lot(found)["BAD"]["status"] == "fails"
    for lot in (*found["lots"], *found["not_tested"]):
        life = lotwatch("-w", folder, "report", lot["item"], lot["lot"], "--json").json["life"]
        age = ages[lot["lot"]] + 4.25
        assert lot["chance_bad"] == pytest.approx(
            np.interp(age, life["ages_years"], life["past_limit"]), abs=0.01
        )
