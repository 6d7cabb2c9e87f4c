"""The few calls that commands make to a Prefect server's REST API, without the cost of importing Prefect."""

import base64
import contextlib
import datetime
import os
import time
import uuid
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import httpx

from lotwatch.errors import LotwatchError
from lotwatch.hosting.environment import Server
from lotwatch.pipeline.prefect_names import (
    NEW_DATA_EVENT,
    SURVEILLANCE_DEPLOYMENT,
    SURVEILLANCE_FLOW,
    event_resource,
)
from lotwatch.store.workspace import Workspace

_TIMEOUT_S = 60
_WAITS_S = (0, 0.5, 1, 2, 4)


class ServerFault(LotwatchError):
    """Prefect's server did not answer, or refused."""


@contextlib.contextmanager
def server_faults() -> Iterator[None]:
    try:
        yield
    except (httpx.HTTPError, RuntimeError) as error:
        # Prefect's client wraps the failure of its first request.
        cause = error if isinstance(error, httpx.HTTPError) else error.__cause__
        if not isinstance(cause, httpx.HTTPError):
            raise
        if not isinstance(cause, httpx.HTTPStatusError):
            fault = f"does not answer ({cause})"
        elif cause.response.status_code == httpx.codes.UNAUTHORIZED:
            fault = "wants its password: set PREFECT_API_AUTH_STRING to user:password"
        else:
            fault = f"answered {cause.response.status_code} {cause.response.reason_phrase}"
        raise ServerFault(f"The Prefect server at {cause.request.url.netloc.decode()} {fault}.") from None


def call(server: Server, method: str, path: str, body: Any = None) -> Any:
    headers = {b"Authorization": b"Basic " + base64.b64encode(server.auth.encode())} if server.auth else {}
    url = server.api_url.rstrip("/") + path
    local = urlsplit(url).hostname in ("127.0.0.1", "localhost")
    # Loading the certificates takes longer than the request.
    uses_tls = not (local and urlsplit(url).scheme == "http")
    with server_faults():
        for wait_s in _WAITS_S:
            time.sleep(wait_s)
            answer = httpx.request(
                method,
                url,
                json=body,
                headers=headers,
                timeout=_TIMEOUT_S,
                trust_env=not local,
                verify=uses_tls,
            )
            # Prefect's way to say that its database was busy, and that it did nothing.
            if answer.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                break
        answer.raise_for_status()
    return (
        answer.json() if answer.headers.get("content-type") == "application/json" and answer.content else None
    )


def site_server(api_url: str) -> Server:
    """The server that the settings name, once it has answered and taken the password."""
    server = Server(api_url, os.environ.get("PREFECT_API_AUTH_STRING"))
    try:
        if not isinstance(call(server, "GET", "/admin/version"), str):
            raise ServerFault(f"{api_url} is not Prefect's API, whose address ends in /api.")
    except ServerFault as fault:
        raise ServerFault(f"{fault} See pipeline.prefect_api_url in lotwatch.toml.") from None
    return server


def announce_new_data(server: Server, workspace: Workspace) -> None:
    event = {
        "id": str(uuid.uuid4()),
        "occurred": datetime.datetime.now(datetime.UTC).isoformat(),
        "event": NEW_DATA_EVENT,
        "resource": event_resource(workspace),
    }
    call(server, "POST", "/events", [event])


def set_schedule(server: Server, fields: dict[str, str]) -> None:
    schedule = {"schedule": fields, "active": True}
    call(server, "PATCH", f"/deployments/{_surveillance_id(server)}", {"schedules": [schedule]})


def start_surveillance(server: Server) -> None:
    call(server, "POST", f"/deployments/{_surveillance_id(server)}/create_flow_run", {})


def close_old_runs(server: Server) -> None:
    """Settle the runs that a stopped server left. One new run does the work of all that were waiting."""
    left = {"flow_runs": {"state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING", "CANCELLING"]}}}}
    while runs := call(server, "POST", "/flow_runs/filter", left):
        for run in runs:
            if run["state_type"] == "SCHEDULED":
                call(server, "DELETE", f"/flow_runs/{run['id']}")
            else:
                state = {
                    "type": "CRASHED",
                    "message": "Lotwatch was stopped. The next run takes up the work.",
                }
                call(server, "POST", f"/flow_runs/{run['id']}/set_state", {"state": state, "force": True})


def _surveillance_id(server: Server) -> str:
    return str(call(server, "GET", f"/deployments/name/{SURVEILLANCE_FLOW}/{SURVEILLANCE_DEPLOYMENT}")["id"])
