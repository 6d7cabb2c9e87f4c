"""An open store, with its current settings and data version."""

import contextlib
import functools
from collections.abc import Iterator

from lotwatch.progress import progress
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.store.settings_history import SettingsVersion, record_settings, settings_on_disk
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import Batch, Writer


class OpenStore:
    """Holds the writer's lock. Not a dataclass, so that Prefect passes it to tasks without looking inside."""

    def __init__(self, writer: Writer, settings: SettingsVersion) -> None:
        self.writer = writer
        self.workspace = writer.workspace
        self.ledger = writer.ledger
        self.settings = settings

    @functools.cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue.at(self.ledger)


@contextlib.contextmanager
def open_store(workspace: Workspace) -> Iterator[OpenStore]:
    """Wait for the lock, and record any change of settings: nothing is done under unrecorded ones."""
    with Writer.open(workspace) as writer:
        settings = settings_on_disk(workspace, writer.ledger)
        if settings.version is None:
            _check_devices(settings)
            settings = record_settings(writer, settings)
            progress(f"Recorded settings version {settings.version}")
        yield OpenStore(writer, settings)


class _NoWriter(Writer):
    def commit(self, batch: Batch) -> list[Entry]:
        raise RuntimeError("The store was opened only to be looked at.")


@contextlib.contextmanager
def look_at_store(workspace: Workspace) -> Iterator[OpenStore]:
    """For previews. It takes no lock, so it answers during a run, and nothing can be committed."""
    with Ledger(workspace.ledger_path) as ledger:
        yield OpenStore(_NoWriter(workspace, ledger), settings_on_disk(workspace, ledger))


def _check_devices(settings: SettingsVersion) -> None:
    for item in settings.settings.items:
        for name, text in settings.item_files(item).items():
            from lotwatch.analyses.margin.analysis import check_device

            check_device(text, name)
