"""Which files in the inbox are ready to be taken."""

import os
import signal
import sys
import time
from pathlib import Path

from lotwatch.files.held import is_held, is_open_on_windows
from lotwatch.files.litter import is_litter
from lotwatch.pipeline.ingest.leftovers import leftovers
from lotwatch.store.workspace import Workspace

_UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".download", ".swp", "~")

Stamp = tuple[int, int]


def is_ignored(name: str) -> bool:
    """Hidden files, office lock files, and the names that programs give to unfinished copies."""
    lowered = name.lower()
    return is_litter(name) or lowered.startswith((".", "__macosx")) or lowered.endswith(_UNFINISHED_SUFFIXES)


def inbox_files(workspace: Workspace) -> list[Path]:
    """Those that wait for a run. A folder that cannot be listed counts as a file that cannot be read."""
    found: list[Path] = []

    def unlisted(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError):
            found.append(Path(error.filename))

    for folder, subfolders, names in os.walk(workspace.inbox, onerror=unlisted):
        subfolders[:] = [name for name in subfolders if not is_ignored(name)]
        found += filter(_may_be_file, (Path(folder, name) for name in names if not is_ignored(name)))
    return sorted(set(found).difference(leftovers(workspace)))


def _may_be_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return True


def stamp(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    except OSError:
        return 0, 0
    return status.st_size, status.st_mtime_ns


def ready_files(workspace: Workspace, settle_s: float) -> dict[Path, Stamp]:
    """Files that have not changed for `settle_s` seconds and that no program is writing."""
    before = {path: found for path in inbox_files(workspace) if (found := stamp(path)) is not None}
    # A copy can carry its original's time of change, but not on POSIX its ctime, nor on Windows its creation.
    newest = max((_touched(path) for path in before), default=0.0)
    time.sleep(min(settle_s, max(0.0, newest + settle_s - time.time())))
    return {
        path: found for path, found in before.items() if stamp(path) == found and not _being_written(path)
    }


def _touched(path: Path) -> float:
    try:
        status = path.stat()
    except OSError:
        return 0.0
    return max(status.st_mtime, status.st_ctime)


def _being_written(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            if sys.platform == "linux":
                import fcntl

                # Linux grants a read lease only if nobody has the file open for writing.
                # SIGURG, unlike the default signal for a broken lease, is harmless.
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        # Network file systems answer so whenever they hold no lease of their own.
        return _is_local(path)
    except OSError as error:
        return is_held(path, error)
    return is_open_on_windows(path)


def _is_local(path: Path) -> bool:
    device = path.stat().st_dev
    for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
        if line.split()[2] == f"{os.major(device)}:{os.minor(device)}":
            return not line.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
    return True
