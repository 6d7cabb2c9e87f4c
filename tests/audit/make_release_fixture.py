"""Write release-VERSION.tar.xz: a small workspace with every model, made by an installed release.

Install the release in an environment of its own, and run this script with that environment's Python:

    git worktree add ../release COMMIT
    python -m venv ../release/.venv
    ../release/.venv/bin/pip install -c ../release/constraints.txt ../release
    ../release/.venv/bin/python tests/audit/make_release_fixture.py

Release 0.1.0 is commit 10ff352. The records are some lots of the release's example, so they are simulated,
but for the published drop tests. The signing key is thrown away.
"""

import contextlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from importlib import resources
from pathlib import Path

from lotwatch import __version__

DATA = resources.files("lotwatch.data")
LOTS = {"84-A", "95-A", "05-A", "08-A", "19-A", "CHOI-2012", "C2024", "Q1", "P2024", "S2001", "S2006"}
REFUSED_FILE = "2025_firings_november.csv"
SIGNER = "Example signer"


def lotwatch(*arguments):
    command = [sys.executable, "-m", "lotwatch.cli", *arguments]
    environment = os.environ | {"LOGNAME": "example", "LOTWATCH_KEY_PASSPHRASE": "thrown away"}
    return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout


def copy_lots(source, folder):
    label, header, *rows = source.read_text(encoding="utf-8").splitlines(keepends=True)
    if kept := [row for row in rows if row.split(",")[1] in LOTS]:
        (folder / source.name).write_text("".join([label, header, *kept]), encoding="utf-8")


def fill_workspace(scratch):
    key, settings = scratch / "signer.key", (DATA / "example/lotwatch.toml").read_text(encoding="utf-8")
    listing = next(line for line in lotwatch("keygen", key, "--name", SIGNER).splitlines() if "ssh-" in line)
    settings += f"\n[pipeline]\nsettle_seconds = 0\n\n[decisions.signers]\n{listing.strip()}\n"
    Path("lotwatch.toml").write_text(settings, encoding="utf-8")
    Path("pin_puller.toml").write_bytes((DATA / "pin_puller.toml").read_bytes())
    lotwatch("init", ".")
    for source in (DATA / "example").iterdir():
        if source.name.startswith("20") and source.name != REFUSED_FILE:
            copy_lots(source, Path("inbox"))
    lotwatch("run", "--as-of", "2025-12-31")
    accept = ("--outcome", "accept", "--reason", "The results are adequate")
    lotwatch("decide", "KM4A2", "08-A", *accept, "--by", SIGNER, "--key", key)
    lotwatch("decide", "VESSEL", "Q1", *accept, "--by", "Example review board")
    copy_lots(DATA / "example/correction_firings.csv", scratch)
    lotwatch("ingest", scratch / "correction_firings.csv", "--correct", "--reason", "The radar read high")
    round_3 = ("--item", "KM4A2", "--lot", "95-A", "--where", "test_date=2024-05-14", "--where", "round=3")
    lotwatch("withdraw", "firing", *round_3, "--reason", "A wet charge")
    lotwatch("run", "--as-of", "2026-01-31")
    lotwatch("verify")


def pack(target, private_words):
    with tarfile.open(target, "x:xz") as archive:
        for path in sorted(Path().rglob("*"), key=lambda path: (path.suffix, path)):
            if path.is_file() and ".lotwatch" not in path.parts:
                content, member = path.read_bytes(), tarfile.TarInfo(path.as_posix())
                assert not any(word.encode() in content for word in private_words), path
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))


if __name__ == "__main__":
    archive_path = Path(__file__).resolve().with_name(f"release-{__version__}.tar.xz")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "workspace").mkdir()
        with contextlib.chdir(Path(scratch, "workspace")):
            fill_workspace(Path(scratch))
            pack(archive_path, [scratch, sys.prefix, "PRIVATE KEY"])
