"""The headers by which the roles of `lotwatch analyze` are found."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from lotwatch.readers.layout.headers import ANY_UNIT, Headers, Rank, spellings_of, stem
from lotwatch.readers.vocabulary import vocabulary
from lotwatch.schemas.records import KINDS
from lotwatch.schemas.records.kind import Column, ColumnType
from lotwatch.schemas.settings.reading import ReadingSettings

GROUP = "group"
TEMPERATURE = "temperature_c"

_UNITS = {column.name: column.unit for kind in KINDS.values() for column in kind.fields} | {TEMPERATURE: "°C"}
_TYPES: dict[str, ColumnType] = {"count": "whole", "outcome": "outcome", "flag": "flag", "text": "text"}


@dataclass(frozen=True)
class Role:
    """A column that a model needs. It is found by `name`, by `also`, or by the usual synonyms of either.

    number, positive (> 0) and nonnegative read as float; count as int; outcome (go is True) and flag as
    bool; text as str. A blank is a fault unless `blank_ok`; a blank flag is False.
    """

    name: str
    type: Literal["number", "positive", "nonnegative", "count", "outcome", "flag", "text"] = "number"
    required: bool = True
    also: tuple[str, ...] = ()
    blank_ok: bool = False

    @property
    def column(self) -> Column:
        is_temperature = self.name == TEMPERATURE
        return Column(
            self.name,
            _TYPES.get(self.type, "number"),
            unit="°C" if is_temperature else "",
            nullable=self.blank_ok and self.type != "flag",
            shared=(self.type == "text" and self.name not in ("shot", "round", "serial"))
            or self.name in (TEMPERATURE, "drop_mass_kg", "charge_mass_mg"),
            above=0 if self.type == "positive" else -273.15 if is_temperature else None,
            at_least=0 if self.type in ("nonnegative", "count") else None,
        )


def role_headers(roles: Sequence[Role], columns: Mapping[str, str], reading: ReadingSettings) -> Headers:
    """A role that `columns` maps has that one spelling."""
    units = {role.name: role.column.unit or ANY_UNIT * (role.column.type == "number") for role in roles}
    spellings = [
        (role.name, spelling, rank)
        for role in roles
        for spelling, rank in (
            [(columns[role.name], Rank.CHOSEN)] if role.name in columns else _spellings(role, reading)
        )
    ]
    return Headers(units, spellings)


def _spellings(role: Role, reading: ReadingSettings) -> Iterator[tuple[str, Rank]]:
    yield role.name, Rank.OWN
    synonyms = vocabulary("headers")["roles"]
    for name in (role.name, *role.also):
        yield name, Rank.USUAL
        yield stem(name, _UNITS.get(name, "")), Rank.USUAL
        yield from spellings_of(name, "roles" if name in synonyms else "usual")
        for column in (name, *(entry[1:] for entry in synonyms.get(name, ()) if entry.startswith("@"))):
            yield from ((spelling, Rank.OWN) for spelling in reading.headers.get(column, ()))


def group_headers(by: str) -> Headers:
    """The header that --by names, or else any synonym of it: --by lot finds "Lot No."."""
    synonyms = [(GROUP, spelling, rank) for spelling, rank in spellings_of(by.casefold()) if rank > Rank.WEAK]
    return Headers({GROUP: ""}, [(GROUP, by, Rank.CHOSEN), *synonyms])
