"""Which column a header names, and in what unit."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from lotwatch.readers.values.units import is_unit, unit_key, unit_name
from lotwatch.readers.vocabulary import squeezed, vocabulary

ANY_UNIT = "*"

_BRACKETED = re.compile(r"(.+?)[\s_,]*[(\[{<]\s*(.*?)\s*[)\]}>][\s*:.]*", re.DOTALL)
_BRACKETED_TWICE = re.compile(r"([^(\[]+?)\s*[(\[]([^()\[\]]*)[)\]]\s*[(\[]([^()\[\]]*)[)\]]")
_BREAK = re.compile(r"[\s_,/.\-]+(?:in\s+(?=\S))?|(?<=[a-z])(?=[A-Z])|(?<=[가-힣])|(?=[%°])")
_LONGEST_HEADER = 120


class Rank(IntEnum):
    """Of two headers for one column, the higher is taken."""

    UNKNOWN_SUFFIX = 0
    WEAK = 1
    USUAL = 2
    OWN = 3
    CHOSEN = 4


@dataclass(frozen=True)
class Match:
    """`remark` is what follows the name: a unit, or a hint such as dd/mm/yyyy."""

    column: str
    remark: str
    rank: Rank


Assigned = dict[str, list[tuple[int, Match]]]


class Headers:
    """The spellings of a set of columns. `units` gives each column's unit, "" for none, or ANY_UNIT."""

    def __init__(self, units: Mapping[str, str], spellings: Iterable[tuple[str, str, Rank]]) -> None:
        self._units = units
        self._columns: dict[str, dict[str, Rank]] = {}
        for column, spelling, rank in spellings:
            ranks = self._columns.setdefault(squeezed(spelling), {})
            ranks[column] = max(rank, ranks.get(column, rank))
        self._columns.pop("", None)
        self._has_figures = any(spelling[0].isdigit() for spelling in self._columns)
        self.matches = functools.lru_cache(maxsize=4096)(self._matches)

    def joined(self, other: "Headers") -> "Headers":
        spellings = [
            (column, spelling, rank)
            for headers in (self, other)
            for spelling, ranks in headers._columns.items()
            for column, rank in ranks.items()
        ]
        return Headers({**other._units, **self._units}, spellings)

    def knows(self, header: str) -> bool:
        return any(match.rank > Rank.UNKNOWN_SUFFIX for match in self.matches(header))

    def is_chosen(self, header: str) -> bool:
        """Whether the user named this header, which may then start with a digit."""
        return self._has_figures and Rank.CHOSEN in self._columns.get(squeezed(header), {}).values()

    def has(self, column: str) -> bool:
        return column in self._units

    def as_given(self, header: str, column: str) -> list[Match]:
        """The header as the named column, if that is one of these."""
        if column not in self._units:
            return []
        unit = _unit_at_end(header, self._units[column])
        is_usable = unit and (is_unit(unit) or not self.knows(header))
        return [Match(column, unit if is_usable else "", Rank.CHOSEN)]

    def names(self, header: str, column: str) -> bool:
        return any(match.column == column and match.rank >= Rank.USUAL for match in self.matches(header))

    def has_unit(self, header: str) -> bool:
        """Whether the header names a quantity that is measured in some unit."""
        return any(self._units[m.column] for m in self.matches(header) if m.rank > Rank.UNKNOWN_SUFFIX)

    def _matches(self, header: str) -> tuple[Match, ...]:
        """The columns that a header may name, best first."""
        found: dict[str, Match] = {}
        for name, remark, bracketed in readings(header):
            for column, rank in self._columns.get(squeezed(name), {}).items():
                unit = self._units[column]
                if (
                    remark
                    and not bracketed
                    and not (unit and is_unit(remark, None if unit == ANY_UNIT else unit))
                ):
                    if not unit or rank == Rank.WEAK:
                        continue
                    rank = Rank.UNKNOWN_SUFFIX
                elif bracketed and unit and rank == Rank.WEAK and len(name) == 1 and not is_unit(remark):
                    continue
                stated = remark or (_unit_at_end(header, unit) if rank >= Rank.OWN else "")
                if not remark and unit not in ("", ANY_UNIT) and squeezed(name) == squeezed(column):
                    stated = unit
                elif not remark and unit and rank == Rank.WEAK and len(name) > 3 and is_unit(name):
                    stated = name  # The header is a unit alone: Days.
                elif bracketed and unit and (other := _other_unit(name, remark, unit)):
                    stated = f"{other} or {remark}"
                elif bracketed and column in self._columns.get(squeezed(remark), {}) and not is_unit(remark):
                    stated = ""  # The name again, in another language.
                if column not in found or rank > found[column].rank:
                    found[column] = Match(column, stated, rank)
        return tuple(sorted(found.values(), key=lambda match: -match.rank))


