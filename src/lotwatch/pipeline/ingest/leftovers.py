"""Inbox files that a run could not read, or could not delete. Each is reported once, until it changes."""

import contextlib
import json
from pathlib import Path
from typing import Literal

from lotwatch.files.held import remove_when_free
from lotwatch.store.workspace import Workspace

Fault = Literal["unreadable", "undeletable"]

_CHUNK_BYTES = 1 << 20


def leftovers(workspace: Workspace) -> dict[Path, Fault]:
    """Those that are still as they were left. Without the list, each is merely reported again."""
    found: dict[Path, Fault] = {}
    try:
        lines = _list_path(workspace).read_bytes().splitlines()
    except OSError:
        return found
    for line in lines:
        with contextlib.suppress(TypeError, ValueError):
            name, mark, fault = json.loads(line)
            path = workspace.inbox / name
            if _mark(path) == mark and (fault == "undeletable" or read_fault(path)):
                found[path] = fault
    return found


def unreadable_files(workspace: Workspace) -> list[Path]:
    return sorted(path for path, fault in leftovers(workspace).items() if fault == "unreadable")


def leave(workspace: Workspace, path: Path, fault: Fault) -> None:
    """The caller holds the store's lock."""
    with _list_path(workspace).open("ab") as file:
        file.write(_line(workspace, path, fault))


def clear_leftovers(workspace: Workspace) -> None:
    """Delete those that can be deleted by now. The caller holds the store's lock."""
    listed = _list_path(workspace)
    if not listed.exists():
        return
    lines = []
    for path, fault in leftovers(workspace).items():
        if fault == "undeletable":
            with contextlib.suppress(OSError):
                path.unlink()
                continue
        lines.append(_line(workspace, path, fault))
    if not lines:
        remove_when_free(listed)
    elif b"".join(lines) != listed.read_bytes():
        listed.write_bytes(b"".join(lines))


def read_fault(path: Path) -> OSError | None:
    """What stops the file from being read to its end."""
    try:
        with path.open("rb") as file:
            while file.read(_CHUNK_BYTES):
                pass
    except OSError as error:
        return error
    return None


def _list_path(workspace: Workspace) -> Path:
    return workspace.scratch / "left-in-inbox.jsonl"


def _line(workspace: Workspace, path: Path, fault: Fault) -> bytes:
    return json.dumps([path.relative_to(workspace.inbox).as_posix(), _mark(path), fault]).encode() + b"\n"


def _mark(path: Path) -> list[int] | None:
    """Differs for a file that was put in this one's place, even with the same size and date."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
