"""Fill DISK, and free it a little at a time while trying each kind of write: python THIS WORKSPACE DISK"""

import contextlib
import os
import shutil
import sys
from pathlib import Path

from audit_trails import decide, edit_settings, problems_of, succeed
from command_line import lotwatch
from workspaces import firing_file, lots_of, run_steps

from lotwatch.errors import LotwatchError

PAGE_BYTES = 4096

source, disk = map(Path, sys.argv[1:])
folder, filler, new = shutil.copytree(source, disk / "workspace"), disk / "filler", source / "new.csv"
new.write_text(firing_file("NEW"))


def until_it_fits(attempt, step_bytes):
    """`attempt` returns its error, or nothing."""
    with contextlib.suppress(OSError), filler.open("ab", buffering=0) as file:
        while True:
            file.write(bytes(PAGE_BYTES))
    while error := attempt():
        print(error)
        assert "the store is intact" in error, error
        assert problems_of(folder) == ""
        os.truncate(filler, filler.stat().st_size - step_bytes)


def analyse():
    try:
        run_steps(folder)
    except LotwatchError as error:
        return str(error)


def error_of(done):
    return done.status and done.err


until_it_fits(lambda: error_of(lotwatch("-w", folder, "ingest", new)), PAGE_BYTES)
edit_settings(folder, "require_signature = true", "")
until_it_fits(analyse, 6 * PAGE_BYTES)
until_it_fits(lambda: error_of(decide(folder, "NEW")), 12 * PAGE_BYTES)
assert len(succeed(folder, "records", "firing", "--lot", "NEW", "--json").json) == 5
assert lots_of(folder)["NEW"]["decision"]["state"] == "current"
assert succeed(folder, "verify", "--json").json["decisions"] == 2
