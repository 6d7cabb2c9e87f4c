"""Mend the past from Python. The commands call these too."""

from pathlib import Path

from lotwatch.pipeline.open_store import look_at_store, open_store
from lotwatch.schemas.audit import Renaming, RereadFile
from lotwatch.store.workspace import Workspace


def rename(folder: Path | str, item: str, lot: str | None = None, *, to: str, reason: str) -> Renaming:
    """Mend the name of an item or a lot, or merge two, as a correction. Clashing records are refused.

    Parameters
    ----------
    folder : The workspace.
    item, lot : With no lot, the item is renamed.
    to, reason : The right name, and why the old one was wrong.

    Returns
    -------
    What `lotwatch rename --json` prints. Its `warnings` name the settings that use the old name.

    Examples
    --------
    >>> rename(".", "KM4A2", "11-A", to="11-A", reason="A slip")
    Traceback (most recent call last):
    lotwatch.errors.WrongCall: It is called '11-A' already.
    """
    from lotwatch.audit import renaming

    with open_store(Workspace.at(folder)) as store:
        return renaming.rename(store, item, lot, to, reason)


def reread(folder: Path | str) -> list[RereadFile]:
    """The stored files that this release would read differently. It changes nothing.

    Parameters
    ----------
    folder : The workspace.

    Returns
    -------
    For each file, its `data_version`, its `differences`, and the `commands` that correct it.

    Examples
    --------
    >>> reread(".")
    []
    """
    from lotwatch.pipeline.ingest.rereading import misread_files
    from lotwatch.pipeline.ingest.rereading_text import described

    with look_at_store(Workspace.at(folder)) as store:
        return [described(found) for found in misread_files(store)]


def correct_reading(folder: Path | str, data_version: int, *, reason: str) -> int:
    """Store today's reading of a file that `reread` lists, as a correction.

    Parameters
    ----------
    folder : The workspace.
    data_version : The one that the file made.
    reason : Why the stored records were wrong.

    Returns
    -------
    The new data version.

    Examples
    --------
    >>> [correct_reading(".", file["data_version"], reason="Misread") for file in reread(".")]
    []
    """
    from lotwatch.pipeline.ingest.rereading import store_todays_reading

    with open_store(Workspace.at(folder)) as store:
        return store_todays_reading(store, data_version, reason)