def readings(header: str) -> Iterator[tuple[str, str, bool]]:
    """The ways to read a header as (name, remark, whether in brackets), the longest name first."""
    if len(header) > _LONGEST_HEADER:
        return
    header = unicodedata.normalize("NFKC", header.replace("º", "°")).strip()
    if len(header) > 1:
        header = header.removeprefix("#").strip(" *:")
    if twice := _BRACKETED_TWICE.fullmatch(header):
        # A header in both languages: 포구속도 (Velocity) [m/s].
        name, *remarks = twice.groups()
        units = {unit_key(remark): remark for remark in remarks if is_unit(remark)}
        yield name, " or ".join(units.values()) or remarks[-1], True
        return
    if bracketed := _BRACKETED.fullmatch(header):
        yield bracketed[1], bracketed[2], True
        yield header, "", False
        return
    yield header, "", False
    for gap in reversed(list(_BREAK.finditer(header))):
        if gap.start() and gap.end() < len(header):
            yield header[: gap.start()], header[gap.end() :], False


def _other_unit(name: str, remark: str, unit: str) -> str:
    """The first of two units that disagree, as in velocity_m_s (ft/s)."""
    if unit in (ANY_UNIT, "fraction", "days"):
        return ""
    first = stated_unit(name, unit)
    return (
        first if first and is_unit(remark, unit) and unit_name(first, unit) != unit_name(remark, unit) else ""
    )


def _unit_at_end(header: str, unit: str) -> str:
    return stated_unit(header, None if unit == ANY_UNIT else unit) if unit else ""


def stated_unit(header: str, canonical: str | None = None) -> str:
    """The unit at the end of a header whose name is not known, or ""."""
    found = [remark for _, remark, bracketed in readings(header) if bracketed or is_unit(remark, canonical)]
    return found[-1] if found else ""


def spellings_of(column: str, section: str = "usual") -> Iterator[tuple[str, Rank]]:
    for entry in vocabulary("headers").get(section, {}).get(column, ()):
        if entry.startswith("@"):
            yield from (found for found in spellings_of(entry[1:]) if found[1] == Rank.USUAL)
            continue
        rank = Rank.WEAK if entry.startswith("?") else Rank.USUAL
        choices = [part.split("|") for part in entry.removeprefix("?").split(" ")]
        yield from (("".join(parts), rank) for parts in itertools.product(*choices))


def stem(column: str, unit: str) -> str:
    """A column's name without its unit: velocity_m_s is velocity."""
    for name, remark, _ in readings(column):
        if remark and unit_key(remark) == unit_key(unit):
            return name
    return column


def assign(headers: Sequence[str], known: Headers, given: Mapping[int, str] | None = None) -> Assigned:
    """For each column, the positions of the headers that name it best. More than one is a clash."""
    given = given or {}
    candidates = [
        (position, match)
        for position, header in enumerate(headers)
        for match in (known.as_given(header, given[position]) if position in given else known.matches(header))
    ]
    chosen: Assigned = {}
    taken: set[int] = set()
    for position, match in sorted(candidates, key=lambda candidate: -candidate[1].rank):
        rivals = chosen.get(match.column, [])
        if position not in taken and (not rivals or rivals[0][1].rank == match.rank):
            chosen[match.column] = [*rivals, (position, match)]
            taken.add(position)
    return chosen
