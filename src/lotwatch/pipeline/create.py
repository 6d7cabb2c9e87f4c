"""Make an empty workspace."""

import uuid
from importlib import resources
from pathlib import Path

from lotwatch import __version__
from lotwatch.errors import WrongCall
from lotwatch.pipeline.open_store import open_store
from lotwatch.pipeline.prefect_names import TOKEN_NAME
from lotwatch.settings_file import SETTINGS_NAME
from lotwatch.store.ledger import FORMAT_VERSION, Draft, Ledger
from lotwatch.store.seal import write_seal
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import locked


def create_workspace(folder: Path) -> Workspace:
    """A lotwatch.toml that is already in `folder` is kept."""
    workspace = Workspace(folder.resolve())
    workspace.root.mkdir(parents=True, exist_ok=True)
    with locked(workspace):
        if workspace.ledger_path.exists() or (workspace.root / "store" / "raw").exists():
            raise WrongCall(f"{workspace.root} is a workspace already.")
        (workspace.scratch / TOKEN_NAME).unlink(missing_ok=True)
        for name in ("inbox", "rejected", "store", "reports"):
            (workspace.root / name).mkdir(exist_ok=True)
        settings_path = workspace.root / SETTINGS_NAME
        if not settings_path.exists():
            settings_path.write_bytes((resources.files("lotwatch.data") / "new_workspace.toml").read_bytes())
        origin = {"format": FORMAT_VERSION, "workspace": str(uuid.uuid4()), "lotwatch": __version__}
        Ledger.create(workspace.ledger_path, Draft("created", origin))
        with Ledger(workspace.ledger_path) as ledger:
            write_seal(workspace, ledger)
    with open_store(workspace):
        return workspace
