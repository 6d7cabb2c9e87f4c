"""Change lotwatch.toml as a careful person would: its comments, order, encoding and line ends stay."""

import codecs
import re
import shutil
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from lotwatch.errors import LotwatchError
from lotwatch.plain import sha256_of
from lotwatch.settings_file import SETTINGS_NAME, parse_settings, parse_toml, toml_text
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import locked

Key = tuple[str, ...]
Value = str | float | bool | list[str]

# The reader's answers may stand anywhere and repeat, which TOML forbids. They pass tomlkit as comments.
_ANSWER = re.compile(r"^(?=[ \t]*reading\.)", re.MULTILINE)
_HEADER = re.compile(
    r"""^[ \t]*(\[(?:[\w .-]|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')+\])([ \t]*(?:#.*)?\n?)""", re.MULTILINE
)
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

    def with_values(self, values: Mapping[Key, Value | None]) -> str:
        """None removes a key, and any table that this leaves empty."""
        expected = parse_toml(self.text, SETTINGS_NAME)
        try:
            document = tomlkit.parse(_ANSWER.sub(_MASK, self.text))
            for key, value in values.items():
                _set(document, key, value)
                _set(expected, key, value)
            text = tomlkit.dumps(document).replace(_MASK, "")
            text = _HEADER.sub(lambda header: _unless_dropped(header, expected), text)
            if parse_toml(text, SETTINGS_NAME) == expected:
                return text
        except (TOMLKitError, LotwatchError, ValueError):
            pass
        raise LotwatchError(
            f"Nothing was saved: as {SETTINGS_NAME} is laid out, this must be changed by hand."
        )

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
            finally:
                draft.unlink(missing_ok=True)


def _set(table: Any, key: Key, value: Value | None) -> None:
    """In a tomlkit document, or in a plain dictionary."""
    name, rest = key[0], key[1:]
    if name in table and rest:
        _set(table[name], rest, value)
        # To tomlkit, the comments under a header are part of its table, and would go with it.
        if not table[name] and type(table[name]) in (dict, InlineTable):
            del table[name]
    elif value is None:
        table.pop(name, None)
    elif not rest:
        table[name] = value
    else:
        new = {dict: dict, InlineTable: tomlkit.inline_table}.get(type(table), tomlkit.table)()
        _set(new, rest, value)
        table[name] = new


def _unless_dropped(header: re.Match[str], settings: Any) -> str:
    """A header's line, or only its comment if `settings` no longer have that table."""
    path = tomllib.loads(header[1])
    while path:
        ((name, path),) = path.items()
        if name not in settings:
            return header[2].lstrip()
        settings = settings[name]
    return header[0]
