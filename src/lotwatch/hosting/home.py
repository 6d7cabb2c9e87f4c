"""Where Prefect keeps a workspace's database. It uses SQLite's WAL, which does not work on a network share.

So each workspace has a folder in the user's profile, named by a random token in the workspace and by the
workspace's path. A copy thus gets its own folder, and so does a new workspace where an old one was.
"""

import contextlib
import json
import os
import re
import secrets
import shutil
import sqlite3
import time
from pathlib import Path

import platformdirs
from filelock import FileLock

from lotwatch.pipeline.prefect_names import NEW_DATA_TRIGGER, TOKEN_NAME
from lotwatch.plain import sha256_of
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import locked

DATABASE = "prefect.db"
# Present while a new database is being migrated: one that was cut short there cannot be used.
UNFINISHED = "unfinished"

_OWNER = "workspace.json"
_TOKEN = re.compile(r"[0-9a-f]{16}")
# A workspace that has gone may only have been moved, and a user's automations are worth waiting for.
_AUTOMATIONS_KEPT_S = 90 * 86400


def prefect_home(workspace: Workspace) -> Path:
    place = f"{_token(workspace)}-{sha256_of(os.fsencode(workspace.root))[:8]}"
    homes = _homes()
    return homes / place / "prefect" if homes else _released_home(workspace)


def prepare_home(workspace: Workspace) -> Path:
    """Also removes the folders of workspaces that have gone."""
    home = prefect_home(workspace)
    if home == _released_home(workspace):
        return home
    own, homes = home.parent, home.parent.parent
    with FileLock(homes / "homes.lock"):
        gone = [folder for folder in homes.iterdir() if folder != own and _workspace_has_gone(folder)]
        if not (home / DATABASE).exists():
            moved = [folder for folder in gone if _token_in(folder) == _token_in(own)]
            _take_over(moved[0] / home.name if moved else _released_home(workspace), home)
        own.mkdir(exist_ok=True)
        owner = {"path": str(workspace.root), "device": workspace.root.stat().st_dev}
        (own / _OWNER).write_text(json.dumps(owner), encoding="ascii")
        for folder in gone:
            unused_s = time.time() - (folder / _OWNER).stat().st_mtime
            if unused_s > _AUTOMATIONS_KEPT_S or not has_users_automations(folder / home.name):
                shutil.rmtree(folder, ignore_errors=True)
    return home


def has_users_automations(home: Path) -> bool:
    """Such as one that mails the alerts, made while `serve` was up."""
    if (home / DATABASE).exists():
        with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(home / DATABASE)) as db:
            found = db.execute("SELECT 1 FROM automation WHERE enabled AND name != ?", [NEW_DATA_TRIGGER])
            return found.fetchone() is not None
    return False


def _homes() -> Path | None:
    """None for a service account with no home folder."""
    homes = platformdirs.user_state_path("lotwatch", appauthor=False) / "workspaces"
    with contextlib.suppress(OSError):
        homes.mkdir(parents=True, exist_ok=True, mode=0o700)
    return homes if os.access(homes, os.W_OK) else None


def _released_home(workspace: Workspace) -> Path:
    """Where Lotwatch 0.1 kept it."""
    return workspace.scratch / "prefect"


def _token(workspace: Workspace) -> str:
    if found := _read_token(workspace):
        return found
    with locked(workspace, "token"):
        if not (found := _read_token(workspace)):
            (workspace.scratch / TOKEN_NAME).write_text(found := secrets.token_hex(8), encoding="ascii")
    return found


def _read_token(workspace: Workspace) -> str | None:
    try:
        text = (workspace.scratch / TOKEN_NAME).read_text(encoding="ascii", errors="replace").strip()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return text if _TOKEN.fullmatch(text) else None


def _token_in(folder: Path) -> str:
    return folder.name.partition("-")[0]


def _workspace_has_gone(folder: Path) -> bool:
    """Only if its disk is still there: a share that is not mounted looks empty too."""
    try:
        owner = json.loads((folder / _OWNER).read_bytes())
        root = Path(owner["path"])
        if _read_token(Workspace(root)) == _token_in(folder):
            return False
        nearest = next(place for place in (root, *root.parents) if place.exists())
        return bool(nearest.stat().st_dev == owner["device"])
    except (LookupError, OSError, StopIteration, ValueError):
        return False


def _take_over(earlier: Path, home: Path) -> None:
    """Copied aside and then renamed, so that an interruption loses nothing."""
    if (earlier / DATABASE).exists() and not (earlier / UNFINISHED).exists():
        draft = home.with_name("draft")
        for folder in (draft, home):
            shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(earlier, draft, ignore=shutil.ignore_patterns("ui", "*-shm"))
        draft.rename(home)
    shutil.rmtree(earlier, ignore_errors=True)
