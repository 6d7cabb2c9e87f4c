"""Seconds from dropping a file in a served inbox to the end of its run, and what `serve` costs while idle.

python benchmarks/serve_latency.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from command_line import COMMAND
from workspaces import drop_in, firing_file, fleet_file, run_steps

from lotwatch.pipeline.create import create_workspace

SETTINGS = "[items.KM4A2.velocity]\nreference_m_s = 563.9\nmax_sd_m_s = 1.51\n"
DROPS = 3
IDLE_S = 30


def seconds_until(serving, text):
    start = time.monotonic()
    if not any(text in line for line in serving.stdout):
        sys.exit("lotwatch serve ended early")
    return time.monotonic() - start


def idle_cost(serving):
    family = [psutil.Process(serving.pid), *psutil.Process(serving.pid).children()]
    before = sum(sum(process.cpu_times()[:2]) for process in family)
    time.sleep(IDLE_S)
    share = (sum(sum(process.cpu_times()[:2]) for process in family) - before) / IDLE_S
    return f"{share:.1%} of a core, {sum(process.memory_info().rss for process in family) / 1e6:.0f} MB"


def main(folder):
    (folder / "lotwatch.toml").write_text(SETTINGS)
    create_workspace(folder)
    drop_in(folder, "fleet.csv", fleet_file(20))
    run_steps(folder)
    command = [*COMMAND, "-w", folder, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as serving:
        try:
            print(f"Ready: {seconds_until(serving, 'Watching'):.0f} s")
            # The first run sends the alerts that run_steps left.
            drop_in(folder, "first.csv", firing_file("FIRST"))
            seconds_until(serving, "Run finished")
            print(f"Idle: {idle_cost(serving)}")
            for number in range(DROPS):
                drop_in(folder, f"{number}.csv", firing_file(f"NEW{number}"))
                seconds = seconds_until(serving, f"{number}.csv: stored") + seconds_until(
                    serving, "Run finished"
                )
                print(f"File to reports: {seconds:.0f} s (load average {os.getloadavg()[0]:.1f})")
        finally:
            serving.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
