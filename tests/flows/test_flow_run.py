"""`lotwatch run` as a user runs it: a real process, and the real Prefect flow."""

import contextlib
import sqlite3
import subprocess
import sys
from importlib import resources

import pytest
from command_line import lotwatch, lotwatch_process
from workspaces import FIRING_HEADER, drop_in, evidence_bytes, firing_file, lots_of, new_workspace, report_of

from lotwatch.hosting.api import call
from lotwatch.hosting.home import DATABASE, prefect_home
from lotwatch.hosting.own_server import temporary_server
from lotwatch.store.workspace import Workspace

PUBLISHED = resources.files("lotwatch.data") / "example" / "2023_published_drop_tests.csv"


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = new_workspace(tmp_path_factory.mktemp("flow"))
    drop_in(folder, "drops.csv", PUBLISHED.read_text(encoding="utf-8"))
    drop_in(folder, "a.csv", firing_file("A"))
    drop_in(folder, "b.csv", firing_file("B"))
    drop_in(
        folder,
        "bad.csv",
        FIRING_HEADER + "KM4A2,C,2010-04-01,2024-05-14,1,fast\nKM4A2,C,2010-04-01,2024-05-14,2,-3\n",
    )
    return folder, lotwatch_process("-w", folder, "run", timeout=300)


def test_published_drop_tests_give_the_recomputed_fit(first_run):
    folder, _ = first_run
    report = report_of(folder, "CHOI-2012")
    (fit,) = (analysis["result"] for analysis in report["analyses"])
    assert fit["mu"] == pytest.approx(42.3423, abs=5e-5)
    assert fit["sigma"] == pytest.approx(1.60924, abs=5e-6)
    assert not report["simulated"]


def test_a_refused_file_stops_no_other(first_run):
    folder, done = first_run
    assert done.status == 1
    assert set(lots_of(folder)) == {"A", "B", "CHOI-2012"}
    assert not list((folder / "inbox").iterdir())
    note = (folder / "rejected" / "bad.csv.problems.txt").read_text(encoding="utf-8")
    assert all(part in note for part in ("row 2", "row 3", "velocity_m_s", "fast", "-3"))
    assert (folder / "rejected" / "bad.csv").read_text(encoding="utf-8").startswith(FIRING_HEADER)


def test_it_ends_with_where_to_look_and_no_noise(first_run):
    folder, done = first_run
    assert str(folder / "reports" / "index.html") in done.out
    assert "bad.csv" in done.out
    assert not any(noise in done.out + done.err for noise in ("Traceback", "| INFO", "Warning:"))


def test_prefect_shows_each_stage_with_a_task_for_each_file_and_model(first_run):
    folder, _ = first_run
    with contextlib.closing(sqlite3.connect(prefect_home(Workspace.at(folder)) / DATABASE)) as db:
        names = {name for (name,) in db.execute("SELECT name FROM task_run WHERE state_type = 'COMPLETED'")}
    assert names == {
        "ingest: list the inbox",
        *(f"ingest {name}.csv" for name in ("a", "b", "bad", "drops")),
        *("analyse KM4A2: grade", "analyse KM4A2: storage_life", "analyse CABLE-CUTTER: sensitivity"),
        *(f"{stage} {item}" for stage in ("judge", "report") for item in ("KM4A2", "CABLE-CUTTER")),
        *("publish pages", "publish alerts"),
    }


def test_a_users_automation_acts_on_an_alert_while_serve_is_down(tmp_path):
    folder = new_workspace(tmp_path)
    trigger = {"type": "event", "posture": "Reactive", "expect": ["lotwatch.alert.*"], "threshold": 1}
    with temporary_server(Workspace.at(folder)) as server:
        server.wait_until_ready()
        automation = {"name": "mail", "trigger": trigger, "actions": [{"type": "do-nothing"}]}
        call(server.address, "POST", "/automations/", automation)
    drop_in(folder, "bad.csv", FIRING_HEADER + "KM4A2,C,2010-04-01,2024-05-14,1,fast\n")
    assert lotwatch_process("-w", folder, "run", timeout=300).status == 1
    with contextlib.closing(sqlite3.connect(prefect_home(Workspace.at(folder)) / DATABASE)) as db:
        events = [event for (event,) in db.execute("SELECT event FROM events")]
    assert events.count("prefect.automation.action.executed") == 1


def test_a_run_with_nothing_new_changes_nothing_and_loads_no_prefect(first_run):
    folder, _ = first_run
    before = evidence_bytes(folder)
    command = [sys.executable, "-X", "importtime", "-m", "lotwatch.cli", "-w", str(folder), "run"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not {"prefect", "pandas", "numba"} & imported
    assert evidence_bytes(folder) == before


def test_a_new_file_reruns_only_what_it_affects(tmp_path, prefect_api_url):
    folder = new_workspace(tmp_path, api_url=prefect_api_url)
    drop_in(folder, "drops.csv", PUBLISHED.read_text(encoding="utf-8"))
    drop_in(folder, "a.csv", firing_file("A"))
    drop_in(folder, "b.csv", firing_file("B"))
    assert lotwatch_process("-w", folder, "run", timeout=300).status == 0
    results = set((folder / "store" / "results").rglob("*.json"))

    drop_in(folder, "b2.csv", firing_file("B", tested="2025-05-14"))
    assert lotwatch_process("-w", folder, "run", timeout=300).status == 0

    assert {lot: row["report"]["version"] for lot, row in lots_of(folder).items()} == {
        "A": 1,
        "B": 2,
        "CHOI-2012": 1,
    }
    # Lot B's grade, and the item's storage life.
    assert len(set((folder / "store" / "results").rglob("*.json")) - results) == 2
    items = lotwatch("-w", folder, "status", "--json").json["items"]
    assert {item["item"]: item["forecast"]["version"] for item in items} == {"CABLE-CUTTER": 1, "KM4A2": 2}
