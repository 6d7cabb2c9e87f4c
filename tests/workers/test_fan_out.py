"""One process, a pool and a Dask cluster must give the same results, whatever happens to a worker."""

import json
import sys

import pytest
from command_line import lotwatch
from watched_processes import Watched, flow_runs, silent_port, wait_for
from workspaces import VELOCITY, drop_in, firing_file, fleet_file, lots_of, new_workspace, run_steps

from lotwatch.hosting.api import call
from lotwatch.hosting.environment import Server

ITEMS = ("KM4A2", "M2", "M3")
OCCASION = ("issued_at", "ledger_head")


def fleet(folder, pipeline="", api_url=None):
    settings = pipeline + "".join(VELOCITY.replace("KM4A2", item) for item in ITEMS)
    workspace = new_workspace(folder, settings, api_url)
    drop_in(workspace, "KM4A2.csv", fleet_file(6))
    for item in ITEMS[1:]:
        drop_in(workspace, f"{item}.csv", firing_file(f"{item}-1", item=item))
    return workspace


def results(workspace):
    """Every analysis byte for byte, every report but for its time and ledger entry, and every figure."""
    found = {path.name: path.read_bytes() for path in workspace.glob("store/results/*/*")}
    for path in workspace.glob("reports/items/**/*.json"):
        report = {
            name: value for name, value in json.loads(path.read_bytes()).items() if name not in OCCASION
        }
        page = path.with_suffix(".html").read_text(encoding="utf-8")
        found[path.relative_to(workspace)] = (
            report,
            [part.split("</svg>")[0] for part in page.split("<svg")[1:]],
        )
    return found


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    workspace = fleet(tmp_path_factory.mktemp("inline"))
    run_steps(workspace, "2025-06-01")
    found = results(workspace)
    assert len(found) > 20
    return found


@pytest.fixture
def watched(tmp_path):
    with Watched(tmp_path / "hooks") as watched:
        yield watched


def test_a_pool_with_a_killed_worker_gives_the_same_results(tmp_path, watched, prefect_api_url, expected):
    workspace = fleet(tmp_path / "pool", "workers = 2\n", prefect_api_url)
    (watched.folder / "die-M2").touch()
    done = watched.lotwatch(workspace, "run", "--as-of", "2025-06-01")
    assert done.status == 0 and "A worker died" in done.err and "Traceback" not in done.err, done.err
    assert done.err.count("A worker died") == 1
    assert set(watched.noted("jobs")) == {f"{item} without Prefect" for item in ITEMS}
    assert results(workspace) == expected
    watched.wait_until_all_have_ended()


def test_each_model_of_a_pool_is_a_task_run_of_the_flow(tmp_path, watched, prefect_api_url):
    assert watched.lotwatch(fleet(tmp_path / "shown", "workers = 2\n", prefect_api_url), "run").status == 0
    server = Server(prefect_api_url)
    (run,) = flow_runs(server, name={"like_": "shown run"})
    asked = {"flow_runs": {"id": {"any_": [run["id"]]}}}
    stages = ("analyse {}: grade", "analyse {}: storage_life", "judge {}", "report {}")

    def completed():
        found = call(server, "POST", "/task_runs/filter", asked)
        return {one["name"] for one in found if one["state_type"] == "COMPLETED"}

    assert wait_for(lambda: completed() >= {stage.format(item) for stage in stages for item in ITEMS})


