"""`lotwatch verify` against sha256sum over the same files, and its memory as the store grows.

    python benchmarks/audit_verify_speed.py [--lots 500 5000]

Each store is one small simulated workspace whose lot report, results and ledger entries are repeated under
other lot names, so that its files have real sizes. Start-up is `verify` on an empty workspace, and the
ratio is (verify - start-up) / sha256sum.
Times are CPU seconds, user plus system, the best of 3 in turn, with the files in the page cache. POSIX only.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from command_line import COMMAND
from workspaces import drop_in, fleet_file, new_workspace, run_steps

from lotwatch.plain import fingerprint
from lotwatch.store.workspace import Workspace, result_path
from lotwatch.store.writer import Batch, Writer

LOTS_IN_A_COMMIT = 100
# A child's peak memory starts at its parent's, so a small process stands between.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
"""


def add_lots(folder, first, last):
    with Writer.open(Workspace(folder)) as writer:
        report = next(writer.ledger.entries("report"))
        pages = {path: (folder / path).read_bytes() for path in report.body["files"]}
        result = (folder / result_path(report.body["analyses"][0])).read_bytes()
        for start in range(first, last, LOTS_IN_A_COMMIT):
            batch, numbers = Batch(), range(start, min(start + LOTS_IN_A_COMMIT, last))
            results = {result_path(fingerprint(number)): result for number in numbers}
            batch.add("analysis", {"lots": list(map(str, numbers))}, item=report.item, files=results)
            for number in numbers:
                files = {path.replace(f"/{report.lot}/", f"/{number}/"): text for path, text in pages.items()}
                batch.add("report", report.body, item=report.item, lot=str(number), files=files)
            writer.commit(batch)


def cost(command):
    """CPU seconds, and peak memory in MB."""
    done = subprocess.run([sys.executable, "-S", "-c", MEASURE, *command], check=True, capture_output=True)
    return tuple(map(float, done.stdout.split()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--lots", type=int, nargs="+", default=[500, 5000])
    sizes = sorted(parser.parse_args().lots)
    with tempfile.TemporaryDirectory() as scratch:
        empty, folder = (new_workspace(Path(scratch, name)) for name in ("empty", "full"))
        drop_in(folder, "fleet.csv", fleet_file())
        run_steps(folder)
        stored = [folder / "store", folder / "reports"]
        commands = (
            [*COMMAND, "-w", empty, "verify"],
            ["find", *stored, "-type", "f", "-exec", "sha256sum", "{}", "+"],
            [*COMMAND, "-w", folder, "verify"],
        )
        print("lots | files | MB | start-up s | sha256sum s | verify s | ratio | peak MB")
        for first, lots in zip([0, *sizes], sizes, strict=False):
            add_lots(folder, first, lots)
            files = [path.stat().st_size for top in stored for path in top.rglob("*") if path.is_file()]
            rounds = [list(map(cost, commands)) for _ in range(3)]
            (start_s, _), (peer_s, _), (verify_s, peak_mb) = map(min, zip(*rounds, strict=True))
            print(
                f"{lots} | {len(files)} | {sum(files) / 1e6:.0f} | {start_s:.2f} | {peer_s:.2f} | "
                f"{verify_s:.2f} | {(verify_s - start_s) / peer_s:.2f} | {peak_mb:.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
