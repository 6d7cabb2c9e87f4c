"""Stop `serve` and `run` in the middle of their work, and start again."""

import json
import signal
import sys
from unittest import mock

import pytest
from command_line import lotwatch
from watched_processes import Watched, ledger_entries, runs_in_state
from workspaces import VELOCITY, drop_in, firing_file, lots_of, new_workspace

from lotwatch.hosting.api import call, start_surveillance
from lotwatch.hosting.environment import Server

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses process groups")


def test_a_killed_serve_leaves_nothing_and_the_next_catches_up(tmp_path):
    with mock.patch("lotwatch.store.ledger.utc_now", return_value="2020-01-01T00:00:00Z"):
        workspace = new_workspace(
            tmp_path / "lab", f'workers = 2\n[schedule]\ncron = "0 0 1 1 *"\n{VELOCITY}'
        )
    drop_in(workspace, "a.csv", firing_file("A"))
    serving_path = workspace / ".lotwatch" / "serving.json"
    with Watched(tmp_path / "hooks") as watched:
        (watched.folder / "hang-KM4A2").touch()
        killed = watched.serve(workspace, "--port", 0)
        killed.wait_for((watched.folder / "hanging").exists)
        killed.process.kill()
        watched.wait_until_all_have_ended()
        assert serving_path.exists()

        (watched.folder / "hang-KM4A2").unlink()
        again = watched.serve(workspace, "--port", 0, "--poll")
        again.wait_for(lambda: "Surveillance run finished" in again.output)
        assert "A surveillance run was missed" in again.output
        assert len(ledger_entries(workspace, "summary")) == 1
        assert lots_of(workspace)["A"]["report"]["version"] == 1
        server = Server(**json.loads(serving_path.read_text(encoding="utf-8")))
        assert len(runs_in_state(server, "CRASHED")) == 1

        (watched.folder / "hanging").unlink()
        (watched.folder / "hang-KM4A2").touch()
        again.wait_for(
            lambda: not runs_in_state(server, "PENDING", "RUNNING") and "Run finished" in again.output
        )
        # Paused, it leaves the file to a command that borrows its server.
        again.process.send_signal(signal.SIGSTOP)
        drop_in(workspace, "b.csv", firing_file("B"))
        borrower = watched.start_lotwatch(workspace, "run")
        borrower.wait_for((watched.folder / "hanging").exists)
        again.process.terminate()
        again.process.send_signal(signal.SIGCONT)
        assert again.process.wait(60) == 0
        assert borrower.process.wait(60) == 1 and "Prefect's server has stopped" in borrower.output
        watched.wait_until_all_have_ended()
        assert "Traceback" not in again.output
        assert watched.noted("outside") == []
    assert lotwatch("-w", workspace, "verify").status == 0


def test_ctrl_c_ends_a_run_with_its_workers_and_server_despite_a_stale_address(tmp_path):
    workspace = new_workspace(tmp_path / "lab", f"workers = 2\n{VELOCITY}")
    (workspace / ".lotwatch" / "serving.json").write_text('{"api_url": "left by a killed serve"}')
    drop_in(workspace, "a.csv", firing_file("A"))
    with Watched(tmp_path / "hooks") as watched:
        (watched.folder / "hang-KM4A2").touch()
        run = watched.start_lotwatch(workspace, "run")
        run.wait_for((watched.folder / "hanging").exists)
        run.signal_group(signal.SIGINT)
        assert run.process.wait(60) == 1
        watched.wait_until_all_have_ended()
        assert run.output.splitlines()[2:] == ["", "Aborted!"]
        assert watched.noted("outside") == []
    assert ledger_entries(workspace, "failure") == []


def test_runs_share_a_process_and_a_killed_cancelled_or_grown_one_does_not_stop_serve(tmp_path):
    workspace = new_workspace(tmp_path / "lab", f'[schedule]\ncron = "0 0 29 2 *"\n{VELOCITY}')
    with Watched(tmp_path / "hooks") as watched:
        serving = watched.serve(workspace, "--port", 0)
        server = Server(**json.loads((workspace / ".lotwatch" / "serving.json").read_text(encoding="utf-8")))
        started = watched.noted("processes")
        for lot in "AB":
            with serving.until_it_says("Run finished"):
                drop_in(workspace, f"{lot}.csv", firing_file(lot))
        assert watched.noted("processes") == started

        (watched.folder / "die-KM4A2").touch()
        (watched.folder / "hang-KM4A2").touch()
        with serving.until_it_says("Run was cut short"):
            drop_in(workspace, "C.csv", firing_file("C"))
        assert len(runs_in_state(server, "CRASHED")) == 1

        serving.wait_for((watched.folder / "hanging").exists)
        (hanging,) = runs_in_state(server, "RUNNING")
        with serving.until_it_says("Run was cut short"):
            call(server, "POST", f"/flow_runs/{hanging['id']}/set_state", {"state": {"type": "CANCELLING"}})
        assert [run["id"] for run in runs_in_state(server, "CANCELLED")] == [hanging["id"]]

        (watched.folder / "hang-KM4A2").unlink()
        with serving.until_it_says("Surveillance run finished"):
            start_surveillance(server)
        assert lots_of(workspace)["C"]["report"]["version"] == 1
        assert serving.output.count("Starting Prefect") == 1

        before = watched.alive()
        (watched.folder / "grow-KM4A2").touch()
        with serving.until_it_says("Run finished"):
            drop_in(workspace, "D.csv", firing_file("D"))
        # The process that has grown gives way, and its run still counts as completed.
        serving.wait_for(lambda: set(before) - set(watched.alive()))
        (watched.folder / "grow-KM4A2").unlink()
        with serving.until_it_says("Run finished"):
            drop_in(workspace, "E.csv", firing_file("E"))
        assert sorted(lots_of(workspace)) == list("ABCDE")
        assert len(runs_in_state(server, "CRASHED")) == serving.output.count("Starting Prefect") == 1
