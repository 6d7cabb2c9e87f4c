"""Read any table by the roles that a model needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NoReturn

import pandas as pd

from lotwatch.schemas.settings.reading import ReadingSettings


@dataclass(frozen=True)
class Role:
    """A column that a model needs. It is found by `name`, by `also`, or by the usual synonyms of either.

    number, positive (> 0) and nonnegative read as float; count as int; outcome (go is True) and flag as
    bool; text as str. A blank is a fault unless `blank_ok`.
    """

    name: str
    type: Literal["number", "positive", "nonnegative", "count", "outcome", "flag", "text"] = "number"
    required: bool = True
    also: tuple[str, ...] = ()
    blank_ok: bool = False


@dataclass(frozen=True)
class RoleTable:
    """`frame` has a column for each role found, and `group` under --by. Its index is the row in the file.

    Values keep the file's own units, which `units` names by role ("" if the header has none).
    """

    name: str
    frame: pd.DataFrame
    units: Mapping[str, str]
    notes: Sequence[str]

    def refuse(self, rows: pd.Series, role: str, cause: str) -> None:
        """Raise LotwatchError, naming each row and value, if the mask `rows` is true anywhere."""
        raise NotImplementedError

    def missing(self, wanted: str) -> NoReturn:
        """Raise WrongCall: the file has no column for `wanted`. Lists its headers and how to map one."""
        raise NotImplementedError


def read_roles(
    path: Path,
    roles: Sequence[Role],
    *,
    columns: Mapping[str, str],
    by: str | None,
    reading: ReadingSettings,
) -> RoleTable:
    raise NotImplementedError
