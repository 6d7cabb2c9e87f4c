"""A form for a table of the settings, made from its pydantic model. settings_form.toml has its wording."""

import functools
import json
import re
import tomllib
import types
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import resources
from typing import Annotated, Any, Literal, NotRequired, TypedDict, Union, get_args, get_origin
from urllib.parse import quote

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from lotwatch.pipeline.toml_edit import Key, Value

# In a key, stands for the name of a table that the user is adding.
NEW = "\0"
_UNITS = {
    "_m_s": "m/s",
    "_mpa": "MPa",
    "_mm": "mm",
    "_mm2": "mm²",
    "_kg": "kg",
    "_mg": "mg",
    "_j": "J",
    "_j_g": "J/g",
    "_c": "°C",
    "_ev": "eV",
    "_deg": "°",
    "_years": "years",
    "_days": "days",
    "_h": "h",
}

Shape = Literal["number", "text", "choice", "flag", "list"]


class Wording(TypedDict):
    """`main` shows it at once, and not under "More". `by_hand` leaves it out of the form."""

    label: NotRequired[str]
    hint: NotRequired[str]
    unit: NotRequired[str]
    default: NotRequired[str]
    main: NotRequired[bool]
    by_hand: NotRequired[bool]


@dataclass
class Field:
    key: Key
    label: str
    shape: Shape
    text: str = ""
    unit: str = ""
    hint: str = ""
    default: str = ""
    choices: Sequence[str] = ()
    is_required: bool = False
    is_main: bool = True
    fault: str = ""

    @property
    def name(self) -> str:
        """Its key as TOML spells it."""
        return ".".join(
            "+" if one == NEW else one if re.fullmatch(r"[\w-]+", one, re.A) else json.dumps(one)
            for one in self.key
        )

    @property
    def id(self) -> str:
        return quote(self.name)

    def value(self, text: str) -> Value | None:
        """What is no number stays text, for the settings' own check to refuse."""
        if not (text := text.strip()):
            return None
        if self.shape == "list":
            return [part.strip() for part in text.split(";") if part.strip()]
        if self.shape == "flag":
            return {"yes": True, "no": False}.get(text, text)
        if self.shape == "number" and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text, re.A):
            return int(text) if re.fullmatch(r"[-+]?\d{1,15}", text) else float(text)
        return text


@dataclass
class Group:
    key: Key
    title: str
    hint: str = ""
    is_main: bool = False
    fields: list[Field] = field(default_factory=list)
    groups: list["Group"] = field(default_factory=list)
    kept_by_hand: list[str] = field(default_factory=list)
    fault: str = ""

    def all_groups(self) -> Iterator["Group"]:
        yield self
        for group in self.groups:
            yield from group.all_groups()

    def all_fields(self) -> list[Field]:
        return [one for group in self.all_groups() for one in group.fields]

    @property
    def is_in_use(self) -> bool:
        return any(
            group.fault or any(one.text or one.fault for one in group.fields) for group in self.all_groups()
        )


def form_group(model: type[BaseModel], key: Key, given: Any, names: Mapping[str, Sequence[str]]) -> Group:
    """`given` is the table as the file has it. `names` are those in the records, by table."""
    group = Group(key, "")
    for name, info in model.model_fields.items():
        words, kind, here = _wording(model, name), _bare(info.annotation), (*key, name)
        label, own = words.get("label") or _plain_label(name), given.get(name)
        entry = _bare(get_args(kind)[1]) if get_origin(kind) is dict else None
        if not words.get("by_hand") and (shape := _shape(kind)):
            group.fields.append(_field(here, label, shape, info, words, own))
        elif words.get("by_hand") or not (_is_model(kind) or _is_model(entry)):
            group.kept_by_hand += [name] * (own is not None)
        elif entry is None:
            inner = form_group(kind, here, own or {}, names)
            inner.title, inner.hint, inner.is_main = label, words.get("hint", ""), words.get("main", False)
            group.groups.append(inner)
        else:
            group.groups.append(_named_groups(entry, here, label, words, own or {}, names))
    return group


def _named_groups(
    model: type[BaseModel],
    key: Key,
    label: str,
    words: Wording,
    given: Any,
    names: Mapping[str, Sequence[str]],
) -> Group:
    group = Group(key, label, words.get("hint", ""), words.get("main", False))
    for name in dict.fromkeys([*given, *names.get(key[-1], ()), NEW]):
        inner = form_group(model, (*key, name), given.get(name, {}), names)
        inner.title, inner.is_main = name, name != NEW
        if name == NEW:
            inner.title = "Add another" if group.groups else "Add one"
            inner.fields.insert(
                0, Field(inner.key, "Name", "text", hint="As the records spell it.", is_required=True)
            )
        group.groups.append(inner)
    return group


def _field(key: Key, label: str, shape: Shape, info: FieldInfo, words: Wording, given: object) -> Field:
    default = "" if info.is_required() else _text(info.get_default(call_default_factory=True))
    return Field(
        key,
        label,
        shape,
        _text(given),
        words.get("unit") or _UNITS.get(_unit_suffix(key[-1]), ""),
        words.get("hint", ""),
        words.get("default", default),
        ("yes", "no") if shape == "flag" else get_args(_bare(info.annotation)) if shape == "choice" else (),
        info.is_required(),
        info.is_required() or words.get("main", not words),
    )


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return "; ".join(map(str, value))
    return "" if value is None else str(value).removesuffix(".0" if isinstance(value, float) else "")


def _bare(annotation: Any) -> Any:
    """Without `| None` and constraints."""
    if get_origin(annotation) in (Union, types.UnionType, Annotated):
        return _bare(get_args(annotation)[0])
    return annotation


def _is_model(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _shape(kind: Any) -> Shape | None:
    shapes: dict[Any, Shape] = {
        float: "number",
        int: "number",
        str: "text",
        bool: "flag",
        Literal: "choice",
        tuple: "list",
    }
    return shapes.get(get_origin(kind) or kind)


def _unit_suffix(name: str) -> str:
    return max((suffix for suffix in _UNITS if name.endswith(suffix)), key=len, default="")


def _plain_label(name: str) -> str:
    return name.removesuffix(_unit_suffix(name)).replace("_", " ").capitalize()


@functools.cache
def _all_wording() -> dict[str, dict[str, Wording]]:
    return tomllib.loads((resources.files("lotwatch.web") / "settings_form.toml").read_text(encoding="utf-8"))


def _wording(model: type[BaseModel], name: str) -> Wording:
    tables = (_all_wording().get(one.__name__, {}) for one in model.__mro__)
    return next((table[name] for table in tables if name in table), Wording())
