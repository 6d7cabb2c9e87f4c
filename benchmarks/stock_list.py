"""Time a new stock list against the first run, on a simulated fleet: python benchmarks/stock_list.py [ITEMS]

The default, 50 items, has 2,000 lots. The second list changes every quantity; the third also moves one lot
to a warmer store.
"""

import contextlib
import os
import sqlite3
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from fleet_files import LOTS_PER_ITEM, settings_text, write_fleet
from fleet_run import measure

LOCATIONS = "[locations.North]\ntemperature_c = 18\n[locations.South]\ntemperature_c = 27\n"


def write_list(folder, items, year, moved=()):
    rows = [
        f"I{item:03d},L{lot:03d},{year}-12-31,{'South' if lot % 2 or (item, lot) in moved else 'North'},"
        f"{5000 + lot - year},yes\n"
        for item in range(items)
        for lot in range(LOTS_PER_ITEM)
    ]
    header = "item,lot,stock_date,location,quantity,simulated\n"
    (folder / "inbox" / f"stock{year}.csv").write_text(header + "".join(rows), encoding="utf-8")
    # As when the file came a while ago: a fresh one would first be watched for changes.
    time.sleep(1)


def entries_by_kind(folder):
    with contextlib.closing(sqlite3.connect(folder / "store" / "ledger.sqlite")) as ledger:
        return Counter(dict(ledger.execute("SELECT kind, count(*) FROM entries GROUP BY kind")))


def children_cpu_s():
    """Zero on Windows."""
    times = os.times()
    return times.children_user + times.children_system


def main(items):
    with tempfile.TemporaryDirectory() as scratch:
        folder, first_s = Path(scratch), None
        (folder / "lotwatch.toml").write_text(LOCATIONS + settings_text(items), encoding="utf-8")
        measure("init", folder)
        write_fleet(folder / "inbox", items)
        print(f"{items * LOTS_PER_ITEM:,} lots")
        for name, year, moved in (
            ("first run", 2023, ()),
            ("new list", 2024, ()),
            ("one move", 2025, [(0, 0)]),
        ):
            write_list(folder, items, year, moved)
            before, cpu_s = entries_by_kind(folder), children_cpu_s()
            seconds = measure("-w", folder, "run")["seconds"]
            new, first_s = entries_by_kind(folder) - before, first_s or seconds
            print(
                f"{name:10}{seconds:7.1f} s {seconds / first_s:4.0%} {children_cpu_s() - cpu_s:6.1f} CPU s; "
                f"{new['analysis']} analyses, {new['report']} reports, {new['forecast']} forecasts",
                flush=True,
            )
        print(f"status    {measure('-w', folder, 'status')['seconds']:7.1f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50)
