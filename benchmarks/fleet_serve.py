"""Seconds from dropping a file in a served inbox to its report, and what `serve` then costs while idle."""

import queue
import statistics
import subprocess
import sys
import threading
import time

import psutil
from fleet_files import HEADER, lot_rows

DROPS, IDLE_S = 5, 40


def serve_figures(python, folder):
    command = [python, "-m", "lotwatch.cli", "-w", folder, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, cwd=folder) as serving:
        lines = queue.Queue()
        reader = threading.Thread(target=lambda: [lines.put(line) for line in serving.stdout], daemon=True)
        reader.start()

        def wait_for(text):
            while text not in lines.get(timeout=600):
                pass

        try:
            wait_for(b"Watching")
            seconds = []
            for lot in range(900, 900 + DROPS):
                time.sleep(3)
                seconds.append(seconds_to_report(folder, lot))
                wait_for(b"Run finished")
            print(f"  drops: {[round(one, 2) for one in seconds]} s", flush=True)
            time.sleep(5)
            return {"seconds": statistics.median(seconds), **idle_cost(serving)}
        finally:
            serving.terminate()
            reader.join(60)


def seconds_to_report(folder, lot):
    start, report = time.perf_counter(), folder / f"reports/items/I000/lots/L{lot}/report-v1.html"
    (folder / "inbox" / f"{lot}.csv").write_text(HEADER + lot_rows(0, lot))
    while not report.exists():
        time.sleep(0.02)
        if time.perf_counter() - start > 600:
            sys.exit("serve issued no report")
    return time.perf_counter() - start


def idle_cost(serving):
    family = [psutil.Process(serving.pid), *psutil.Process(serving.pid).children(recursive=True)]
    before = sum(sum(process.cpu_times()[:2]) for process in family)
    time.sleep(IDLE_S)
    return {
        "idle_percent": 100 * (sum(sum(process.cpu_times()[:2]) for process in family) - before) / IDLE_S,
        "idle_mb": sum(process.memory_info().rss for process in family) / 1e6,
    }
