"""Time the workbench beside `status`, with 20,000 simulated lots: python benchmarks/workbench_speed.py

One item of 40 lots is run, and its ledger entries are repeated under 499 other names. The workspace is kept
in build/workbench, so a second run only measures. Each figure is the median of five, with its CPU time.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil
from fleet_files import settings_text, write_fleet
from fleet_repeat import publish, repeat

from lotwatch.pipeline.create import create_workspace

ITEMS, REPEATS = 500, 5
PAGES = {"stockpile": "/", "search": "/?find=l017+meets", "lot": "/lot?item=I000&lot=L007"}
LOTWATCH = [sys.executable, "-m", "lotwatch.cli"]
SERVER = """
import sys
from lotwatch.store.workspace import Workspace
from lotwatch.web.listening import workbench
with workbench(Workspace.at(sys.argv[1]), 0, "lotwatch:benchmark") as bench:
    print(bench.url, flush=True)
    sys.stdin.read()
"""


def build(folder):
    folder.mkdir(parents=True)
    (folder / "lotwatch.toml").write_text(settings_text(1), encoding="utf-8")
    write_fleet(create_workspace(folder).inbox, 1)
    subprocess.run([*LOTWATCH, "-w", folder, "run"], check=True, capture_output=True)
    repeat(folder, ITEMS)


def timed(step, cpu_s):
    before, start = cpu_s(), time.perf_counter()
    step()
    return time.perf_counter() - start, cpu_s() - before


def show(name, times):
    seconds, cpu_s = map(statistics.median, zip(*times, strict=True))
    print(f"{name:<36}{seconds:6.2f} s {cpu_s:6.2f} CPU s", flush=True)


def time_status(folder):
    def status():
        subprocess.run([*LOTWATCH, "-w", folder, "status"], check=True, capture_output=True)

    show("status", [timed(status, lambda: sum(os.times()[2:4])) for _ in range(REPEATS)])


def time_pages(folder):
    with psutil.Popen(
        [sys.executable, "-c", SERVER, folder], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as server:
        url = server.stdout.readline().decode().strip()
        client = httpx.Client(base_url=url, auth=("lotwatch", "benchmark"), trust_env=False, timeout=120)

        def cpu_s():
            return sum(server.cpu_times()[:2])

        def visit(path, after_change=False):
            if after_change:
                # The workbench then takes nothing from its memory.
                os.utime(folder / "lotwatch.toml")
            return timed(lambda: client.get(path).raise_for_status(), cpu_s)

        show("loading the server, once", [visit("/runs")])
        print(f"memory so far: {server.memory_info().rss / 1e6:.0f} MB")
        for name, path in PAGES.items():
            show(f"{name}, first visit", [visit(path, after_change=True)])
            show(f"{name}, after a change", [visit(path, after_change=True) for _ in range(REPEATS)])
            show(f"{name}, nothing new", [visit(path) for _ in range(REPEATS)])
        show("idle for 10 s", [timed(lambda: time.sleep(10), cpu_s)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("build/workbench"))
    work = parser.parse_args().work.resolve()
    if not work.exists():
        build(work)
    publish(work)
    time_status(work)
    time_pages(work)
