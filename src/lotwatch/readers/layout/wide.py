"""Tables with a column for each round, lot, year or characteristic."""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lotwatch.readers.layout.headers import Assigned, Headers, Rank, assign, readings, stated_unit
from lotwatch.readers.layout.labels import heading
from lotwatch.readers.layout.table import ROW_NAMES, Spread, Table
from lotwatch.readers.values.dates import spelt
from lotwatch.readers.values.units import is_unit
from lotwatch.readers.vocabulary import mentions

# For each quantity that may be spread: its kind of record, and what one column of it is.
SPREADABLE = {
    "velocity_m_s": ("firing", "round"),
    "burst_pressure_mpa": ("burst", "serial"),
    "strength_mpa": ("coupon", "specimen"),
    "value": ("assay", "sample"),
}
_OTHER_RESULTS = frozenset(
    {
        "trials",
        "successes",
        "failures",
        "force_n",
        "time_h",
        "mean_velocity_m_s",
        "component_lot",
        "stock_date",
    }
)
_NUMBERED = re.compile(
    r"(\D*?)[\s_#.-]*(\d{1,3})\s*(?:발|번|회|st|nd|rd|th)?(?:[\s_]*[(\[](.*)[)\]]|[ _](\D+))?"
)
_SAMPLE = slice(200)


def is_date_header(header: str) -> bool:
    found = spelt(header.removeprefix("FY").strip())
    return found is not None and re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", header) is not None


def lot_in_header(header: str, known: Headers) -> str | None:
    found = heading(next(readings(header), ("",))[0], known)
    return found[1] if found and known.names(found[0], "lot") else None


def widened(table: Table, known: Headers) -> Table:
    """The table with its `spread`, if it has one."""
    if table.is_chart or not len(table.rows):
        return table
    spread = next(_Search(table, known).spreads(), None)
    if spread is None:
        return table
    first, *others = spread.positions
    table = table.giving({first: spread.measure} | dict.fromkeys(others, "spread"))
    return dataclasses.replace(table, spread=spread)


