"""Time the real commands on simulated fleets: python benchmarks/fleet_run.py [ITEMS ...]

Each item has 40 lots of 50 rounds, and each lot comes in a file of its own. Memory is the peak of the
resident sizes of the command and all its children, added up.
"""

import contextlib
import sys
import tempfile
import time
from pathlib import Path

import psutil
from fleet_files import HEADER, LOTS_PER_ITEM, lot_rows, settings_text, write_fleet

REPEATS = 3


def resident_bytes(process):
    with contextlib.suppress(psutil.Error):
        return sum(member.memory_info().rss for member in (process, *process.children(recursive=True)))
    return 0


def measure(*arguments):
    """Seconds, and GB."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "lotwatch.cli", *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen(command, stdout=output, stderr=output)
        while process.poll() is None:
            peak = max(peak, resident_bytes(process))
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(0.2 if time.perf_counter() - start > 3 else 0.02)
        seconds = time.perf_counter() - start
        if process.wait():
            output.seek(0)
            sys.exit(output.read().decode()[-2000:])
    return seconds, peak / 1e9


def one_new_lot(folder, item):
    (folder / "inbox" / f"new{item}.csv").write_text(HEADER + lot_rows(item, LOTS_PER_ITEM))
    # As when the file came a while ago: a fresh one would first be watched for changes.
    time.sleep(1)
    return measure("-w", folder, "run")


def measure_fleet(folder, items):
    (folder / "lotwatch.toml").write_text(settings_text(items))
    measure("init", folder)
    write_fleet(folder / "inbox", items)
    yield "first run", measure("-w", folder, "run")
    yield "one new lot file", min(one_new_lot(folder, item) for item in range(REPEATS))
    for name, arguments in (
        ("nothing new", ["run"]),
        ("status", ["status"]),
        ("status --json", ["status", "--json"]),
        ("--help", ["--help"]),
    ):
        yield name, min(measure("-w", folder, *arguments) for _ in range(REPEATS))


def main(sizes):
    smallest = {}
    for items in sizes:
        print(f"{items} items, {items * LOTS_PER_ITEM:,} lots")
        with tempfile.TemporaryDirectory() as folder:
            for name, (seconds, gigabytes) in measure_fleet(Path(folder), items):
                ratio = seconds / smallest.setdefault(name, seconds)
                print(
                    f"  {name:18}{seconds:8.2f} s {gigabytes:6.2f} GB {ratio:6.2f} × the first fleet",
                    flush=True,
                )


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [50, 500])
