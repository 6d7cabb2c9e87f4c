"""Time and peak memory of the reader: large files, floods of faults, and files past the limits.

    python benchmarks/reading_speed.py [CASE ...]

Each case is read in a fresh process, after its imports. The records are simulated, from a fixed seed.
"""

import io
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

from lotwatch.readers import MAX_FILE_BYTES, read_records
from lotwatch.schemas.settings.workspace import Settings

ROUNDS_A_LOT = 10


def firings(rows, decimals=1):
    lot = np.arange(rows) // ROUNDS_A_LOT
    return pd.DataFrame(
        {
            "item": pd.Series(lot % 50).map("M{}".format),
            "lot": pd.Series(lot).map("L{:06}".format),
            "manufactured": (np.datetime64("1980-01-01") + lot % 9000).astype(str),
            "test_date": (np.datetime64("2015-01-01") + lot % 3000).astype(str),
            "round": np.arange(rows) % ROUNDS_A_LOT + 1,
            "velocity_m_s": np.random.default_rng(1).normal(560, 2, rows).round(decimals),
        }
    )


def as_csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def as_xlsx(cells):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, column, values in cells:
            sheet.write_row(row, column, values)
    return content.getvalue()


def firings_xlsx(rows):
    frame = firings(rows)
    return as_xlsx((row, 0, values) for row, values in enumerate([frame.columns, *frame.to_numpy().tolist()]))


def unpacks_to_600_mb():
    content = io.BytesIO()
    archive = zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/workbook.xml", "w") as part:
        for _ in range(600):
            part.write(b" " * 2**20)
    return content.getvalue()


CASES = {
    "small": lambda: as_csv(firings(30)),
    "250k": lambda: as_csv(firings(250_000)),
    "500k": lambda: as_csv(firings(500_000)),
    "1m": lambda: as_csv(firings(1_000_000)),
    "1m-distinct": lambda: as_csv(firings(1_000_000, decimals=8)),
    "1m-decimal-comma": lambda: as_csv(firings(1_000_000), sep=";", decimal=","),
    "1m-parquet": lambda: firings(1_000_000).to_parquet(),
    "100k-xlsx": lambda: firings_xlsx(100_000),
    "1m-faults": lambda: as_csv(firings(1_000_000).assign(velocity_m_s=lambda f: "x" + f.index.astype(str))),
    "too-large": lambda: b"1," * (MAX_FILE_BYTES // 2 + 1),
    "too-many-rows": lambda: b"1,2\n" * 30_000_000,
    "too-many-values": lambda: as_csv(pd.DataFrame(np.arange(10_000_000).reshape(-1, 10))),
    "long-cell": lambda: b'item,lot\n"' + b"a" * 100_000_000,
    "zip-bomb": unpacks_to_600_mb,
    "stray-cell": lambda: as_xlsx([(0, 0, ["item"]), (1_048_575, 16_383, ["x"])]),
}


def peak_megabytes():
    """Linux keeps the parent's peak in ru_maxrss, so its own figure is taken where there is one."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure(path):
    content, settings = path.read_bytes(), Settings()
    read_records(CASES["small"](), "", settings)
    start = time.process_time()
    reading = read_records(content, path.name, settings)
    seconds = time.process_time() - start
    records = sum(map(len, reading.tables.values()))
    outcome = f"{records:,} records" if reading.ok else f"refused in {len(reading.problems)} lines"
    print(
        f"{path.name:18}{len(content) / 2**20:7.1f} MB{seconds:8.3f} s"
        f"{peak_megabytes():7.0f} MB peak  {outcome}"
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(Path(sys.argv[2]))
    else:
        for name in sys.argv[1:] or CASES:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, name)
                path.write_bytes(CASES[name]())
                subprocess.run([sys.executable, __file__, "--measure", path], check=True)
