"""prefect.yaml on a site's own server, by the commands of the operations page."""

import shutil
import sys
from pathlib import Path

import pytest
from watched_processes import PATIENCE_S, Watched, ledger_entries, runs_in_state
from workspaces import drop_in, firing_file, lots_of, new_workspace

from lotwatch.hosting.api import call, start_surveillance
from lotwatch.hosting.own_server import own_server
from lotwatch.pipeline.privacy import PRIVATE
from lotwatch.store.workspace import Workspace

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses process groups")

PREFECT = (sys.executable, "-m", "prefect")


def test_a_process_worker_runs_both_deployments(tmp_path):
    shutil.copy(Path(__file__).parents[2] / "prefect.yaml", tmp_path)
    (tmp_path / "site").mkdir()
    site = own_server(Workspace(tmp_path / "site"), 0, "site:secret", {"PREFECT_SERVER_UI_ENABLED": "false"})
    with site as own, Watched(tmp_path / "hooks") as watched:
        own.wait_until_ready()
        server = own.address
        workspace = new_workspace(tmp_path / "lab", api_url=server.api_url)
        drop_in(workspace, "a.csv", firing_file("A"))
        refused = watched.lotwatch(workspace, "run")
        assert refused.status == 1 and "PREFECT_API_AUTH_STRING" in refused.err

        watched.environment |= {
            **PRIVATE,
            "NO_PROXY": "127.0.0.1",
            "PREFECT_HOME": str(tmp_path / "home"),
            "PREFECT_API_URL": server.api_url,
            "PREFECT_API_AUTH_STRING": server.auth,
            "PREFECT_WORKER_QUERY_SECONDS": "2",
            "LOTWATCH_WORKSPACE": str(workspace),
        }
        pool = ("--pool", "lotwatch", "--type", "process", "--install-policy", "never")
        worker = watched.start(*PREFECT, "worker", "start", *pool, cwd=tmp_path)
        worker.wait_for(lambda: call(server, "POST", "/work_pools/filter", {}))
        deploy = watched.start(*PREFECT, "deploy", "--all", cwd=tmp_path)
        assert deploy.process.wait(PATIENCE_S) == 0, deploy.output
        deployments = {found["name"]: found for found in call(server, "POST", "/deployments/filter", {})}
        assert [found["global_concurrency_limit"]["limit"] for found in deployments.values()] == [1, 1]
        assert deployments["on-schedule"]["schedules"][0]["schedule"]["cron"] == "0 6 * * mon"

        serving = watched.serve(workspace)
        assert "Starting Prefect" not in serving.output
        (run,) = worker.wait_for(lambda: runs_in_state(server, "COMPLETED", "FAILED", "CRASHED"))
        assert run["state_type"] == "COMPLETED", worker.output
        assert run["deployment_id"] == deployments["on-new-data"]["id"]
        assert lots_of(workspace)["A"]["report"]["version"] == 1

        start_surveillance(server)
        worker.wait_for(lambda: len(runs_in_state(server, "COMPLETED", "FAILED", "CRASHED")) == 2)
        assert len(ledger_entries(workspace, "summary")) == 1, worker.output
        assert watched.noted("outside") == []
