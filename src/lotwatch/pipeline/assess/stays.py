"""The temperatures that each of an item's lots has been stored at, and from when."""

import functools
import math
from collections.abc import Sequence

import pandas as pd

from lotwatch.ages import years_between
from lotwatch.errors import LotwatchError
from lotwatch.pipeline.storage import Warmth, unknown_locations, warmth_by_lot
from lotwatch.plain import plain
from lotwatch.progress import progress
from lotwatch.readers.temperature_log import read_temperature_log
from lotwatch.schemas.stock import Moves
from lotwatch.store.settings_history import SettingsVersion

Shares = Sequence[tuple[float, float]]

# An activation energy of 1 eV over Boltzmann's constant. It only ranks stores whose temperatures swing.
_RANKING_ENERGY_K = 11_604.5


class Stays:
    """A place is named by its temperature, or by its location if that has a log.

    So a move between two stores of one temperature changes nothing. `_by_lot` holds each lot's places, with
    the date on which it came to each: None for the first.
    """

    def __init__(self, item: str, lots: pd.DataFrame, moves: Moves, settings: SettingsVersion) -> None:
        if unknown := unknown_locations(item, moves, settings):
            raise LotwatchError(
                f"Its stock is listed at {' and '.join(map(repr, unknown))}, which lotwatch.toml does not "
                f'know. Add [locations."{unknown[0]}"] with its temperature_c, or correct the stock list.'
            )
        self._settings = settings
        self._shares: dict[str, Shares] = {}
        self._made: dict[str, str | None] = dict(
            zip(lots["lot"], plain(lots["manufactured"].tolist()), strict=True)
        )
        warmth, of_item_c = (
            warmth_by_lot(moves, settings),
            settings.settings.for_item(item).storage_temperature_c,
        )
        self._own_c = {
            lot: of_item_c if own_c is None else own_c
            for lot, own_c in zip(lots["lot"], plain(lots["storage_temperature_c"].tolist()), strict=True)
        }
        self._by_lot = {
            lot: self._of_lot(made, self._own_c[lot], warmth.get(lot, ())) for lot, made in self._made.items()
        }

    def told(self, lot: str) -> str | None:
        """For its report. None where the lot has only been at its own or its item's temperature."""
        stays = self._by_lot[lot]
        if stays == [(None, self._constant(self._own_c[lot]))]:
            return None
        return ", then ".join(
            f"{place or 'not known'}{f' from {date}' if date else ''}" for date, place in stays
        )

    def table(self) -> pd.DataFrame:
        rows = [
            (lot, years_between(made, date) if (made := self._made[lot]) and date else 0.0, place)
            for lot, stays in self._by_lot.items()
            for date, place in stays
        ]
        types = {"lot": "str", "from_age_years": "float64", "place": "str"}
        return pd.DataFrame(rows, columns=list(types)).astype(types)

    def temperatures_c(self) -> dict[str, Shares]:
        places = {place for stays in self._by_lot.values() for _, place in stays if place}
        return {place: self._shares[place] for place in sorted(places)}

    def _of_lot(
        self, made: str | None, own_c: float | None, warmth: Sequence[tuple[str, Warmth]]
    ) -> list[tuple[str | None, str | None]]:
        stays: list[tuple[str | None, str | None]] = [(None, self._constant(own_c))]
        for date, one in warmth:
            places = [self._constant(one.temperature_c), *map(self._logged, one.logged)]
            places += [self._constant(own_c)] if one.unset else []
            place = max(filter(None, places), key=lambda name: _rate(self._shares[name]), default=None)
            # With no temperature of its own, a lot is taken to have always been where it was first listed.
            if made is None or date <= made or stays == [(None, None)]:
                stays = [(None, place)]
            elif place != stays[-1][1]:
                stays.append((date, place))
        return stays

    def _constant(self, temperature_c: float | None) -> str | None:
        if temperature_c is None:
            return None
        place = f"{temperature_c:g} °C"
        self._shares[place] = [(float(temperature_c), 1.0)]
        return place

    def _logged(self, location: str) -> str:
        if location not in self._shares:
            file = self._settings.settings.locations[location].temperature_log
            self._shares[location] = _log_shares(
                f"The temperature log of {location}, {file},", self._settings.log_text(location)
            )
        return location


@functools.lru_cache(maxsize=64)
def _log_shares(subject: str, text: str | None) -> Shares:
    if text is None:
        raise LotwatchError(f"{subject} is missing or cannot be read.")
    try:
        log = read_temperature_log(text)
    except LotwatchError as fault:
        raise LotwatchError(f"{subject} {fault}.") from None
    for note in log.notes:
        progress(f"{subject} {note}.")
    return log.shares


def _rate(shares: Shares) -> float:
    return sum(share * math.exp(-_RANKING_ENERGY_K / (at_c + 273.15)) for at_c, share in shares)
