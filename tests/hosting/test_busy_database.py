import contextlib
import sqlite3

import httpx
from workspaces import new_workspace

from lotwatch.hosting.api import call
from lotwatch.hosting.home import DATABASE, prepare_home
from lotwatch.hosting.own_server import temporary_server
from lotwatch.store.workspace import Workspace


def test_a_write_that_clashes_is_asked_back_at_once_but_not_for_ever(tmp_path):
    workspace = Workspace.at(new_workspace(tmp_path / "lab"))
    with temporary_server(workspace) as own:
        own.wait_until_ready()
        server = own.address
        flow = call(server, "POST", "/flows/", {"name": "flow"})
        deployment = call(server, "POST", "/deployments/", {"name": "deployment", "flow_id": flow["id"]})
        path = f"/deployments/{deployment['id']}/create_flow_run"
        options = {"auth": tuple(server.auth.split(":")), "trust_env": False, "verify": False, "timeout": 60}
        with contextlib.closing(sqlite3.connect(prepare_home(workspace) / DATABASE, timeout=60)) as other:
            other.execute("BEGIN IMMEDIATE")
            answers = [httpx.post(server.api_url + path, json={}, **options) for _ in range(12)]
        assert {answer.status_code for answer in answers} == {503}
        waits = [answer.headers.get("Retry-After") for answer in answers]
        assert waits[0] == "0.1" and None in waits
        assert call(server, "POST", path, {})["state_type"] == "SCHEDULED"
