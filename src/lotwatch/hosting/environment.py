"""Prefect's settings, which it reads from the environment when it is imported."""

import os
from dataclasses import dataclass
from importlib import metadata

from lotwatch.errors import LotwatchError
from lotwatch.hosting.home import prefect_home, prepare_home
from lotwatch.pipeline.privacy import PRIVATE
from lotwatch.store.workspace import Workspace

# server.py and runner.py call functions that Prefect may change in any release.
TESTED_PREFECT = "3.9.8"

_TUNING = {
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    # The memo's key is made by importing every Prefect plugin, even when no block is registered.
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    # With the defaults, a server that is stopped soon after a flow loses most of its task runs.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "500",
    # Prefect rounds this one down to whole seconds, and at 0 its loop takes a whole core.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
    # Logs still go to the server, where Prefect's UI shows them.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
}


@dataclass(frozen=True)
class Server:
    """`auth` is Prefect's user:password string."""

    api_url: str
    auth: str | None = None


def require_tested_prefect() -> None:
    if (found := metadata.version("prefect")) != TESTED_PREFECT:
        raise LotwatchError(
            f"Prefect {found} is installed, and this Lotwatch works only with {TESTED_PREFECT}. "
            f"Install that: pip install prefect=={TESTED_PREFECT}"
        )


def use_server(workspace: Workspace, server: Server) -> None:
    """Point this process, and those that it starts, at `server`. Call it before Prefect is imported."""
    environment = client_environment(workspace, server)
    prepare_home(workspace)
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)


def client_environment(workspace: Workspace, server: Server) -> dict[str, str]:
    auth = {} if server.auth is None else {"PREFECT_API_AUTH_STRING": server.auth}
    return {**prefect_environment(workspace), "PREFECT_API_URL": server.api_url, **auth}


def prefect_environment(workspace: Workspace) -> dict[str, str]:
    """Prefect settings from the user's shell are dropped: they may name somebody else's server."""
    require_tested_prefect()
    kept = {name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT_")}
    direct = ",".join(filter(None, ["127.0.0.1", kept.get("no_proxy") or kept.get("NO_PROXY")]))
    # Python warns of the semaphores that it frees after a stopped process, which is no fault.
    quiet = ",".join(filter(None, [kept.get("PYTHONWARNINGS"), "ignore:resource_tracker"]))
    home = prefect_home(workspace)
    return {
        **kept,
        **PRIVATE,
        **_TUNING,
        "PYTHONWARNINGS": quiet,
        "NO_PROXY": direct,
        **({"no_proxy": direct} if os.name == "posix" else {}),
        "PREFECT_HOME": str(home),
        "PREFECT_PROFILES_PATH": str(home / "profiles.toml"),
        "PREFECT_API_KEY": "",
    }
