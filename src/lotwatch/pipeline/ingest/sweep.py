"""Empty the inbox into the store."""

from collections.abc import Mapping
from pathlib import Path

from lotwatch.pipeline.ingest.inbox import Stamp, inbox_files, ready_files, stamp
from lotwatch.pipeline.ingest.intake import take_file
from lotwatch.pipeline.ingest.refusals import file_name
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.outcome import Intake
from lotwatch.progress import progress


def settled_files(store: OpenStore) -> dict[Path, Stamp]:
    ready = ready_files(store.workspace, store.settings.settings.pipeline.settle_seconds)
    for path in inbox_files(store.workspace):
        if path not in ready:
            progress(f"{file_name(path)}: still being written, so left for the next run")
    return ready


def sweep(store: OpenStore, files: Mapping[Path, Stamp], taken: list[Intake]) -> None:
    """Appends to `taken` as it goes, so that a retry after a passing fault loses no outcome."""
    for path, seen in files.items():
        if stamp(path) != seen:
            continue
        try:
            path.open("rb").close()
        except PermissionError:
            taken.append(Intake(file_name(path), "refused", "no permission to read it; left in the inbox"))
            continue
        intake = take_file(store, path)
        # The store or rejected/ has the bytes by now. A file that has grown since is left for the next sweep.
        if stamp(path) == seen:
            path.unlink()
        taken.append(intake)
        progress(intake.text)