def test_dask_with_a_killed_worker_gives_the_same_results(tmp_path, watched, prefect_api_url, expected):
    pytest.importorskip("prefect_dask")
    dask, found = (sys.executable, "-m", "dask"), tmp_path / "scheduler.json"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    scheduler = watched.start(*dask, "scheduler", *local, "--port", 0, "--scheduler-file", found)
    scheduler.wait_for(lambda: "Scheduler at" in scheduler.output and found.exists() and found.stat().st_size)
    address = json.loads(found.read_text(encoding="utf-8"))["address"]
    for _ in range(2):
        watched.start(
            *(*dask, "worker", address, *local, "--nthreads", 2, "--no-nanny", "--memory-limit", 0),
            *("--local-directory", tmp_path),
            variables={"PREFECT_HOME": str(tmp_path / "prefect")},
        )
    scheduler.wait_for(lambda: scheduler.output.count("Starting worker compute stream") == 2)

    workspace = fleet(tmp_path / "dask", f'dask_scheduler = "{address}"\n', prefect_api_url)
    (watched.folder / "die-M2").touch()
    done = watched.lotwatch(workspace, "run", "--as-of", "2025-06-01")
    assert done.status == 0 and "Running on 2 Dask workers" in done.err, done.err
    assert (watched.folder / "died").exists()
    assert results(workspace) == expected
    assert watched.noted("outside") == []

    drop_in(workspace, "more.csv", firing_file("M2-2", item="M2"))
    (watched.folder / "hang-M2").touch()
    run = watched.start_lotwatch(workspace, "run")
    run.wait_for((watched.folder / "hanging").exists)
    scheduler.process.kill()
    assert run.process.wait(200) == 1
    assert "stopped answering" in run.output and "Traceback" not in run.output, run.output
    assert lotwatch("-w", workspace, "status", "--json").json["failures"] == []


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, watched, prefect_api_url):
    pytest.importorskip("prefect_dask")
    with silent_port() as port:
        workspace = fleet(tmp_path / "lab", f'dask_scheduler = "tcp://127.0.0.1:{port}"\n', prefect_api_url)
        done = watched.lotwatch(workspace, "run")
    assert done.status == 1 and "Traceback" not in done.err
    assert f"The Dask scheduler at tcp://127.0.0.1:{port} does not answer" in done.err


def test_a_prefect_server_that_does_not_answer_is_named(tmp_path):
    with silent_port() as port:
        done = lotwatch("-w", fleet(tmp_path, api_url=f"http://127.0.0.1:{port}/api"), "run")
    assert done.status == 1
    assert f"127.0.0.1:{port} does not answer" in done.err and "pipeline.prefect_api_url" in done.err


def test_failed_items_stop_no_other_and_fail_the_run(tmp_path, watched, prefect_api_url):
    workspace = fleet(tmp_path / "failing", "workers = 2\n", prefect_api_url)
    (watched.folder / "fail-KM4A2").touch()
    (watched.folder / "die-always-M2").touch()
    done = watched.lotwatch(workspace, "run")
    assert done.status == 1 and "Traceback" not in done.err
    assert "KM4A2 could not be analysed" in done.out and "planted" in done.out and "died 3 times" in done.out
    assert lots_of(workspace)["M3-1"]["report"]["version"] == 1
    status = lotwatch("-w", workspace, "status", "--json")
    assert status.status == 1 and {failure["item"] for failure in status.json["failures"]} == {"KM4A2", "M2"}
    (run,) = flow_runs(Server(prefect_api_url), name={"like_": "failing run"})
    assert run["state_type"] == "FAILED" and "could not analyse KM4A2, M2" in run["state"]["message"]


def test_a_passing_fault_is_retried_and_bad_data_are_not(tmp_path, watched, prefect_api_url):
    workspace = new_workspace(tmp_path / "retried", api_url=prefect_api_url)
    drop_in(workspace, "bad.csv", "no,such\ncolumns,here\n")
    script = """
import lotwatch.cli, lotwatch.pipeline.ingest.sweep as sweep
take_file, faults = sweep.take_file, [OSError("the share dropped out")]
def take(*arguments, **options):
    print("Attempt")
    if faults:
        raise faults.pop()
    return take_file(*arguments, **options)
sweep.take_file = take
lotwatch.cli.main()
"""
    run = watched.start(sys.executable, "-c", script, "-w", workspace, "run")
    assert run.process.wait(300) == 1
    assert run.output.count("Attempt") == 2 and "1 file: 1 refused" in run.output
    (found,) = flow_runs(Server(prefect_api_url), name={"like_": "retried run"})
    assert found["state_type"] == "COMPLETED"
