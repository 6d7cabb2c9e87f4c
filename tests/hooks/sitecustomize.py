"""Python loads this into every process that a test starts, children included.

It lists the process, blocks and logs any use of the network beyond loopback, and plants the faults that
files in the folder LOTWATCH_TEST_HOOKS ask for.
"""

import importlib.machinery
import os
import socket
import sys
import time
from pathlib import Path

FOLDER = Path(os.environ["LOTWATCH_TEST_HOOKS"])
LOOPBACK = ("127.0.0.1", "::1", "localhost", b"127.0.0.1", b"localhost")
KEPT = []


def note(name, text):
    with (FOLDER / name).open("a", encoding="utf-8") as file:
        file.write(text + "\n")


def guard_network(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg", "socket.bind"):
        if not isinstance(arguments[1], tuple):
            return
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    if host not in LOOPBACK:
        note("outside", f"{event} {host!r} by {sys.orig_argv[1:4]}")
        raise socket.gaierror("blocked by the test")
    if event == "socket.connect":
        note("connected", repr(sys.orig_argv[1:]))


def with_faults(run):
    def run_job(job):
        note("jobs", f"{job.item} {'with' if 'prefect' in sys.modules else 'without'} Prefect")
        if (FOLDER / f"fail-{job.item}").exists():
            raise ZeroDivisionError("planted")
        if (FOLDER / f"die-always-{job.item}").exists():
            os._exit(9)
        try:
            (FOLDER / f"die-{job.item}").rename(FOLDER / "died")
            os._exit(9)
        except FileNotFoundError:
            pass
        if (FOLDER / f"grow-{job.item}").exists() and not KEPT:
            KEPT.append(b"x" * 400_000_000)
        while (FOLDER / f"hang-{job.item}").exists():
            (FOLDER / "hanging").touch()
            time.sleep(0.2)
        return run(job)

    return run_job


class FaultPlanter:
    def find_spec(self, name, path, target=None):
        if name != "lotwatch.pipeline.assess.item_state":
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_plant(module):
            execute(module)
            module.KeyedJob.run = with_faults(module.KeyedJob.run)

        spec.loader.exec_module = execute_and_plant
        return spec


def tick_as_windows_does():
    """Dask calibrates its clock by Windows' 64 ticks a second, and waits for ever on Wine's finer ones."""
    exact = time.time
    time.time = lambda: int(exact() * 64) / 64


if sys.platform == "win32":
    tick_as_windows_does()
note("processes", f"{os.getpid()} {time.time()}")
sys.addaudithook(guard_network)
sys.meta_path.insert(0, FaultPlanter())
