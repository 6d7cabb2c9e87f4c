"""Wait for a file that another program has open. Windows, and a Windows share, refuse to change it."""

import errno
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from lotwatch.progress import progress

# Long enough to close Excel after reading the message.
_LONGEST_WAIT_S = 60.0
# A virus scanner's hold can look just like a lack of permission.
_DOUBTFUL_WAIT_S = 5.0
_SILENT_S = 1.0
_EVERY_S = 0.1
_SHARING_VIOLATIONS = (32, 33)

Done = TypeVar("Done")


def when_free(path: Path, step: Callable[[], Done]) -> Done:
    """Do `step`, which changes `path`, and try again while another program is in the way."""
    start, said = time.monotonic(), False
    while True:
        try:
            return step()
        except OSError as error:
            held, waited_s = is_held(path, error), time.monotonic() - start
            if held and waited_s >= _LONGEST_WAIT_S:
                raise OSError(errno.EBUSY, "another program has it open", str(path)) from None
            if not held and (not isinstance(error, PermissionError) or waited_s >= _DOUBTFUL_WAIT_S):
                raise
            if held and not said and waited_s >= _SILENT_S:
                progress(f"Waiting for {path}, which another program has open")
                said = True
            time.sleep(_EVERY_S)


def write_when_free(path: Path, content: bytes) -> None:
    when_free(path, lambda: path.write_bytes(content))


def remove_when_free(path: Path) -> None:
    when_free(path, lambda: path.unlink(missing_ok=True))


def is_held(path: Path, error: OSError) -> bool:
    """Whether `error` came from another program's having `path` open."""
    if error.errno == errno.EBUSY or getattr(error, "winerror", None) in _SHARING_VIOLATIONS:
        return True
    return isinstance(error, PermissionError) and is_open_on_windows(path, readers_too=True)


def is_open_on_windows(path: Path, readers_too: bool = False) -> bool:
    """Whether a program has the file open for writing, or keeps readers out. False on other systems."""
    if sys.platform == "win32":
        import pywintypes
        import win32file

        shared = 0 if readers_too else win32file.FILE_SHARE_READ | win32file.FILE_SHARE_DELETE
        try:
            win32file.CreateFileW(
                str(path), win32file.GENERIC_READ, shared, None, win32file.OPEN_EXISTING, 0, None
            ).Close()
        except pywintypes.error as error:
            return error.winerror in _SHARING_VIOLATIONS
    return False