class _Search:
    def __init__(self, table: Table, known: Headers) -> None:
        self._table, self._known = table, known
        found = assign(table.headers, known, table.given)
        self._assigned: Assigned = {n: f for n, f in found.items() if f[0][1].rank > Rank.UNKNOWN_SUFFIX}
        taken = {at for rivals in self._assigned.values() for at, _ in rivals}
        self._free = {
            at: header
            for at, header in enumerate(table.headers)
            if at not in taken and table.given.get(at, "characteristic") == "characteristic"
        }

    def _has(self, *names: str, least: Rank = Rank.USUAL) -> bool:
        return any(self._assigned[name][0][1].rank >= least for name in names if name in self._assigned)

    def spreads(self) -> Iterator[Spread]:
        if self._has(*_OTHER_RESULTS - {"trials", "mean_velocity_m_s"}, "height_cm", "stimulus", "energy_j"):
            return
        yield from self._under_one_header()
        if self._has(*SPREADABLE):
            return
        yield from self._numbered()
        free = self._free.items()
        if len(
            dates := {at: h.removeprefix("FY").strip() for at, h in free if is_date_header(h)}
        ) > self._has("test_date"):
            yield self._spread("test_date", dates, self._titled() or ("value", self._title_unit()))
        if titled := self._titled():
            lots = {at: lot for at, header in free if (lot := lot_in_header(header, self._known))}
            if not lots and self._has(*ROW_NAMES) and not self._has("lot"):
                lots = {
                    at: header for at, header in free if re.search(r"\d", header) and self._has_numbers(at)
                }
            if lots:
                yield self._spread("lot", lots, titled)
        yield from self._characteristics()

    def _spread(self, by: str, names: Mapping[int, str], measure: tuple[str, str]) -> Spread:
        headers = [self._table.headers[at] for at in names]
        units = [stated_unit(header) if header.endswith((")", "]")) else measure[1] for header in headers]
        return Spread(measure[0], by, list(names), list(names.values()), units)

    def _has_numbers(self, position: int) -> bool:
        return not np.isnan(self._table.numbers(position, _SAMPLE)).all()

    def _measure_in(self, text: str, least: Rank = Rank.USUAL) -> tuple[str, str] | None:
        matches = self._known.matches(text)
        return next(
            ((m.column, m.remark) for m in matches if m.column in SPREADABLE and m.rank >= least), None
        )

    def _titled(self) -> tuple[str, str] | None:
        """The quantity and its unit, from a line above the table or a column of characteristics."""
        if self._has("characteristic") or any(
            self._known.names(one.name, "characteristic") for one in self._table.labels
        ):
            return "value", self._title_unit()
        for title in reversed(self._table.titles):
            if found := self._measure_in(title, Rank.UNKNOWN_SUFFIX):
                return found[0], stated_unit(title)
        return None

    def _title_unit(self) -> str:
        return next(
            (unit for title in self._table.titles if ":" not in title and is_unit(unit := _unit_of(title))),
            "",
        )

    def _under_one_header(self) -> Iterator[Spread]:
        """A header merged over several columns of like numbers."""
        for measure in SPREADABLE.keys() & self._assigned.keys() if not self._has(*ROW_NAMES) else ():
            first, match = self._assigned[measure][0]
            positions, own = [first], self._table.numbers(first, _SAMPLE)
            while self._free.get(at := positions[-1] + 1) == "":
                other = self._table.numbers(at, _SAMPLE)
                if not (np.abs(other - own) < 0.3 * own).any():
                    break
                positions.append(at)
            if len(positions) > 1:
                names = {at: str(number) for number, at in enumerate(positions, 1)}
                yield self._spread(SPREADABLE[measure][1], names, (measure, match.remark))

    def _numbered(self) -> Iterator[Spread]:
        """Round 1, Round 2, or V1, V2, or a quantity above 1, 2."""
        stems: dict[str, dict[int, str]] = {}
        units: dict[str, str] = {}
        for at, header in self._free.items():
            if found := _NUMBERED.fullmatch(header):
                stems.setdefault(found[1].casefold(), {})[at] = str(int(found[2]))
                units[found[1].casefold()] = found[3] or found[4] or ""
        for stem, names in sorted(stems.items(), key=lambda entry: not self._measure_in(entry[0])):
            if len(names) < 2 or (np.diff(list(map(int, names.values()))) != 1).any():
                continue
            measure = self._measure_in(stem, Rank.WEAK) or self._titled()
            is_round = stem in ("r", "") or self._known.names(stem, "round")
            if not measure and (
                is_unit(units[stem], "m/s") or (is_round and not units[stem] and self._are_velocities(names))
            ):
                measure = "velocity_m_s", ""
            if measure and not self._has(SPREADABLE[measure[0]][1]):
                yield self._spread(SPREADABLE[measure[0]][1], names, (measure[0], units[stem] or measure[1]))

    def _are_velocities(self, names: Mapping[int, str]) -> bool:
        return any((self._table.numbers(at, _SAMPLE) > 30).any() for at in names)

    def _characteristics(self) -> Iterator[Spread]:
        """Unknown headers with units, beside a lot and a date."""
        is_dated = self._has("test_date", "age_years", "sample", least=Rank.WEAK) or any(
            self._known.names(label.name, "test_date") for label in self._table.labels
        )
        if not is_dated or self._has(
            "round", "serial", "specimen", "characteristic", "trials", "mean_velocity_m_s", "quantity"
        ):
            return
        if self._has(*SPREADABLE.keys() - {"value"}, "pressure_mpa", least=Rank.WEAK):
            return
        numeric = {
            at: header for at, header in self._free.items() if header and self._is_measured(at, header)
        }
        units = {at: _unit_of(header) for at, header in numeric.items()}
        if any(is_unit(unit, "m/s") for unit in units.values()):
            return
        if any(units.values()) or any(at in self._table.given for at in numeric):
            names = [_without_unit(header, units[at]) for at, header in numeric.items()]
            yield Spread("value", "characteristic", list(numeric), names, list(units.values()))

    def _is_measured(self, at: int, header: str) -> bool:
        if at in self._table.given:
            return True
        if mentions(header, "limit") or mentions(header, "detection_limit"):
            return False
        name = _without_unit(header, _unit_of(header))
        if any(mentions(name, words) for words in ("bystander", "temperature")) or _is_statistic(name):
            return False
        numbers = self._table.numbers(at, _SAMPLE)
        texts = self._table.grid.texts(self._table.codes[_SAMPLE, at])
        if any(text.startswith("<") for text in texts) or (numbers % 1 > 0).any():
            return True
        return bool(_unit_of(header)) and self._has_numbers(at)


def _is_statistic(name: str) -> bool:
    """Total stabiliser is a characteristic."""
    return mentions(name, "statistic") and not name.casefold().startswith("total ")


def _unit_of(header: str) -> str:
    """The H of pH is no unit."""
    unit = stated_unit(header)
    return "" if unit.isalpha() and re.search(rf"[^\W_]{unit}$", header) else unit


def _without_unit(header: str, unit: str) -> str:
    return next((name.strip() for name, remark, _ in readings(header) if unit and remark == unit), header)


def has_wide_headers(texts: Sequence[str], known: Headers) -> bool:
    """Whether a row with one known name is a header all the same: Round, Lot A, Lot B, or Lot, 2014, 2019."""
    first, *others = [text for text in texts if text] or [""]
    if first.endswith(":"):
        return False
    if (known.names(first, "sample") or known.names(first, "lot")) and any(map(_unit_of, others)):
        return True
    if len(others) < 2:
        return False
    if known.names(first, "lot"):
        numbered = [_NUMBERED.fullmatch(text) for text in others]
        return all(map(is_date_header, others[:2])) or [found and found[2] for found in numbered[:2]] == [
            "1",
            "2",
        ]
    is_name = any(match.column in ROW_NAMES for match in known.matches(first))
    return is_name and all(
        lot_in_header(text, known) or re.fullmatch(r"(?=.*\d).*[A-Z].*", text) for text in others[:2]
    )
