"""A workspace's own Prefect server, as a child process that cannot outlive its parent."""

import contextlib
import secrets
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path

import platformdirs

from lotwatch.errors import LotwatchError
from lotwatch.hosting.environment import Server, prefect_environment
from lotwatch.hosting.home import DATABASE, UNFINISHED, has_users_automations, prepare_home
from lotwatch.store.workspace import Workspace
from lotwatch.workers.children import OUT_OF_CTRL_C

_STOP_WAIT_S = 10
# Prefect cannot say when the actions that a run has set off are done.
_AUTOMATIONS_WAIT_S = 5


class OwnServer:
    """Its address is known at once, so the caller can do its own imports while the server starts."""

    def __init__(self, process: "subprocess.Popen[bytes]", home: Path, auth: str | None) -> None:
        self.process = process
        self._home = home
        self.address = Server(f"http://127.0.0.1:{self._next_line()}/api", auth)
        self._ready = False

    def wait_until_ready(self) -> None:
        if not self._ready:
            self._next_line()
            self._ready = True
            if (self._home / UNFINISHED).exists():
                _keep_blank_database(self._home / DATABASE)
                (self._home / UNFINISHED).unlink()
            (self._home / _migrated_mark()).touch()

    def _next_line(self) -> str:
        assert self.process.stdout is not None
        line = self.process.stdout.readline().decode().strip()
        if not line:
            log = self._home / "server.log"
            raise LotwatchError(
                f"Prefect's server did not start: {last_line(log)} (see {log}). "
                f"{self._home} holds no evidence, and it is safe to delete it and try again."
            )
        return line


@contextlib.contextmanager
def own_server(
    workspace: Workspace, port: int, auth: str | None, settings: Mapping[str, str]
) -> Iterator[OwnServer]:
    """The caller holds the workspace's "prefect" lock. Port 0, or one that is taken, gives any free one."""
    environment = {**prefect_environment(workspace), **settings}
    home = prepare_home(workspace)
    _prepare_database(home)
    if (home / _migrated_mark()).exists():
        # Finding that there is nothing to migrate takes a quarter of a second, and 10 MB for good.
        environment["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = "false"
    if auth is not None:
        environment["PREFECT_SERVER_API_AUTH_STRING"] = environment["PREFECT_API_AUTH_STRING"] = auth
    with (home / "server.log").open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lotwatch.hosting.server", str(port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=environment,
            cwd=home,
            creationflags=OUT_OF_CTRL_C,
        )
    with process:
        try:
            yield OwnServer(process, home, auth)
        finally:
            stop_child(process)


def stop_child(process: "subprocess.Popen[bytes]") -> None:
    """Our children end when their standard input closes, as it also does if we are killed."""
    assert process.stdin is not None
    process.stdin.close()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(_STOP_WAIT_S)
    process.kill()


def last_line(log: Path) -> str:
    return "".join(log.read_text(encoding="utf-8", errors="replace").strip().splitlines()[-1:])


@contextlib.contextmanager
def temporary_server(workspace: Workspace) -> Iterator[OwnServer]:
    """For one command. It runs no schedules, and its password keeps other users of the machine out."""
    automated = has_users_automations(prepare_home(workspace))
    settings = {
        "PREFECT__SERVER_EPHEMERAL": "1",
        "PREFECT_SERVER_UI_ENABLED": "false",
        # The services behind automations are slow to start.
        "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": str(automated).lower(),
    }
    with own_server(workspace, 0, f"lotwatch:{secrets.token_hex(16)}", settings) as server:
        yield server
        if automated:
            time.sleep(_AUTOMATIONS_WAIT_S)


def _migrated_mark() -> str:
    return f"migrated-{metadata.version('prefect')}"


def _blank_database() -> Path:
    return platformdirs.user_cache_path("lotwatch") / f"blank-prefect-{metadata.version('prefect')}.db"


def _prepare_database(home: Path) -> None:
    """Prefect's migrations take most of a first start, so a new workspace gets a copy of a blank database."""
    if (home / UNFINISHED).exists():
        shutil.rmtree(home)
    home.mkdir(parents=True, exist_ok=True, mode=0o700)
    if not (home / DATABASE).exists():
        (home / UNFINISHED).touch()
        (home / _migrated_mark()).unlink(missing_ok=True)
        if _blank_database().exists():
            shutil.copyfile(_blank_database(), home / DATABASE)
            (home / _migrated_mark()).touch()


def _keep_blank_database(database: Path) -> None:
    blank = _blank_database()
    with contextlib.suppress(OSError, sqlite3.Error):
        if not blank.exists():
            blank.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=blank.parent) as folder:
                with contextlib.closing(sqlite3.connect(database)) as source:
                    source.execute("VACUUM INTO ?", [str(Path(folder, DATABASE))])
                Path(folder, DATABASE).replace(blank)
