"""Results as plain JSON data, and the hashes that name them."""

import dataclasses
import datetime
import enum
import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

Json = dict[str, Any]


def plain(value: Any) -> Any:
    """Turn dataclasses, arrays and dates into JSON types. NaN and infinity become None."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, float):
        return finite(value)
    if isinstance(value, Mapping):
        return {str(key): plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [plain(member) for member in value]
    if isinstance(value, enum.Enum):
        return plain(value.value)
    if isinstance(value, datetime.date):
        # pandas' missing date is a date that differs from itself.
        return value.isoformat()[:10] if value == value else None
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if hasattr(value, "model_dump"):
        return plain(value.model_dump(mode="json"))
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if type(value).__name__ == "NAType":
        return None
    raise TypeError(f"{type(value).__name__} has no JSON form")


def finite(value: float) -> float | None:
    """A number as it is stored: NaN and infinity become None."""
    return float(value) if math.isfinite(value) else None


def canonical_json(value: Any) -> str:
    """The one spelling of plain data that is hashed."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False, allow_nan=False)


def compact_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)


def readable_json(value: Any) -> str:
    return json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False)


def outlined_json(value: Any, depth: int = 0) -> str:
    """Indented for two levels and compact below, which is smaller and many times quicker than all through."""
    if depth == 2 or not value or not isinstance(value, dict | list):
        return json.dumps(value, separators=(",", ": "), ensure_ascii=False, allow_nan=False)
    if isinstance(value, dict):
        ends, lines = "{}", [f"{compact_json(k)}: {outlined_json(v, depth + 1)}" for k, v in value.items()]
    else:
        ends, lines = "[]", [outlined_json(member, depth + 1) for member in value]
    margin = "\n" + " " * depth
    return f"{ends[0]}{margin} {f',{margin} '.join(lines)}{margin}{ends[1]}"


def sha256_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(value: Any) -> str:
    return sha256_of(canonical_json(value).encode())
