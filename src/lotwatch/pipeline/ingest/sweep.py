"""Empty the inbox into the store. A file that cannot be read or deleted stays, and stops nothing."""

import time
from collections.abc import Mapping
from pathlib import Path

from lotwatch.files.held import is_held
from lotwatch.pipeline.ingest.inbox import Stamp, inbox_files, ready_files, stamp
from lotwatch.pipeline.ingest.intake import take_file
from lotwatch.pipeline.ingest.leftovers import clear_leftovers, leave, read_fault
from lotwatch.pipeline.ingest.refusals import file_name
from lotwatch.pipeline.ingest.rereading import point_to_reread
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.outcome import Intake
from lotwatch.progress import progress
from lotwatch.readers import Reading
from lotwatch.store.workspace import Workspace

# A virus scanner lets go of a file, and a share comes back, in about this time. A later run tries again.
_WAITS_S = (0.1, 0.4, 1.5)


def settled_files(store: OpenStore) -> dict[Path, Stamp]:
    point_to_reread(store)
    clear_leftovers(store.workspace)
    ready = ready_files(store.workspace, store.settings.settings.pipeline.settle_seconds)
    for path in inbox_files(store.workspace):
        if path not in ready:
            progress(f"{file_name(path)}: still being written or open elsewhere, so left for the next run")
    return ready


def sweep(
    store: OpenStore,
    files: Mapping[Path, Stamp],
    taken: list[Intake],
    ahead: Mapping[str, Reading] | None = None,
) -> None:
    """Appends to `taken` as it goes, so that a retry after a passing fault loses no outcome."""
    waiting: list[tuple[Path, Intake, bool]] = []

    def finish() -> None:
        store.writer.flush()
        for path, intake, was_read in waiting:
            taken.append(intake)
            progress(intake.text)
            # The store or rejected/ has the bytes by now. A file that has grown is left for the next sweep.
            if was_read and stamp(path) == files[path]:
                _remove(store.workspace, path)
        waiting.clear()

    try:
        for path, seen in files.items():
            if stamp(path) == seen:
                unread = _unreadable(store.workspace, path)
                waiting.append((path, unread or take_file(store, path, ahead=ahead), not unread))
                if not store.writer.is_holding:
                    finish()
        finish()
    except BaseException:
        # Files that were only held are still in the inbox, and the catalogue must forget them.
        store.writer.drop_held()
        vars(store).pop("catalogue", None)
        raise


def _unreadable(workspace: Workspace, path: Path) -> Intake | None:
    error = read_fault(path)
    for wait_s in _WAITS_S:
        if error and (not isinstance(error, PermissionError) or is_held(path, error)):
            time.sleep(wait_s)
            error = read_fault(path)
    if error is None:
        return None
    leave(workspace, path, "unreadable")
    summary = f"it cannot be read ({_cause(error)}); left in the inbox, and taken once it can be"
    return Intake(file_name(path), "refused", summary)


def _remove(workspace: Workspace, path: Path) -> None:
    for wait_s in (*_WAITS_S, None):
        try:
            return path.unlink(missing_ok=True)
        except OSError as error:
            if wait_s is None or not is_held(path, error):
                leave(workspace, path, "undeletable")
                return progress(
                    f"{file_name(path)} cannot be deleted from the inbox ({_cause(error)}). "
                    "Lotwatch has a copy, and ignores the file until it changes."
                )
            time.sleep(wait_s)


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).rstrip(".")
