"""A workspace's folders."""

from dataclasses import dataclass
from pathlib import Path

from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.plain import sha256_of


class DamagedStore(LotwatchError):
    """The ledger, or a file that it lists, cannot be read as it was written."""


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def at(cls, folder: Path | str) -> "Workspace":
        """The workspace that exists in `folder`."""
        workspace = cls(Path(folder).resolve())
        if workspace.ledger_path.is_file():
            return workspace
        if (workspace.root / "store" / "raw").exists():
            raise LotwatchError(f"{workspace.ledger_path} is missing. Restore the workspace from a backup.")
        raise WrongCall(
            f"{workspace.root} is not a workspace. Name one with -w DIR, or make one: lotwatch init DIR"
        )

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def rejected(self) -> Path:
        return self.root / "rejected"

    @property
    def ledger_path(self) -> Path:
        return self.root / "store" / "ledger.sqlite"

    @property
    def seal_path(self) -> Path:
        return self.root / "store" / "ledger.seal"

    @property
    def pending_path(self) -> Path:
        return self.root / "store" / "pending.json"

    @property
    def scratch(self) -> Path:
        """Locks and Prefect's own files. Nothing here is evidence, and it may be deleted while idle."""
        return self.root / ".lotwatch"

    def read_stored(self, path: str, sha256: str) -> bytes:
        """A stored file's bytes, which must be those that the ledger lists."""
        try:
            content = (self.root / path).read_bytes()
        except FileNotFoundError:
            raise DamagedStore(
                f"{path} is missing. Run lotwatch verify, and restore it from a backup."
            ) from None
        if sha256_of(content) != sha256:
            raise DamagedStore(f"{path} was altered. Run lotwatch verify, and restore it from a backup.")
        return content


def is_store_path(path: str) -> bool:
    """Whether a path that was read from a file stays within the folders that the ledger governs."""
    return path.startswith(("store/", "reports/")) and ".." not in path.replace("\\", "/").split("/")


def raw_path(sha256: str) -> str:
    """Where a lab's file, or a settings file, is kept byte for byte."""
    return f"store/raw/{sha256[:2]}/{sha256}"


def result_path(key: str) -> str:
    return f"store/results/{key[:2]}/{key}.json"
