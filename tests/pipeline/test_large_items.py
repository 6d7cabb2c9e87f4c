"""What keeps a new lot cheap in a large item, and `status` quick in a large fleet."""

import datetime
import json
import subprocess
import sys
from unittest import mock

import pytest
from command_line import lotwatch
from workspaces import VELOCITY, drop_in, firing_file, fleet_file, new_workspace, run_steps

from lotwatch import api

TODAY = datetime.date.today()


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Eight lots and then a ninth, with the bounds of "large" lowered to suit."""
    workspace = new_workspace(tmp_path_factory.mktemp("large"))
    with (
        mock.patch("lotwatch.pipeline.assess.assessment.MOST_BYTES_KEPT_FOR_GOOD", 0),
        mock.patch("lotwatch.pipeline.assess.issuing._MOST_LOTS_LISTED", 3),
    ):
        for name, text in (("fleet.csv", fleet_file()), ("new.csv", firing_file("NEW"))):
            drop_in(workspace, name, text)
            run_steps(workspace)
        yield workspace


def test_only_the_latest_large_result_is_kept_and_the_first_forecast_still_reproduces(large):
    kept = [json.loads(path.read_bytes()) for path in (large / "store" / "results").rglob("*.json")]
    (life,) = (one for one in kept if one["model"] == "storage_life")
    assert "NEW" in life["result"]["lots"]
    assert lotwatch("-w", large, "verify").status == 0
    assert lotwatch("-w", large, "reproduce", "KM4A2", "--version", 1, "--json").json["result"] == "identical"
    plan = lotwatch("-w", large, "plan", "surveillance", "--budget", 30, "--json")
    assert plan.status == 0 and "no_drift_forecast" not in plan.out


def test_a_replaced_result_is_computed_again_when_its_records_return(large):
    withdrawn = lotwatch(
        "-w", large, "withdraw", "firing", "--item", "KM4A2", "--lot", "NEW", "--reason", "wrong gun"
    )
    assert withdrawn.status == 0, withdrawn.err
    run_steps(large)
    first, last = (api.report(large, "KM4A2", version=version)["analyses"] for version in (1, None))
    assert first == last
    assert lotwatch("-w", large, "verify").status == 0


def test_a_large_forecast_stores_the_shortest_lives_and_report_gives_every_lot(large):
    stored = json.loads((large / "reports/items/KM4A2/forecast-v2.json").read_bytes())
    whole = lotwatch("-w", large, "report", "KM4A2", "--version", 2, "--json").json["lots"]
    assert (len(stored["lots"]), stored["lots_not_listed"], len(whole)) == (3, 6, 9)
    assert all(lot.keys() == stored["lots"][0].keys() for lot in whole)
    others = [lot["life"]["until"] for lot in whole if lot not in stored["lots"]]
    assert max(lot["life"]["until"] for lot in stored["lots"]) <= min(others)
    assert "first 3 of 9" in (large / "reports/items/KM4A2/forecast-v2.html").read_text(encoding="utf-8")


def judged_afresh(workspace, day):
    with mock.patch("lotwatch.pipeline.status.kept_standings", return_value=None):
        return api.status(workspace, as_of=day)


def test_kept_standings_are_those_of_a_fresh_judgement_on_any_later_day(tmp_path):
    workspace = new_workspace(tmp_path)
    drop_in(workspace, "fleet.csv", fleet_file() + firing_file("KIT", item="KIT").split("\n", 1)[1])
    for year in (2018, 2020, 2022, 2025):
        drop_in(workspace, f"{year}.csv", firing_file(f"T{year}", tested=f"{year}-05-14"))
    drop_in(workspace, "parts.csv", "item,lot,component_item,component_lot\nKIT,KIT,KM4A2,L5\n")
    drop_in(workspace, "stock.csv", "item,lot,stock_date,quantity\nKM4A2,L1,2025-01-01,40\n")
    run_steps(workspace)
    until = TODAY + datetime.timedelta(200)
    options = ("--outcome", "extend", "--by", "Board chair", "--reason", "sound", "--until", until)
    assert lotwatch("-w", workspace, "decide", "KM4A2", "L0", *options).status == 0
    days = [TODAY + datetime.timedelta(days) for days in (*range(0, 9000, 150), 199, 200, 201)]
    with mock.patch("lotwatch.pipeline.status.standing", side_effect=AssertionError("not kept")):
        quick = [api.status(workspace, as_of=day) for day in days]
    assert quick == [judged_afresh(workspace, day) for day in days]
    assert len({json.dumps(found["lots"]) for found in quick}) > 5


def test_kept_standings_give_way_to_news_and_to_damage(tmp_path):
    workspace = new_workspace(tmp_path)
    drop_in(workspace, "a.csv", firing_file("A", mean_m_s=520))
    run_steps(workspace)
    kept = workspace / "store" / "standings.json"
    sound = kept.read_bytes()
    kept.write_bytes(sound.replace(b'"fails"', b'"meets"'))
    assert api.status(workspace)["lots"][0]["verdict"] == "fails"
    assert "store/standings.json was altered" in lotwatch("-w", workspace, "verify").out
    kept.write_bytes(sound)
    (workspace / "lotwatch.toml").write_text(VELOCITY.replace("563.9", "520"))
    assert api.status(workspace)["stale_items"] == ["KM4A2"]
    (tmp_path / "b.csv").write_text(firing_file("B"))
    lotwatch("-w", workspace, "ingest", tmp_path / "b.csv")
    assert [lot["lot"] for lot in api.status(workspace)["lots"]] == ["A", "B"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_status_parses_no_settings_that_are_as_the_last_run_left_them(tmp_path, line_end):
    workspace = new_workspace(tmp_path)
    (workspace / "lotwatch.toml").write_text(VELOCITY, newline=line_end)
    drop_in(workspace, "a.csv", firing_file("A"))
    run_steps(workspace)
    command = [sys.executable, "-X", "importtime", "-m", "lotwatch.cli", "-w", workspace, "status"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "1 lot" in done.stdout and "lotwatch.settings_file" not in done.stderr


@pytest.mark.parametrize(
    ("name", "text"), [("shed.csv", "48,60\n"), ("lotwatch.toml", "[reports]\nwarning_horizon_years = 60\n")]
)
def test_kept_standings_follow_the_settings_and_the_files_that_they_name(tmp_path, name, text):
    workspace = new_workspace(tmp_path, '[locations.SHED]\ntemperature_log = "shed.csv"\n' + VELOCITY)
    (workspace / "shed.csv").write_text("hour,temp_C\n" + "".join(f"{hour},25\n" for hour in range(48)))
    drop_in(workspace, "fleet.csv", fleet_file())
    drop_in(workspace, "stock.csv", "item,lot,stock_date,location,quantity\nKM4A2,L1,2020-01-01,SHED,40\n")
    drop_in(workspace, "lots.csv", f"item,lot,manufactured\nKM4A2,YOUNG,{TODAY.year - 1}-01-01\n")
    run_steps(workspace)
    before = api.status(workspace)
    with (workspace / name).open("a") as file:
        file.write(text)
    assert before != api.status(workspace) == judged_afresh(workspace, TODAY)
