"""Tell a table's kind of record from its headers."""

import functools
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from lotwatch.readers.layout.choosing import without_line_numbers
from lotwatch.readers.layout.counts import with_counts_settled
from lotwatch.readers.layout.headers import Assigned, Headers, Rank, assign, spellings_of, stated_unit, stem
from lotwatch.readers.layout.label_fields import labels_for
from lotwatch.readers.layout.table import Table
from lotwatch.readers.layout.wide import SPREADABLE
from lotwatch.readers.values.numbers import MEAN_WITH_SD
from lotwatch.readers.values.units import is_unit
from lotwatch.readers.vocabulary import mentions
from lotwatch.schemas.records import KINDS, Column, Kind
from lotwatch.schemas.records.common import TEST_KEY
from lotwatch.schemas.settings.reading import ReadingSettings

MEASURES = frozenset(
    {name for kind in KINDS.values() for name in kind.measures} | {"outcome", "trials", "time_ms"}
)

_AGE = Column("age_years", "number", "years", nullable=True, shared=True, at_least=0)
_RESULTS = ("outcome", "successes", "failures")
# A file may carry another kind's measure as an extra column, as a firing carries its peak pressure.
# So the signs are tried in this order. Each needs one column from every group.
_SIGNS: Sequence[tuple[str, Sequence[Sequence[str]]]] = (
    ("assay", (("characteristic",), ("value",))),
    ("burst", (("burst_pressure_mpa",),)),
    ("coupon", (("strength_mpa",),)),
    ("drop", (("height_cm",), _RESULTS)),
    ("firing", (("velocity_m_s",),)),
    ("firing_summary", (("mean_velocity_m_s",),)),
    ("life_test", (("time_h",), ("failed", "censored"))),
    ("stock", (("stock_date",), ("quantity",))),
    ("drop", (("energy_j",), _RESULTS)),
    ("drop", (("stimulus",), ("outcome", "successes"))),
    *(
        (kind.name, [(name,) for name in (*kind.measures, kind.rising) if name])
        for kind in KINDS.values()
        if kind.measures and kind.name not in ("life_test", "stock")
    ),
    ("function", (("trials",), ("successes",))),
)


def columns_of(kind: Kind) -> dict[str, Column]:
    age = [_AGE] if "test_date" in kind.columns and kind.name != "life_test" else []
    return {column.name: column for column in (*kind.fields, *kind.inputs, *age)}


class Kinds:
    """The header spellings of every kind, with a lab's own."""

    def __init__(self, own: tuple[tuple[str, tuple[str, ...]], ...]) -> None:
        self._own = dict(own)
        self.headers = {name: self._headers([kind], name) for name, kind in KINDS.items()}
        self.any = self._headers(list(KINDS.values()))

    def _headers(self, kinds: Sequence[Kind], *sections: str) -> Headers:
        units = {name: column.unit for kind in kinds for name, column in columns_of(kind).items()}
        spellings: list[tuple[str, str, Rank]] = []
        for name, unit in units.items():
            spellings += [(name, name, Rank.USUAL), (name, stem(name, unit), Rank.USUAL)]
            spellings += [(name, spelling, Rank.CHOSEN) for spelling in self._own.get(name, ())]
            for section in ("usual", *sections):
                spellings += [(name, *spelling) for spelling in spellings_of(name, section)]
        return Headers(units, spellings)

    def tell(self, table: Table) -> tuple[Kind | None, Assigned]:
        """The kind that the table is, or is nearest to, and its headers as that kind reads them."""

        @functools.cache
        def assigned(kind: str) -> Assigned:
            found = assign(table.headers, self.headers[kind], table.given)
            found = without_line_numbers(found, table, self.headers[kind])
            return with_counts_settled(found, table, self.headers[kind])

        def has(kind: str, names: Sequence[str], least: Rank) -> bool:
            return any(found[0][1].rank >= least for name in names if (found := assigned(kind).get(name)))

        is_test = has("firing", ("test_date", "round"), Rank.USUAL)
        if table.spread:
            name = SPREADABLE[table.spread.measure][0]
            return KINDS[name], assigned(name)
        if has_means_with_sds(table, assigned("firing")) or _is_firing_summary(
            table, assigned("firing"), assigned("firing_summary")
        ):
            return KINDS["firing_summary"], assigned("firing_summary")
        is_dated_above = labels_for("stock_date", table.labels, self.any)
        if is_dated_above and not is_test and has("stock", ("quantity",), Rank.WEAK):
            return KINDS["stock"], assigned("stock")
        if _is_function_by_unit(table, assigned("function"), assign(table.headers, self.any, table.given)):
            return KINDS["function"], assigned("function")
        for least in (Rank.USUAL, Rank.WEAK, Rank.UNKNOWN_SUFFIX):
            for kind, groups in _SIGNS:
                # The first group is the sign proper; the rest need only be there.
                first, *rest = groups
                is_trace = (
                    kind == "burst" and least < Rank.USUAL and has("pressure_trace", ("time_ms",), Rank.WEAK)
                )
                if kind == "life_test" and has("function", ("trials",), Rank.USUAL):
                    trials = assigned("function")["trials"][0][0]
                    if trials not in [at for at, _ in assigned(kind).get("count", ())]:
                        continue
                if kind == "stock" and least < Rank.USUAL:
                    continue
                if (
                    has(kind, first, least)
                    and all(has(kind, g, min(least, Rank.WEAK)) for g in rest)
                    and not is_trace
                ):
                    return KINDS[kind], assigned(kind)
            if not is_test and has("lots", ("manufactured", "quantity", "manufacturer"), Rank.USUAL):
                others = {name for kind in KINDS for name in assigned(kind) if has(kind, (name,), Rank.USUAL)}
                if not others & {"serial", "specimen", "sample", "characteristic", *MEASURES}:
                    name = (
                        "stock"
                        if {"stock_date", "location", "quantity"} <= set(assigned("stock"))
                        else "lots"
                    )
                    return KINDS[name], assigned(name)
        if len(assigned("lots")) == sum(map(bool, table.headers)):
            return KINDS["lots"], assigned("lots")
        own = {name: set(assigned(name)) - set(assigned("lots")) - {"test_date"} for name in KINDS}
        nearest = max(own, key=lambda name: sum(assigned(name)[column][0][1].rank for column in own[name]))
        return (KINDS[nearest], assigned(nearest)) if own[nearest] else (None, {})


