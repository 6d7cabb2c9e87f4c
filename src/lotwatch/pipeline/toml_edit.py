"""Set or remove one key in a TOML text, and leave every comment where it stands."""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

Key = tuple[str, ...]
Value = str | float | bool | list[str]

_HEADER = re.compile(r"""(?m)^[ \t]*(\[(?:[\w .-]|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')+\])([ \t]*(?:#.*)?\n)""")


def edited(text: str, key: Key, value: Value | None) -> str:
    """None removes the key, and any table that this leaves empty. `text` ends with a line end.

    Raises ValueError unless the result reads back as exactly that change.
    """
    expected = tomllib.loads(text)
    is_new = value is not None and not _has(expected, key)
    _set(expected, key, value)
    with contextlib.suppress(TOMLKitError):
        for candidate in _insertions(text, key, value) if is_new else ():
            if _reads_as(candidate, expected):
                return candidate
        document = tomlkit.parse(text)
        _set(document, key, value)
        candidate = _HEADER.sub(
            lambda header: header[0] if _has(expected, _path(header)) else header[2].lstrip(),
            document.as_string(),
        )
        if _reads_as(candidate, expected):
            return candidate
    raise ValueError(f"{'.'.join(key)} cannot be changed")


def _insertions(text: str, key: Key, value: Value | None) -> Iterator[str]:
    """Ways to add a key, the best first. tomlkit would put it below the comment on the next table."""
    headers = list(_HEADER.finditer(text))
    starts = [header.start() for header in headers]
    ends = {
        path: _last_line_end(text, end)
        for path, end in zip([(), *map(_path, headers)], [*starts, len(text)], strict=True)
    }

    def line(name: Key) -> str:
        return f"{_spelt(name)} = {tomlkit.item(value).as_string()}\n"

    if key[:-1] not in ends:
        kin = [
            [end for path, end in ends.items() if path[:depth] == key[:depth]] for depth in range(1, len(key))
        ]
        at = max(next(filter(None, reversed(kin)), [len(text)]))
        yield f"{text[:at]}\n[{_spelt(key[:-1])}]\n{line(key[-1:])}{text[at:]}"
    for depth in reversed(range(len(key))):
        if (end := ends.get(key[:depth])) is not None:
            yield text[:end] + line(key[depth:]) + text[end:]


def _last_line_end(text: str, before: int) -> int:
    """Of the last line that is neither blank nor a comment."""
    while before and text[(start := text.rfind("\n", 0, before - 1) + 1) : before].lstrip()[:1] in ("", "#"):
        before = start
    return before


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
        new = {} if type(table) is dict else tomlkit.inline_table()
        _set(new, rest, value)
        table[name] = new


def _has(table: Any, key: Key) -> bool:
    return not key or (key[0] in table and _has(table[key[0]], key[1:]))


def _reads_as(text: str, expected: object) -> bool:
    try:
        return tomllib.loads(text) == expected
    except tomllib.TOMLDecodeError:
        return False


def _path(header: re.Match[str]) -> Key:
    path, table = [], tomllib.loads(header[1])
    while table:
        ((name, table),) = table.items()
        path.append(name)
    return tuple(path)


def _spelt(key: Key) -> str:
    return ".".join(tomlkit.key(name).as_string() for name in key)
