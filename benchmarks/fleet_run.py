"""Time the real commands beside those of another release, on simulated fleets.

    python benchmarks/fleet_run.py RELEASED_CHECKOUT [--work build/speed] [--only first lot status serve]

The checkout needs its own .venv. Each figure is kept in the work folder, so a stopped run resumes; delete
the folder to start again. Memory is the peak of the resident sizes of all a command's processes, added up.
"""

import argparse
import contextlib
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from fleet_files import HEADER, lot_rows, settings_text, write_fleet
from fleet_serve import serve_figures

ITEMS, LARGE_ITEM_LOTS, COPIES = 50, 2000, 10
NEW_LOTS, REPEATS = 3, 5
# The study, its figure, the figure's name, and the most that it may be: as a share of the other's, or itself.
ROWS = (
    ("serve", "seconds", "A file dropped under serve, until its report, s", 1 / 3, None),
    ("lot", "seconds", "One new lot in an item of 2,000 lots, s", 1 / 4, None),
    ("lot", "cpu_s", "  its CPU time, s", None, None),
    ("lot", "added_mb", "  what it adds to the workspace, MB", None, 1),
    ("first", "seconds", "First run of 50 items and 2,000 lots, s", 1 / 2, None),
    ("first", "cpu_s", "  its CPU time, s", None, None),
    ("first", "peak_mb", "  its memory, MB", 1, None),
    ("status", "seconds", "status with 20,000 lots, s", 1 / 3, None),
    ("status", "cpu_s", "  its CPU time, s", None, None),
    ("status", "json_s", "  with --json, s", None, None),
    ("status", "later_s", "  a week after the last run, s", None, None),
    ("serve", "idle_percent", "serve when idle, % of a core", None, 1),
    ("serve", "idle_mb", "  its memory, MB", 1, None),
)


def measure(*arguments, python=sys.executable):
    start, peak_bytes, before = time.perf_counter(), 0, os.times()
    with tempfile.TemporaryFile() as output:
        command = [python, "-m", "lotwatch.cli", *map(str, arguments)]
        process = psutil.Popen(command, stdout=output, stderr=output, cwd=tempfile.gettempdir())
        while (status := subprocess_status(process, start)) is None:
            with contextlib.suppress(psutil.Error):
                family = (process, *process.children(recursive=True))
                peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in family))
        seconds, after = time.perf_counter() - start, os.times()
        if status:
            output.seek(0)
            sys.exit(output.read().decode()[-2000:])
    cpu_s = sum(after[2:4]) - sum(before[2:4])
    return {"seconds": seconds, "cpu_s": cpu_s, "peak_mb": peak_bytes / 1e6}


def subprocess_status(process, start):
    with contextlib.suppress(psutil.TimeoutExpired):
        return process.wait(0.5 if time.perf_counter() - start > 3 else 0.1)


def new_workspace(python, folder, items):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    (folder / "lotwatch.toml").write_text(settings_text(items))
    measure("init", folder, python=python)
    return folder


def one_item(python, folder, lots):
    """It is kept once it is made."""
    if not (made := folder.with_suffix(".made")).exists():
        rows = "".join(lot_rows(0, lot) for lot in range(lots))
        (new_workspace(python, folder, 1) / "inbox" / "lots.csv").write_text(HEADER + rows)
        measure("-w", folder, "run", python=python)
        made.touch()
    return folder


def copy_of(folder, name):
    shutil.rmtree(copy := folder.with_name(name), ignore_errors=True)
    return shutil.copytree(folder, copy)


def medians(figures):
    return {name: statistics.median(one[name] for one in figures) for name in figures[0]}


def first_run(python, work):
    """Each lot comes in a file of its own."""
    folder = new_workspace(python, work / "fleet", ITEMS)
    write_fleet(folder / "inbox", ITEMS)
    return measure("-w", folder, "run", python=python)


def one_new_lot(python, work):
    folder, figures = copy_of(one_item(python, work / "item", LARGE_ITEM_LOTS), "grown"), []

    def megabytes():
        return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6

    for lot in range(LARGE_ITEM_LOTS, LARGE_ITEM_LOTS + NEW_LOTS):
        before = megabytes()
        (folder / "inbox" / "new.csv").write_text(HEADER + lot_rows(0, lot))
        # As when the file came a while ago: a fresh one would first be watched for changes.
        time.sleep(1)
        figures.append({**measure("-w", folder, "run", python=python), "added_mb": megabytes() - before})
        print(f"  lot {lot}: {figures[-1]}", flush=True)
    return medians(figures)


def status(python, work):
    """Running 500 items would take half an hour, so the first run's ledger entries are repeated."""
    if not (work / "fleet" / "reports" / "index.html").exists():
        first_run(python, work)
    folder = copy_of(work / "fleet", "repeated")
    subprocess.run([python, Path(__file__).with_name("fleet_repeat.py"), folder, str(COPIES)], check=True)
    in_a_week = time.strftime("%Y-%m-%d", time.localtime(time.time() + 7 * 86400))
    plain, as_json, later = (
        medians([measure("-w", folder, "status", *options, python=python) for _ in range(REPEATS)])
        for options in ([], ["--json"], ["--as-of", in_a_week])
    )
    return {**plain, "json_s": as_json["seconds"], "later_s": later["seconds"]}


def serve(python, work):
    return serve_figures(python, copy_of(one_item(python, work / "small", 20), "served"))


STUDIES = {"first": first_run, "lot": one_new_lot, "status": status, "serve": serve}


def print_table(figures):
    print(f"{'':50}{'released':>10}{'now':>10}{'ratio':>7}  load")
    for study, name, words, most_share, most in ROWS:
        if all(f"{study} {which}" in figures for which in ("released", "now")):
            old, new = figures[f"{study} released"], figures[f"{study} now"]
            most = most if most_share is None else most_share * old[name]
            verdict = "" if most is None else "met" if new[name] <= most else "MISSED"
            numbers = f"{old[name]:10.2f}{new[name]:10.2f}{new[name] / old[name]:7.2f}"
            print(f"{words:50}{numbers}  {old['load']:.1f}, {new['load']:.1f}  {verdict}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("released", type=Path)
    parser.add_argument("--work", type=Path, default=Path("build/speed"))
    parser.add_argument("--only", nargs="+", choices=STUDIES, default=list(STUDIES))
    options = parser.parse_args()
    theirs = options.released.resolve() / ".venv" / ("Scripts/python" if os.name == "nt" else "bin/python")
    kept = options.work / "figures.json"
    figures = json.loads(kept.read_text()) if kept.exists() else {}
    for study in options.only:
        for which, python in (("released", theirs), ("now", sys.executable)):
            if (name := f"{study} {which}") not in figures:
                found = STUDIES[study](python, options.work.resolve() / which)
                figures[name] = {**found, "load": psutil.getloadavg()[0]}
                kept.write_text(json.dumps(figures, indent=1))
                print(name, figures[name], flush=True)
    print_table(figures)


if __name__ == "__main__":
    main()
