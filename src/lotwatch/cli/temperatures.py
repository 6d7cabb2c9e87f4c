"""Temperatures in the tables that `analyze` reads."""

import dataclasses
from typing import TYPE_CHECKING

from lotwatch.cli.options import Number
from lotwatch.errors import LotwatchError

if TYPE_CHECKING:
    from lotwatch.readers.roles import RoleTable

_ABSOLUTE_ZERO_C = -273.15

CELSIUS = Number(above=_ABSOLUTE_ZERO_C)


def in_celsius(table: "RoleTable") -> "RoleTable":
    """Arrhenius' law needs true temperatures, so this role cannot stay in the file's own unit."""
    from lotwatch.readers.units import conversion, converted

    if "temperature_c" not in table.frame:
        return table
    unit = table.units.get("temperature_c") or "°C"
    change = conversion(unit, "°C")
    if change is None:
        raise LotwatchError(f"{table.name}: the temperatures are in {unit!r}; give them in °C, °F or K")
    frame = table.frame.assign(temperature_c=converted(table.frame["temperature_c"].to_numpy(), *change))
    table.refuse(frame["temperature_c"] <= _ABSOLUTE_ZERO_C, "temperature_c", "is not above absolute zero")
    return dataclasses.replace(table, frame=frame)
