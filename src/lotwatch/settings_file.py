"""Read lotwatch.toml, and other TOML files, as editors really save them."""

import codecs
import difflib
import functools
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lotwatch.errors import WrongCall
from lotwatch.schemas.settings.workspace import Settings

SETTINGS_NAME = "lotwatch.toml"

_LOOKALIKES = "\u00a0\u3000\u200b“”‘’＝−"
_PASTED_LINE = re.compile(r"^[ \t]*reading\.[^\r\n]*", re.MULTILINE)

Model = TypeVar("Model", bound=BaseModel)


def settings_or_default(folder: Path) -> Settings:
    """For commands that need no workspace, but follow its settings where there is one."""
    path = folder / SETTINGS_NAME
    return parse_settings(toml_text(path)) if path.is_file() else Settings()


def parse_settings(text: str) -> Settings:
    return validated(Settings, parse_toml(text, SETTINGS_NAME), SETTINGS_NAME)


def toml_text(path: Path) -> str:
    content = path.read_bytes()
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise WrongCall(
            f"{path.name}, line {line}: this is not UTF-8 text. Save the file as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def log_text(path: Path) -> str:
    """Loggers often write a Windows code page, in which only the degree sign matters."""
    try:
        return toml_text(path)
    except WrongCall:
        return path.read_text(encoding="latin-1")


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """A line that starts with `reading.` holds wherever it stands, so an answer can be pasted last."""
    pasted = []

    def take(line: re.Match[str]) -> str:
        try:
            pasted.append(tomllib.loads(line[0]))
        except tomllib.TOMLDecodeError:
            return line[0]
        return ""

    try:
        rest = tomllib.loads(_PASTED_LINE.sub(take, text))
        return functools.reduce(_merged, pasted, rest)
    except tomllib.TOMLDecodeError as error:
        raise WrongCall(f"{name} is not valid TOML: {error}{_pasted_character(text, str(error))}") from None


def _merged(earlier: Any, later: Any) -> Any:
    if isinstance(earlier, dict) and isinstance(later, dict):
        return earlier | {key: _merged(earlier.get(key), value) for key, value in later.items()}
    if isinstance(earlier, list) and isinstance(later, list):
        return earlier + [value for value in later if value not in earlier]
    return later


def _pasted_character(text: str, message: str) -> str:
    """Word processors and web pages put in characters that look like the right ones."""
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    found = next((character for character in line if character in _LOOKALIKES), None)
    return f". That line has a {unicodedata.name(found).lower()}; retype it plainly." if found else ""


def validated(model: type[Model], content: Any, name: str) -> Model:
    """Validate a TOML file's content, or raise one error that names every wrong key."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        faults = "".join(f"\n  {_fault_text(model, fault)}" for fault in error.errors())
        raise WrongCall(f"{name} cannot be used:{faults}") from None


def _fault_text(model: type[BaseModel], fault: ErrorDetails) -> str:
    place = ".".join(map(str, fault["loc"])) or "the file"
    if fault["type"] == "missing":
        return f"{place}: this key is missing"
    if fault["type"] == "extra_forbidden":
        key = str(fault["loc"][-1])
        near = difflib.get_close_matches(key, sorted(_key_names(model) - {key}), n=1)
        return f"{place}: there is no such key here" + (f"; did you mean {near[0]}?" if near else "")
    given = "" if isinstance(fault["input"], dict) else f" (it is {fault['input']!r})"
    return f"{place}: {fault['msg'].removeprefix('Value error, ')}{given}"


def _key_names(annotation: Any) -> set[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return set(fields).union(*(_key_names(field.annotation) for field in fields.values()))
    return set().union(*map(_key_names, get_args(annotation)))
