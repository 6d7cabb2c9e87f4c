"""Which files in the inbox are ready to be taken."""

import os
import signal
import sys
import time
from pathlib import Path

from lotwatch.store.workspace import Workspace

_UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".download", ".swp", "~")
_SYSTEM_NAMES = ("thumbs.db", "desktop.ini", "__macosx")

Stamp = tuple[int, int]


def is_ignored(name: str) -> bool:
    """Hidden files, office lock files, and the names that programs give to unfinished copies."""
    lowered = name.lower()
    return (
        lowered.startswith((".", "~$")) or lowered.endswith(_UNFINISHED_SUFFIXES) or lowered in _SYSTEM_NAMES
    )


def inbox_files(workspace: Workspace) -> list[Path]:
    found = []
    for folder, subfolders, names in os.walk(workspace.inbox):
        subfolders[:] = [name for name in subfolders if not is_ignored(name)]
        found += [Path(folder, name) for name in names if not is_ignored(name)]
    return sorted(path for path in found if path.is_file())


def stamp(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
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
    except FileNotFoundError:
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
    except PermissionError:
        return sys.platform == "win32"
    except OSError:
        return False
    return False


def _is_local(path: Path) -> bool:
    device = path.stat().st_dev
    for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
        if line.split()[2] == f"{os.major(device)}:{os.minor(device)}":
            return not line.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
    return True
