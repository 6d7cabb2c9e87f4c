"""A workspace as one zip file, which is unpacked and verified before it gets its name."""

import contextlib
import os
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from lotwatch.audit.verify import verify_workspace
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.files.held import when_free
from lotwatch.files.litter import is_litter
from lotwatch.pipeline.ingest.inbox import inbox_files, ready_files
from lotwatch.pipeline.ingest.leftovers import read_fault, unreadable_files
from lotwatch.schemas.ledger import SETTINGS
from lotwatch.schemas.reports import LedgerHead
from lotwatch.settings_file import SETTINGS_NAME
from lotwatch.store.ledger import Ledger
from lotwatch.store.settings_history import settings_on_disk
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import Writer

_FOLDERS = ("inbox", "rejected", "store", "reports")
_SETTLE_S = 1.0


@dataclass(frozen=True)
class Backup:
    """`left_out` names what is in the workspace, or in its settings, but not in the zip, and says why."""

    path: str
    ledger_head: LedgerHead
    files: int
    left_out: list[str]


def back_up(workspace: Workspace, destination: Path) -> Backup:
    """Writers wait while the files are copied. Either a verified zip appears, or nothing."""
    destination = destination.resolve()
    if destination.exists():
        raise WrongCall(f"{destination} exists, and a backup overwrites nothing. Name another file.")
    if any(destination.is_relative_to(workspace.root / name) for name in _FOLDERS):
        raise WrongCall("A backup cannot go in the workspace's inbox, rejected, reports or store.")
    destination.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".lotwatch-backup-", dir=destination.parent) as scratch:
        draft = Path(scratch, "draft")
        with Writer.open(workspace) as writer:
            entry, head = writer.ledger.head()
            paths, left_out = _choose_files(workspace, writer.ledger)
            try:
                _pack(workspace, paths, draft)
            except OSError as error:
                place = error.filename or destination
                raise LotwatchError(f"No backup was written. {place}: {error.strerror or error}.") from None
        _verify(draft, head)
        when_free(draft, lambda: draft.rename(destination))
    return Backup(str(destination), {"entry": entry, "hash": head}, len(paths), left_out)


def _choose_files(workspace: Workspace, ledger: Ledger) -> tuple[list[Path], list[str]]:
    """Only Lotwatch's own files. Any other might be a key, a password or an older backup."""
    root = workspace.root
    named = {Path(os.path.normpath(root / name)) for name in _settings_names(workspace, ledger)}
    chosen = {path for path in named if path.is_relative_to(root) and path.is_file()}
    reasons = {path: "it is outside the workspace" for path in named if not path.is_relative_to(root)}
    chosen.update(_files_in(root / "store"), _files_in(root / "reports"))

    ready = ready_files(workspace, _SETTLE_S)
    reasons |= {path: "it is still being written" for path in inbox_files(workspace) if path not in ready}
    for path in (*ready, *unreadable_files(workspace), *_files_in(workspace.rejected)):
        if read_fault(path):
            reasons[path] = "it cannot be read"
        elif _is_private_key(path):
            reasons[path] = "it is a private key"
        else:
            chosen.add(path)

    own = {*_FOLDERS, workspace.scratch.name, *(path.relative_to(root).parts[0] for path in chosen)}
    for path in root.iterdir():
        if path.name not in own and not is_litter(path.name) and not path.name.startswith(".lotwatch-"):
            reasons[path] = "it is not Lotwatch's"
    return sorted(chosen), [f"{_name(workspace, path)}: {why}" for path, why in sorted(reasons.items())]


def _settings_names(workspace: Workspace, ledger: Ledger) -> set[str]:
    last = ledger.latest(SETTINGS)
    names = {SETTINGS_NAME, *(last.body["texts"] if last else ())}
    # A slip in the settings is no reason to go without a backup.
    with contextlib.suppress(LotwatchError):
        names = set(settings_on_disk(workspace, ledger).texts)
    return names


def _files_in(top: Path) -> Iterator[Path]:
    for folder, _, names in os.walk(top):
        paths = (Path(folder, name) for name in names if not is_litter(name))
        yield from filter(os.path.isfile, paths)


def _is_private_key(path: Path) -> bool:
    with path.open("rb") as file:
        return b"PRIVATE KEY-----" in file.read(100)


def _name(workspace: Workspace, path: Path) -> str:
    inside = path.relative_to(workspace.root) if path.is_relative_to(workspace.root) else path
    return os.fsencode(inside.as_posix()).decode(errors="replace")


def _pack(workspace: Workspace, paths: list[Path], draft: Path) -> None:
    with draft.open("wb") as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for folder in _FOLDERS:
                archive.mkdir(folder, 0o755)
            for path in paths:
                archive.write(path, _name(workspace, path))
        file.flush()
        os.fsync(file.fileno())


def _verify(draft: Path, head: str) -> None:
    with tempfile.TemporaryDirectory(prefix="lotwatch-", ignore_cleanup_errors=True) as folder:
        try:
            with zipfile.ZipFile(draft) as archive:
                archive.extractall(folder)
        except (OSError, zipfile.BadZipFile) as error:
            raise LotwatchError(f"No backup was written. Unpacking it in {folder} failed: {error}") from None
        if problems := verify_workspace(Workspace(Path(folder)), head).problems:
            raise LotwatchError(f"No backup was written. {problems[0]} Run lotwatch verify.")
