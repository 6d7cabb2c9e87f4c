"""Real processes, killed, crowded, or out of space."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from audit_trails import problems_of, succeed
from command_line import COMMAND, lotwatch
from workspaces import evidence_bytes, firing_file, lots_of, run_steps

from lotwatch.audit.verify import verify_workspace
from lotwatch.store.workspace import Workspace

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX limits")


@posix_only
def test_the_next_run_finishes_the_work_of_a_killed_command(prefect_api_url):
    script = Path(__file__).parents[2] / "benchmarks/audit_kills.py"
    call = [sys.executable, script, "--moments", "4", "--seed", "2", "--api-url", prefect_api_url]
    done = subprocess.run(call, capture_output=True, encoding="utf-8", timeout=900)
    assert done.returncode == 0 and "4 of 4 recovered" in done.stdout, done.stdout + done.stderr


def test_eight_writers_at_once_all_succeed_while_verify_looks_on(folder, tmp_path):
    writers = []
    for number in range(8):
        (path := tmp_path / f"{number}.csv").write_text(firing_file(f"W{number}"))
        writers.append(subprocess.Popen([*COMMAND, "-w", folder, "ingest", path], stdout=subprocess.DEVNULL))
    problems = []
    for writer in writers:
        while writer.poll() is None:
            problems += verify_workspace(Workspace(folder)).problems
            with contextlib.suppress(subprocess.TimeoutExpired):
                writer.wait(0.2)
    assert [writer.returncode for writer in writers] == [0] * 8 and problems == []
    new = [row for row in succeed(folder, "records", "firing", "--json").json if row["lot"].startswith("W")]
    assert len(new) == 40 and {row["data_version"] for row in new} == set(range(5, 13))
    assert problems_of(folder) == ""


@posix_only
@pytest.mark.parametrize("limit_bytes", [100, 2000, 20_000], ids=["list", "parquet", "ledger"])
def test_a_write_that_fails_leaves_the_store_as_it_was(folder, tmp_path, limit_bytes):
    import resource

    (path := tmp_path / "new.csv").write_text(firing_file("NEW"))
    before, limits = evidence_bytes(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit_bytes, limits[1]))
    try:
        failed = lotwatch("-w", folder, "ingest", path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert failed.status == 1 and "the store is intact" in failed.err
    assert problems_of(folder) == ""
    run_steps(folder, "2025-06-01")
    assert evidence_bytes(folder) == before
    succeed(folder, "ingest", path)
    assert "NEW" in lots_of(folder)


def test_a_full_disk(folder, tmp_path):
    """On a small file system that only this test's child sees."""
    private = ["unshare", "--map-root-user", "--mount"]
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "none", disk := tmp_path / "disk"]
    disk.mkdir()
    if not shutil.which("unshare") or subprocess.run([*private, *mount], capture_output=True).returncode:
        pytest.skip("cannot mount a small file system here")
    script = Path(__file__).with_name("on_a_full_disk.py")
    call = [*private, "sh", "-c", 'mount -t tmpfs -o size=4m none "$1" && shift && exec "$@"', "sh", disk]
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])}
    done = subprocess.run(
        [*call, sys.executable, script, folder, disk],
        capture_output=True,
        text=True,
        env=environment,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    assert "No space left on device" in done.stdout and "database or disk is full" in done.stdout
