"""Rows that stand for several units, rows with no numbers, and counts that run on from test to test."""

import numpy as np
import pandas as pd

from lotwatch.readers.grid import Cell, cell_text
from lotwatch.readers.layout.counts import COUNTS
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.table import ROW_NAMES
from lotwatch.readers.limits import MAX_ROWS
from lotwatch.readers.problems import Findings, quoted
from lotwatch.readers.values.dates import spelt
from lotwatch.readers.vocabulary import is_word, mentions

_ONE_UNIT_A_ROW = frozenset({"outcome", "failed", "strength", "strength_mpa", "burst_pressure_mpa", "time"})
_TOTALS = {
    "running totals": "Each row includes the lot's earlier tests, so subtract them",
    "separate tests": "Each row is one test",
}


def repeated_by_count(gathered: Gathered, findings: Findings) -> Gathered:
    """A column such as Count says how many units gave each result."""
    table, fields = gathered.table, gathered.fields
    if _ONE_UNIT_A_ROW.isdisjoint(fields) or fields.keys() & {
        "count",
        "trials",
        "serial",
        "specimen",
        "velocity_m_s",
    }:
        return gathered
    for at in (at for at in gathered.unread() if is_word(table.headers[at], "count")):
        counts, field = table.numbers(at), table.field(at)
        if len(counts) > 2 and (counts == np.arange(1, len(counts) + 1)).all():
            doubt = table.header_problem(field.header, "may number the rows, or count the units in each.")
            answers = {"numbers": "It numbers the rows", "counts": "It counts units"}
            if (
                len(field.header) == 1
                or findings.settled(table.layout, f"meaning of {field.header}", doubt, answers) != "counts"
            ):
                continue
        bad = ~((counts >= 0) & (counts % 1 == 0))
        field.refuse(bad, "is not a count of units; give a whole number", findings)
        if np.nansum(counts) > MAX_ROWS:
            findings.fault(
                table.header_problem(field.header, f"counts more than {MAX_ROWS:,} units, the limit")
            )
        elif not bad.any():
            field.note(f"each row stands for that many units, {counts.sum():,.0f} in all.", findings)
            return gathered.having_read("count", at).taken(
                np.repeat(np.arange(len(counts)), counts.astype(int))
            )
    return gathered


def numbered(gathered: Gathered, findings: Findings) -> Gathered:
    """Rounds, samples and specimens with no numbers are numbered in order, within each test."""
    needed = [name for name, column in gathered.columns.items() if name in ROW_NAMES and not column.nullable]
    name = next((name for name in needed if not gathered.columns[name].shared), None)
    if (
        name is None
        or gathered.result is None
        or (name in gathered.fields and not gathered.fields[name].blank().all())
    ):
        return gathered
    tests = gathered.tests()
    which = pd.Series(tests).groupby(tests).cumcount().to_numpy(dtype=np.intp)
    cells: list[Cell] = [str(number) for number in range(1, which.max(initial=0) + 2)]
    if name == "serial" and (dates := gathered.fields.get("test_date")):
        # A serial number must differ from those of the lot's other tests.
        which, pairs = pd.factorize(dates.which * len(cells) + which)
        cells = [
            f"{_day(dates.cells[pair // len(cells)])} #{pair % len(cells) + 1}" for pair in pairs.tolist()
        ]
    findings.note(
        f"There is no {name} column, so the rows of each test were numbered in order.", gathered.table.sheet
    )
    return gathered.having(**{name: gathered.table.field_of(name, cells, which.astype(np.intp))})


def _day(cell: Cell) -> str:
    found = spelt(cell_text(cell))
    return str(next(iter(found.dates.values()))) if found and len(found.dates) == 1 else cell_text(cell)


def without_running_totals(gathered: Gathered, findings: Findings) -> Gathered:
    table = gathered.table
    counts = {name: gathered.positions[name] for name in COUNTS if name in gathered.positions}
    if not counts:
        return gathered
    rows = pd.DataFrame({name: table.numbers(at) for name, at in counts.items()})
    apart = [
        f.which
        for name, f in gathered.fields.items()
        if name not in (*COUNTS, "test_date", "age", "age_years", "manufactured")
    ]
    lots = rows.groupby(apart or np.zeros(len(rows)))
    steps = lots.diff().fillna(rows)
    named = [name for name, at in counts.items() if mentions(table.headers[at], "running_total")]
    # 20, 40, 60 tested, with failures that never fall.
    looks_so = (
        "trials" in counts
        and lots.size().max() > 2
        and (steps >= 0).all(axis=None)
        and (steps["trials"] == lots["trials"].transform("first")).all()
    )
    if not named and not looks_so:
        return gathered
    header = table.headers[counts[(named or ["trials"])[0]]]
    doubt = table.header_problem(
        header, "the counts may be cumulative, and would then count a unit many times."
    )
    if findings.settled(table.layout, "counts", doubt, _TOTALS) != "running totals":
        return gathered
    for name in named or counts:
        gathered.fields[name].refuse(
            (steps[name] < 0).to_numpy(), "is below the total before it; put the tests in order", findings
        )
        which, values = pd.factorize(steps[name].clip(lower=0), use_na_sentinel=False)
        cells: list[Cell] = ["" if np.isnan(value) else value for value in values.tolist()]
        gathered = gathered.having(**{name: table.field_of(gathered.fields[name].header, cells, which)})
    findings.note(f"The earlier tests were subtracted from the totals in {quoted(header)}.", table.sheet)
    return gathered
