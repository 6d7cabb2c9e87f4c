"""Change lotwatch.toml as a careful person would: its comments, order, encoding and line ends stay."""

import codecs
import re
import shutil
from collections.abc import Iterable, Mapping

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.toml_edit import Key, Value, edited
from lotwatch.plain import sha256_of
from lotwatch.settings_file import SETTINGS_NAME, parse_settings, toml_text
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import locked

# The reader's answers may stand anywhere and repeat, which TOML forbids. They pass as comments.
_ANSWER = re.compile(r"^(?=[ \t]*reading\.)", re.MULTILINE)
_MASK = "#\ue000"
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


class EditedMeanwhile(LotwatchError):
    def __init__(self) -> None:
        super().__init__(f"Nothing was saved: {SETTINGS_NAME} was changed after this page was opened.")


class SettingsFile:
    """The file as it was when this was made. `stamp` tells that state from any other."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._path = workspace, (workspace.root / SETTINGS_NAME).resolve()
        self._content = self._path.read_bytes()
        self.stamp = sha256_of(self._content)
        self.text = toml_text(self._path)

    def with_answers(self, lines: Iterable[str]) -> str:
        ended = self.text if self.text.endswith("\n") or not self.text else f"{self.text}\n"
        return ended + "".join(f"{line}\n" for line in lines)

    @property
    def answers(self) -> list[str]:
        return list(dict.fromkeys(line.strip() for line in self.text.split("\n") if _ANSWER.match(line)))

    def without_answer(self, answer: str) -> str:
        if answer not in self.answers:
            raise EditedMeanwhile
        return "\n".join(line for line in self.text.split("\n") if line.strip() != answer)

    def with_values(self, values: Mapping[Key, Value | None]) -> str:
        """None removes a key, and any table that this leaves empty."""
        text = _ANSWER.sub(_MASK, self.with_answers([]))
        for key, value in values.items():
            try:
                text = edited(text, key, value)
            except (ValueError, TypeError):
                raise LotwatchError(
                    f"Nothing was saved: change {'.'.join(key)} in {SETTINGS_NAME} by hand."
                ) from None
        return text.replace(_MASK, "")

    def save(self, text: str) -> None:
        """Only settings that can be used, and only over the state that was read."""
        parse_settings(text)
        mark = next((mark for mark in _MARKS if self._content.startswith(mark)), b"")
        encoding = _MARKS.get(mark, "utf-8")
        if "\r\n".encode(encoding) in self._content:
            text = text.replace("\n", "\r\n")
        draft = self._path.with_name(f".{self._path.name}.tmp")
        with locked(self._workspace, "settings"):
            try:
                draft.write_bytes(mark + text.encode(encoding))
                shutil.copymode(self._path, draft)
                if self._path.read_bytes() != self._content:
                    raise EditedMeanwhile
                draft.replace(self._path)
            except OSError as error:
                raise LotwatchError(f"Nothing was saved: {SETTINGS_NAME}: {error.strerror}.") from None
            finally:
                draft.unlink(missing_ok=True)