def _is_firing_summary(table: Table, as_rounds: Assigned, as_summary: Assigned) -> bool:
    """A velocity beside its SD or its count, with one row for each test."""
    mean, signs = as_summary.get("mean_velocity_m_s"), as_summary.keys() & {"rounds", "sd_m_s"}
    if not mean or not any(as_summary[name][0][1].rank >= Rank.USUAL for name in signs):
        return False
    remark = mean[0][1].remark
    if not is_unit(remark, "m/s") and "velocity_m_s" not in as_rounds and mean[0][1].rank < Rank.USUAL:
        return False
    taken = {at for found in as_summary.values() for at, _ in found}
    if any(match.rank >= Rank.USUAL and at not in taken for at, match in as_rounds.get("round", ())):
        return False
    if mean[0][1].rank >= Rank.USUAL or len(signs) == 2:
        return True
    names = [at for name in KINDS["firing_summary"].key for at, _ in as_summary.get(name, ())]
    tests = table.codes[table.grid.figures(table.codes[:, mean[0][0]])][:2000, names]
    return len(tests) == len(set(map(bytes, tests))) and bool(tests.any(axis=1).all())


def has_means_with_sds(table: Table, as_rounds: Assigned) -> bool:
    """Velocities written as 561.2 ± 1.3, where no column numbers the rounds."""
    if "velocity_m_s" not in as_rounds or any(
        match.rank >= Rank.USUAL for _, match in as_rounds.get("round", ())
    ):
        return False
    texts = table.grid.texts(table.codes[:20, as_rounds["velocity_m_s"][0][0]])
    return 2 * sum(MEAN_WITH_SD.fullmatch(text) is not None for text in texts) > len(texts)


def _is_function_by_unit(table: Table, assigned: Assigned, as_any: Assigned) -> bool:
    """A pass or fail for each unit, and nothing measured."""
    if "outcome" not in assigned or as_any.keys() & (
        MEASURES - {"outcome", "value", "trials", "time_ms", "time_h"}
    ):
        return False
    outcomes = table.numbers(assigned["outcome"][0][0], slice(50))
    if (
        "characteristic" in as_any
        or "trials" in assigned
        or not np.isin(outcomes[~np.isnan(outcomes)], (0, 1)).all()
    ):
        return False
    others = set(range(len(table.headers))) - {at for found in assigned.values() for at, _ in found}
    others = {at for at in others if not mentions(table.headers[at], "bystander")}
    if any((table.numbers(at, slice(50)) % 1 > 0).any() or stated_unit(table.headers[at]) for at in others):
        return False
    tests = table.codes[:50, [at for name in TEST_KEY for at, _ in assigned.get(name, ())]]
    return "serial" in assigned or len(set(map(bytes, tests))) < len(tests) or not tests.all()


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
        if (
            needed
            and column.name not in present
            and not (column.name == "test_date" and "age_years" in present)
        ):
            yield column.name
    for choice in kind.choices:
        lacking = [[name for name in alternative if name not in present] for alternative in choice]
        if all(lacking):
            begun = [names for names, whole in zip(lacking, choice, strict=True) if len(names) < len(whole)]
            shortest = [names for names in begun or lacking if not any(set(o) < set(names) for o in lacking)]
            yield ", or ".join(" with ".join(names) for names in shortest)
