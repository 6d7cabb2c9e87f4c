"""The temperatures that lots have been held at. It reads no log, so that finding stale items stays quick."""

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from lotwatch.differences import differences
from lotwatch.plain import plain, sha256_of
from lotwatch.schemas.stock import Moves
from lotwatch.store.settings_history import SettingsVersion

if TYPE_CHECKING:
    from lotwatch.schemas.settings.item import ItemSettings


class Warmth(NamedTuple):
    """Of the locations that hold a lot on one day: the hottest constant one, and those that have a log.

    `unset` is whether one of them has no temperature, so that the lot's own or its item's holds there.
    """

    temperature_c: float | None
    logged: tuple[str, ...]
    unset: bool


_UNSET = Warmth(None, (), True)


def warmth_by_lot(moves: Moves, settings: SettingsVersion) -> dict[str, list[tuple[str, Warmth]]]:
    """Each date on which a lot's temperature may have changed. A lot that no location warms is left out."""

    @functools.cache
    def warmth(places: tuple[str, ...]) -> Warmth:
        names = [settings.location_named(place) for place in places]
        known = {name: settings.settings.locations[name] for name in names if name is not None}
        constants = [one.temperature_c for one in known.values() if one.temperature_c is not None]
        logged = sorted(name for name, one in known.items() if one.temperature_log)
        unset = None in names or len(constants) + len(logged) < len(known)
        return Warmth(max(constants, default=None), tuple(logged), unset)

    found: dict[str, list[tuple[str, Warmth]]] = {}
    for lot, dated in moves.items() if settings.settings.locations else ():
        last = _UNSET
        for date, places in dated:
            if (now := warmth(tuple(places))) != last:
                found.setdefault(lot, []).append((date, now))
                last = now
    return found


def locations_in(moves: Moves) -> set[str]:
    return {place for dated in moves.values() for _, places in dated for place in places}


def unknown_locations(item: str, moves: Moves, settings: SettingsVersion) -> list[str]:
    """A programme that takes no account of temperature need not list its stores."""
    if not (settings.settings.locations or _has_activation_energy(settings.settings.for_item(item))):
        return []
    return sorted(place for place in locations_in(moves) if settings.location_named(place) is None)


def storage_inputs(item: str, moves: Moves, settings: SettingsVersion) -> list[object]:
    """What the item's results can take from its lots' locations. Empty where that is nothing."""
    warmth, unknown = warmth_by_lot(moves, settings), unknown_locations(item, moves, settings)
    logged = sorted({name for dated in warmth.values() for _, one in dated for name in one.logged})
    logs = [(text := settings.log_text(name)) and sha256_of(text.encode()) for name in logged]
    return [warmth, logs, unknown] if warmth or unknown else []


def location_changes(moves: Moves, then: SettingsVersion, now: SettingsVersion) -> Iterator[str]:
    """Of the locations that have held these lots."""
    names = {version.location_named(place) for place in locations_in(moves) for version in (then, now)}
    for name in sorted(filter(None, names)):
        old, new = (plain(version.settings.locations.get(name)) for version in (then, now))
        for changed in differences(old, new, f"locations.{name}"):
            yield f"A setting changed: {changed.text}."
        if old == new and then.log_text(name) != now.log_text(name):
            yield f"The temperature log of {name}, {new['temperature_log']}, changed."


def _has_activation_energy(settings: "ItemSettings") -> bool:
    tables = (*settings.assays.values(), settings.velocity, settings.function)
    return any(getattr(table, "activation_energy_ev", None) for table in tables)
