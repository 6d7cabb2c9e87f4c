"""What differs between two pieces of plain data."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Difference:
    """`path` is dotted, as in velocity.max_sd_m_s. None stands for a value that is not there."""

    path: str
    old: Any
    new: Any

    @property
    def text(self) -> str:
        old, new = ("not set" if value is None else value for value in (self.old, self.new))
        return f"{self.path}: {old} → {new}"


def differences(old: Any, new: Any, path: str = "") -> Iterator[Difference]:
    if old == new:
        return
    if isinstance(old, dict | None) and isinstance(new, dict | None) and (old or new):
        old, new = old or {}, new or {}
        for key in {**old, **new}:
            yield from differences(old.get(key), new.get(key), f"{path}.{key}" if path else key)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    else:
        yield Difference(path, old, new)
