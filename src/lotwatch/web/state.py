"""What the workbench remembers between requests. None of it is evidence."""

import contextlib
import datetime
import os
import secrets
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from lotwatch.pipeline.ingest.inbox import inbox_files
from lotwatch.pipeline.status import workspace_status
from lotwatch.plain import fingerprint
from lotwatch.schemas.results.common import Level
from lotwatch.schemas.stockpile import Status
from lotwatch.settings_file import SETTINGS_NAME
from lotwatch.store.ledger import Ledger
from lotwatch.store.workspace import Workspace
from lotwatch.web.access import Access
from lotwatch.web.backlog import Backlog
from lotwatch.web.run_log import RunLog
from lotwatch.web.uploads import Uploads

# A large stockpile's status takes tens of megabytes, which an idle `serve` should give back.
_STATUS_KEPT_S = 300
_NOTICES_KEPT = 50


@dataclass(frozen=True)
class Notice:
    """Shown at the top of the page that follows a change."""

    level: Level
    text: str
    details: Sequence[str] = ()
    link: tuple[str, str] | None = None


class State:
    def __init__(self, workspace: Workspace, access: Access, log: RunLog, scratch: Path) -> None:
        self.workspace, self.access, self.log, self.scratch = workspace, access, log, scratch
        self.uploads = Uploads(scratch)
        self.notices: dict[str, Sequence[Notice]] = {}
        # Each evidence bag's name and archive.
        self.bags: dict[str, tuple[str, Path]] = {}
        self.backlog = Backlog(workspace)
        self._status: tuple[str, Status] | None = None
        self._status_lock = threading.Lock()
        self._forgetting: threading.Timer | None = None

    def mark(self) -> str:
        """Changes whenever a page might."""
        workspace = self.workspace
        with Ledger(workspace.ledger_path) as ledger:
            head = ledger.head()
        watched = (workspace.root / SETTINGS_NAME, workspace.rejected)
        times = [path.stat().st_mtime_ns for path in watched if path.exists()]
        return fingerprint([head, times, len(inbox_files(workspace)), datetime.date.today().isoformat()])[:16]

    def status(self) -> Status:
        """Today's. It is shared between requests, so do not change it."""
        with self._status_lock:
            mark, kept = self.mark(), self._status
            if kept is None or kept[0] != mark:
                kept = self._status = mark, workspace_status(self.workspace, datetime.date.today())
                if self._forgetting:
                    self._forgetting.cancel()
                self._forgetting = threading.Timer(_STATUS_KEPT_S, setattr, (self, "_status", None))
                self._forgetting.daemon = True
                self._forgetting.start()
            return kept[1]

    def keep_notices(self, notices: Sequence[Notice]) -> str:
        self.notices[token := secrets.token_hex(6)] = notices
        for old in list(self.notices)[:-_NOTICES_KEPT]:
            self.notices.pop(old, None)
        return token

    def wake_serve(self) -> None:
        """`serve` watches the inbox, and would otherwise see a change only at its next look."""
        with contextlib.suppress(OSError):
            os.utime(self.workspace.inbox)
