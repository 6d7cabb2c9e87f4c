"""Files that were dropped on the page, and wait to be looked at. A file's name is never part of a path."""

import re
import secrets
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from lotwatch.errors import WrongCall

if TYPE_CHECKING:
    from lotwatch.web.preview import Preview

MOST_WAITING = 100
_LONGEST_NAME = 200


@dataclass
class Upload:
    token: str
    name: str
    path: Path
    preview: "Preview | None" = None


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.waiting: dict[str, Upload] = {}

    def add(self, name: str | None, content: BinaryIO) -> Upload:
        if len(self.waiting) >= MOST_WAITING:
            raise WrongCall(f"{MOST_WAITING} files are waiting already. Store or discard some first.")
        token = secrets.token_hex(8)
        upload = Upload(token, shown_name(name), self._folder / token)
        with upload.path.open("xb") as copy:
            shutil.copyfileobj(content, copy)
        self.waiting[token] = upload
        return upload

    def named(self, token: str) -> Upload:
        if upload := self.waiting.get(token):
            return upload
        raise WrongCall("That file is no longer waiting: it was stored or discarded.")

    def remove(self, upload: Upload) -> None:
        self.waiting.pop(upload.token, None)
        upload.path.unlink(missing_ok=True)


def shown_name(name: str | None) -> str:
    """For the ledger and the pages: without folders or control codes."""
    last = re.split(r"[/\\]", name or "")[-1]
    return "".join(filter(str.isprintable, last))[-_LONGEST_NAME:].strip(". ") or "file"
