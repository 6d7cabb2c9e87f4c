"""Refused files: a copy and a note in rejected/, and an entry in the ledger."""

import filecmp
import os
import shutil
from pathlib import Path

from lotwatch.files.held import when_free
from lotwatch.schemas.ledger import DATA, REFUSAL, RefusalBody
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import Batch, Writer

_NOTE_SUFFIX = ".problems.txt"
# Leaves room for a hash and the note's suffix within the usual limit of 255 bytes.
_LONGEST_NAME_BYTES = 200


def file_name(path: Path) -> str:
    """The name as valid text: an archive from another system can leave undecodable bytes in it."""
    return os.fsencode(path.name).decode(errors="replace")


def refuse(writer: Writer, path: Path, sha256: str, faults: str, first_fault: str) -> str:
    """Returns the note's path in the workspace."""
    workspace, name = writer.workspace, file_name(path)
    workspace.rejected.mkdir(exist_ok=True)
    copy = workspace.rejected / name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    if copy.exists() and not _is_copy(path, copy):
        copy = copy.with_stem(f"{copy.stem}-{sha256[:8]}")
    if not _is_copy(path, copy):
        when_free(copy, lambda: _copy_durably(path, copy))
    note = copy.with_name(copy.name + _NOTE_SUFFIX)
    note.write_text(
        f"{name} was refused, and nothing from it was stored.\n\n{faults}\n\n"
        "Fix the file and put it in the inbox again. If you do not need it, delete it from this folder.\n",
        encoding="utf-8",
    )
    body: RefusalBody = {
        "name": name,
        "sha256": sha256,
        "kept_as": f"rejected/{copy.name}",
        "note": f"rejected/{note.name}",
        "first_fault": first_fault,
    }
    if all(entry.body != body for entry in open_refusals(workspace, writer.ledger)):
        writer.commit(Batch().add(REFUSAL, body))
    return body["note"]


def _is_copy(path: Path, copy: Path) -> bool:
    try:
        return filecmp.cmp(path, copy, shallow=False)
    except OSError:
        # There is none yet, or somebody is mending it in Excel.
        return False


def _copy_durably(path: Path, copy: Path) -> None:
    with path.open("rb") as source, copy.open("wb") as file:
        shutil.copyfileobj(source, file)
        file.flush()
        os.fsync(file.fileno())


def open_refusals(workspace: Workspace, ledger: Ledger) -> list[Entry[RefusalBody]]:
    """Refusals whose file is still in rejected/, and has not come in since under the same name or bytes."""
    waiting = {
        entry.body["kept_as"]: entry
        for entry in ledger.entries(REFUSAL)
        if (workspace.root / entry.body["kept_as"]).exists()
    }
    last_stored: dict[str, int] = {}
    if waiting:
        for stored in ledger.entries(DATA, after=min(entry.seq for entry in waiting.values())):
            if source := stored.body["source"]:
                last_stored[source["name"]] = last_stored[source["sha256"]] = stored.seq
    return [
        entry
        for entry in waiting.values()
        if all(last_stored.get(mark, 0) < entry.seq for mark in (entry.body["name"], entry.body["sha256"]))
    ]
