"""Start real commands, and watch every Python process that they start in turn."""

import contextlib
import http.server
import json
import os
import socket
import subprocess
import threading
import time
from pathlib import Path

import psutil
from command_line import COMMAND, lotwatch_process

from lotwatch.hosting.api import call
from lotwatch.store.ledger import Ledger
from lotwatch.store.workspace import Workspace

# Only a failing test waits this long.
PATIENCE_S = 300


def wait_for(condition, context=lambda: ""):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Waited in vain.\n{context()}"
        time.sleep(0.3)
    return found


class Command:
    def __init__(self, arguments, log, **options):
        self._log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                list(map(str, arguments)),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )

    @property
    def output(self):
        return self._log.read_text(encoding="utf-8")

    def wait_for(self, condition):
        def holds():
            assert self.process.poll() is None, self.output
            return condition()

        return wait_for(holds, lambda: self.output)

    @contextlib.contextmanager
    def until_it_says(self, text):
        """After the block, wait for the text to be printed anew."""
        start = len(self.output)
        yield
        self.wait_for(lambda: text in self.output[start:])

    def signal_group(self, number):
        """As a terminal sends Ctrl-C."""
        os.killpg(self.process.pid, number)


class Watched:
    """Commands under the hooks of hooks/sitecustomize.py. Leaving it ends whatever is left."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(exist_ok=True)
        hooks = Path(__file__).parent / "hooks"
        self.environment = {**os.environ, "PYTHONPATH": str(hooks), "LOTWATCH_TEST_HOOKS": str(folder)}
        self._commands = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in [*(command.process for command in self._commands), *self.alive()]:
            with contextlib.suppress(psutil.Error):
                process.kill()
        for command in self._commands:
            command.process.wait()

    def start(self, *arguments, variables=None, **options):
        log = self.folder / f"command-{len(self._commands)}.log"
        self._commands.append(Command(arguments, log, env=self.environment | (variables or {}), **options))
        return self._commands[-1]

    def start_lotwatch(self, workspace, *arguments):
        return self.start(*COMMAND, "-w", workspace, *arguments)

    def serve(self, workspace, *options):
        serving = self.start_lotwatch(workspace, "serve", *options)
        serving.wait_for(lambda: "Watching" in serving.output)
        return serving

    def lotwatch(self, workspace, *arguments):
        return lotwatch_process("-w", workspace, *arguments, env=self.environment, timeout=PATIENCE_S)

    def noted(self, name):
        path = self.folder / name
        return path.read_text(encoding="utf-8").splitlines() if path.exists() else []

    def alive(self):
        found = []
        for pid, noted_at in map(str.split, self.noted("processes")):
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(int(pid))
                # A process that was made after the note merely has the same number.
                if process.status() != psutil.STATUS_ZOMBIE and process.create_time() < float(noted_at) + 2:
                    found.append(process)
        return found

    def wait_until_all_have_ended(self):
        wait_for(lambda: not self.alive(), lambda: [process.cmdline() for process in self.alive()])


@contextlib.contextmanager
def webhook():
    """A receiver on loopback. It answers with `statuses` in turn, then 200, and keeps what it `accepted`."""

    class Receive(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = server.statuses.pop(0) if server.statuses else 200
            server.paths.append(self.path)
            server.bodies.append(body)
            server.accepted += body["alerts"] if status == 200 else []
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Receive) as server:
        server.statuses, server.paths, server.bodies, server.accepted = [], [], [], []
        server.url = f"http://127.0.0.1:{server.server_port}/secret-path"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextlib.contextmanager
def silent_port():
    """A port of our own that refuses every connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def flow_runs(server, **filters):
    return call(server, "POST", "/flow_runs/filter", {"flow_runs": filters, "sort": "START_TIME_ASC"})


def runs_in_state(server, *types):
    return flow_runs(server, state={"type": {"any_": types}})


def ledger_entries(workspace, *kinds):
    with Ledger(Workspace.at(workspace).ledger_path) as ledger:
        return list(ledger.entries(*kinds))


def add_settings(workspace, text):
    with (workspace / "lotwatch.toml").open("a", encoding="utf-8") as file:
        file.write(text)
