"""Notice what calls for a run, and tell Prefect, once."""

import contextlib
import datetime
import time
from collections.abc import Iterator

from filelock import Timeout

from lotwatch.errors import LotwatchError
from lotwatch.hosting import api
from lotwatch.hosting.environment import Server
from lotwatch.hosting.schedule import prefect_schedule
from lotwatch.pipeline.ingest.inbox import inbox_files, ready_files
from lotwatch.pipeline.open_store import OpenStore, open_store
from lotwatch.pipeline.stale import is_behind
from lotwatch.pipeline.surveillance import local_now, next_run, run_was_missed
from lotwatch.progress import progress
from lotwatch.schemas.settings.schedule import ScheduleSettings
from lotwatch.schemas.settings.workspace import Settings
from lotwatch.store.ledger import Ledger
from lotwatch.store.settings_history import settings_on_disk
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import workspace_lock
from lotwatch.wording import counted

# How long until work that was left undone, such as a failed item or an unsent alert, is tried again.
_RETRY_S = 3600


class Faults:
    """Says each fault once, and says when it has gone."""

    def __init__(self) -> None:
        self.current: str | None = None

    @contextlib.contextmanager
    def said(self) -> Iterator[None]:
        try:
            yield
        except (LotwatchError, OSError) as error:
            if str(error) != self.current:
                for line in (*str(error).splitlines(), "Nothing is run until that is mended."):
                    progress(line)
            self.current = str(error)
        else:
            if self.current is not None:
                progress("That is mended; carrying on")
            self.current = None


def current_settings(workspace: Workspace) -> Settings:
    with Ledger(Workspace.at(workspace.root).ledger_path) as ledger:
        return settings_on_disk(workspace, ledger).settings


class Lookout:
    """Manages the schedule only when Lotwatch started the server."""

    def __init__(self, workspace: Workspace, server: Server, manages_schedule: bool) -> None:
        self._workspace = workspace
        self._server = server
        self._manages_schedule = manages_schedule
        self._schedule: ScheduleSettings | None = None
        self._renew_at: datetime.datetime | None = None
        self._seen: object = None
        self._inbox_was_empty = True
        self._retry_at = 0.0

    def try_again(self) -> None:
        self._retry_at = 0.0

    def look(self) -> None:
        """Cheap while nothing changes: the store is opened only when something has."""
        with Ledger(Workspace.at(self._workspace.root).ledger_path) as ledger:
            version = settings_on_disk(self._workspace, ledger)
            # Not the entries that a run makes as it analyses, or each failed run would call for another.
            news = [ledger.latest(kind) for kind in ("data", "refusal", "decision", "approval")]
        self._workspace.inbox.mkdir(exist_ok=True)
        settle_s = version.settings.pipeline.settle_seconds
        # A run waits for its files to settle, so the first news need not: the run starts meanwhile.
        files = ready_files(self._workspace, 0 if self._inbox_was_empty else settle_s)
        self._inbox_was_empty = not inbox_files(self._workspace)
        seen = (version.texts, news, files)
        retrying = time.monotonic() >= self._retry_at
        if (seen == self._seen and not retrying) or self._store_is_busy():
            return
        with open_store(self._workspace) as store:
            if self._manages_schedule:
                self._follow_schedule(store, catch_up=retrying)
            behind = is_behind(store)
        if files or behind:
            api.announce_new_data(self._server, self._workspace)
            cause = f"{counted(len(files), 'file')} in the inbox" if files else "Reports or alerts are behind"
            progress(f"{cause}; starting a run")
        self._seen = seen
        if retrying:
            self._retry_at = time.monotonic() + _RETRY_S

    def _follow_schedule(self, store: OpenStore, catch_up: bool) -> None:
        schedule = store.settings.settings.schedule
        now = local_now(schedule)
        if schedule != self._schedule or (self._renew_at and now >= self._renew_at):
            given = prefect_schedule(schedule, now)
            api.set_schedule(self._server, given.fields)
            self._schedule, self._renew_at = schedule, given.renew_at
            progress(f"Next surveillance run: {next_run(schedule, now):%a %Y-%m-%d %H:%M} {now.tzinfo}")
        if catch_up and run_was_missed(store.ledger, schedule, now):
            progress("A surveillance run was missed; starting it now")
            api.start_surveillance(self._server)

    def _store_is_busy(self) -> bool:
        try:
            with workspace_lock(self._workspace, "store").acquire(timeout=0):
                return False
        except Timeout:
            return True
