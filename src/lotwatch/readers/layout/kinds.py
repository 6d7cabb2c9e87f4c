"""Tell a table's kind of record from its headers."""

import functools
from collections.abc import Collection, Iterator, Sequence

from lotwatch.readers.layout.choosing import with_counts_settled
from lotwatch.readers.layout.headers import Assigned, Headers, Rank, assign, spellings_of, stem
from lotwatch.readers.layout.table import Table
from lotwatch.schemas.records import KINDS, Column, Kind
from lotwatch.schemas.settings.reading import ReadingSettings

MEASURES = frozenset(
    {name for kind in KINDS.values() for name in kind.measures} | {"outcome", "trials", "time_ms"}
)

_RESULTS = ("outcome", "successes", "failures")
# A file may carry another kind's measure as an extra column, as a firing carries its peak pressure.
# So the signs are tried in this order. Each needs one column from every group.
_SIGNS: Sequence[tuple[str, Sequence[Sequence[str]]]] = (
    ("assay", (("characteristic",), ("value",))),
    ("burst", (("burst_pressure_mpa",),)),
    ("coupon", (("strength_mpa",),)),
    ("drop", (("height_cm",), _RESULTS)),
    ("firing", (("velocity_m_s",),)),
    ("drop", (("energy_j",), _RESULTS)),
    ("drop", (("stimulus",), ("outcome", "successes"))),
    *(
        (kind.name, [(name,) for name in (*kind.measures, kind.rising) if name])
        for kind in KINDS.values()
        if kind.measures
    ),
    ("function", (("trials",), ("successes",))),
)


def columns_of(kind: Kind) -> dict[str, Column]:
    return {column.name: column for column in (*kind.fields, *kind.inputs)}


class Kinds:
    """The header spellings of every kind, with a lab's own."""

    def __init__(self, own: tuple[tuple[str, tuple[str, ...]], ...]) -> None:
        self._own = dict(own)
        self.headers = {name: self._headers([kind]) for name, kind in KINDS.items()}
        self.any = self._headers(list(KINDS.values()))

    def _headers(self, kinds: Sequence[Kind]) -> Headers:
        units = {name: column.unit for kind in kinds for name, column in columns_of(kind).items()}
        spellings: list[tuple[str, str, Rank]] = []
        for name, unit in units.items():
            spellings += [(name, name, Rank.USUAL), (name, stem(name, unit), Rank.USUAL)]
            spellings += [(name, spelling, Rank.CHOSEN) for spelling in self._own.get(name, ())]
            for section in ("usual", *(kind.name for kind in kinds)):
                spellings += [(name, *spelling) for spelling in spellings_of(name, section)]
        return Headers(units, spellings)

    def tell(self, table: Table, ignored: Sequence[str]) -> tuple[Kind | None, Assigned]:
        """The kind that the table is, or is nearest to, and its headers as that kind reads them."""

        @functools.cache
        def assigned(kind: str) -> Assigned:
            found = assign(table.headers, self.headers[kind], ignored)
            return with_counts_settled(found, table, self.headers[kind])

        def has(kind: str, names: Sequence[str], least: Rank) -> bool:
            return any(found[0][1].rank >= least for name in names if (found := assigned(kind).get(name)))

        is_test = has("firing", ("test_date", "round"), Rank.USUAL)
        for least in (Rank.USUAL, Rank.WEAK, Rank.UNKNOWN_SUFFIX):
            for kind, groups in _SIGNS:
                # The first group is the sign proper; the rest need only be there.
                first, *rest = groups
                is_trace = (
                    kind == "burst" and least < Rank.USUAL and has("pressure_trace", ("time_ms",), Rank.WEAK)
                )
                if (
                    has(kind, first, least)
                    and all(has(kind, g, min(least, Rank.WEAK)) for g in rest)
                    and not is_trace
                ):
                    return KINDS[kind], assigned(kind)
            if not is_test and has("lots", ("manufactured", "quantity", "manufacturer"), Rank.USUAL):
                others = {name for kind in KINDS for name in assigned(kind) if has(kind, (name,), Rank.USUAL)}
                if not others & {"serial", "specimen", "sample", "characteristic", *MEASURES}:
                    return KINDS["lots"], assigned("lots")
        if len(assigned("lots")) == sum(map(bool, table.headers)):
            return KINDS["lots"], assigned("lots")
        own = {name: set(assigned(name)) - set(assigned("lots")) - {"test_date"} for name in KINDS}
        nearest = max(own, key=lambda name: sum(assigned(name)[column][0][1].rank for column in own[name]))
        return (KINDS[nearest], assigned(nearest)) if own[nearest] else (None, {})


@functools.lru_cache(maxsize=8)
def _kinds(own: tuple[tuple[str, tuple[str, ...]], ...]) -> Kinds:
    return Kinds(own)


def kinds_for(reading: ReadingSettings) -> Kinds:
    return _kinds(tuple(reading.headers.items()))


def missing_columns(kind: Kind, present: Collection[str]) -> Iterator[str]:
    """What a table of this kind still needs, in words."""
    optional = {name for choice in kind.choices for alternative in choice for name in alternative}
    for column in kind.fields:
        needed = not column.nullable and column.type != "flag" and column.name not in optional
        if needed and column.name not in present:
            yield column.name
    for choice in kind.choices:
        lacking = [[name for name in alternative if name not in present] for alternative in choice]
        if all(lacking):
            begun = [names for names, whole in zip(lacking, choice, strict=True) if len(names) < len(whole)]
            shortest = [names for names in begun or lacking if not any(set(o) < set(names) for o in lacking)]
            yield ", or ".join(" with ".join(names) for names in shortest)
