"""Columns, labels and sheets that would split one test into several, if they were read."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lotwatch.readers.grid import cell_text
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.headers import Headers, Rank, stated_unit
from lotwatch.readers.layout.label_fields import label_topic, labels_for
from lotwatch.readers.layout.labels import Label
from lotwatch.readers.layout.table import IGNORED
from lotwatch.readers.problems import Findings, Problem
from lotwatch.readers.values.dates import spelt
from lotwatch.readers.values.numbers import rough_number
from lotwatch.readers.values.units import unit_name
from lotwatch.readers.vocabulary import mentions, spaced, squeezed

_SAMPLE = slice(20_000)
# The weather stays within these temperatures, and changes by less than this during a test.
_WEATHER_C, _WEATHER_SPAN_C = (-20.0, 45.0), 12.0
_MOST_LEVELS = 6
_SHEET_TEMPERATURE = re.compile(
    r"(?<![\w.])([-+−]?\d{1,3}) ?(?:°|deg)? ?([CF℃도])(?![a-z\d])|\b(?:hot|cold|ambient)\b|고온|저온|상온",
    re.IGNORECASE,
)
_MEANINGS = {
    "conditioning": "It is the temperature at which the rounds were conditioned",
    "condition": "It is the condition of the test",
    "lot": "It is the lot of the rows below",
    "test_date": "It is the test date of the rows below",
    "specimen_type": "It is the type of specimen",
    "characteristic": "It is the characteristic that was measured",
    "batch": "It is the batch of material",
    IGNORED: "It does not bear on the results",
}


def sheet_temperatures(sheets: Sequence[str]) -> dict[str, Label]:
    """Sheets named for different temperatures, such as "Cold -40C", hold different conditions."""
    said = {}
    for sheet in sheets:
        if found := max(_SHEET_TEMPERATURE.finditer(sheet), key=lambda one: bool(one[1]), default=None):
            degrees = found[1] and f"{int(found[1].replace('−', '-'))}{' F' * (found[2] in 'Ff')}"
            said[sheet] = Label("conditioning", degrees or found[0].casefold(), sheet, 0)
    return said if len({label.value for label in said.values()}) > 1 else {}


def _options(gathered: Gathered, *names: str) -> dict[str, str]:
    free = [name for name in names if name in gathered.columns and name not in gathered.positions]
    return {name: _MEANINGS[name] for name in (*free, IGNORED)}


def _is_temperature(name: str) -> bool:
    return (mentions(name, "temperature") or unit_name(stated_unit(name), "°C") is not None) and not mentions(
        name, "bystander"
    )


def _celsius(values: "pd.Series[float]", text: str) -> "pd.Series[float]":
    return (values - 32) / 1.8 if re.search(r"(?<![A-Za-z])F\b|℉|degF", text) else values


def ask_about_conditions(gathered: Gathered, findings: Findings) -> None:
    table = gathered.table
    unread = [
        at
        for at in gathered.unread()
        if at not in table.given and not mentions(table.headers[at], "bystander")
    ]
    if "velocity_m_s" not in gathered.positions or not unread or "conditioning" in gathered.fields:
        return
    tests = gathered.tests()[_SAMPLE]
    velocities = pd.Series(table.numbers(gathered.positions["velocity_m_s"], _SAMPLE))
    for at in unread:
        header = table.headers[at]
        if _is_temperature(header):
            degrees = _celsius(pd.Series(table.numbers(at, _SAMPLE)), header)
            span = (degrees.groupby(tests).max() - degrees.groupby(tests).min()).max()
            is_extreme = (
                "condition" not in gathered.fields and not degrees.dropna().between(*_WEATHER_C).all()
            )
            if span >= _WEATHER_SPAN_C or is_extreme:
                doubt = table.header_problem(
                    header, "may be the conditioning; rounds at different temperatures must not be pooled."
                )
                findings.settled(table.layout, table.topic(at), doubt, _options(gathered, "conditioning"))
                continue
        if not mentions(header, "remarks") and _splits(velocities, tests, table.codes[_SAMPLE, at]):
            doubt = table.header_problem(
                table.name(at), "splits a test into groups of clearly different velocity."
            )
            name = "conditioning" if "condition" in gathered.fields else "condition"
            findings.settled(table.layout, table.topic(at), doubt, _options(gathered, name))


def _splits(values: "pd.Series[float]", tests: np.ndarray, levels: np.ndarray) -> bool:
    """Whether the means of the levels within a test differ by over 1%, and by six times their own scatter."""
    if not 1 < len(np.unique(levels)) <= _MOST_LEVELS:
        return False
    groups = values.groupby([tests, levels]).agg(["mean", "var", "count"])
    by_test = groups[groups["count"] > 1].groupby(level=0)
    gap = by_test["mean"].max() - by_test["mean"].min()
    return bool(((gap > 6 * by_test["var"].mean() ** 0.5) & (gap > 0.01 * by_test["mean"].min())).any())


def ask_about_labels(gathered: Gathered, known: Headers, findings: Findings) -> None:
    """A label that is not read, and that is all that changes between two runs of records."""
    table, labels = gathered.table, gathered.labels
    if (
        not labels
        or table.across is not None
        or not (gathered.result or gathered.fields.keys() & {"outcome", "trials"})
    ):
        return
    read = {label for name in gathered.fields for label, _ in labels_for(name, labels, known)}
    read |= {label for label in labels if findings.answer(table.layout, label_topic(label))}
    earlier = max((label.after for label in labels if label.after < table.rows[0]), default=0)
    last: dict[str, str] = {}
    changed: list[Label] = []
    for label in labels:
        if last.get(key := squeezed(label.name)) != cell_text(label.value) and label.row < table.rows[-1]:
            changed.append(label)
        last[key] = cell_text(label.value)
    explained = {label.after for label in changed if label in read}
    tests = gathered.tests()
    for label in changed:
        if label in read or label.value == "" or _is_passing_remark(label):
            continue
        below = int(np.searchsorted(table.rows, label.row))
        splits = (
            label.after >= max(earlier, 1)
            and label.after not in explained
            and (not below or tests[below - 1] == tests[below])
        )
        is_temperature = _is_temperature(label.name) and "conditioning" in gathered.columns
        degrees = _celsius(pd.Series([rough_number(label.value)]), f"{label.name} {label.value}").dropna()
        is_extreme = (
            is_temperature
            and not degrees.between(*_WEATHER_C).all()
            and not gathered.fields.keys() & {"condition", "conditioning"}
        )
        if splits or is_extreme:
            cause = "is not read, but may change what the rows below it are."
            doubt = Problem(label.sheet, label.row, None, f"{label.name}: {cell_text(label.value)}", cause)
            names = ["conditioning"] if is_temperature else _possible_meanings(label, known)
            findings.settled(table.layout, label_topic(label), doubt, _options(gathered, *names))


def _is_passing_remark(label: Label) -> bool:
    words = ("bystander", "remarks", "statistic", "limit")
    return (
        any(mentions(label.name, name) for name in words)
        or cell_text(label.value).count(" ") > 3
        or "unit" in squeezed(label.name)
    )


def _possible_meanings(label: Label, known: Headers) -> list[str]:
    named = [
        m.column for word in spaced(label.name).split() for m in known.matches(word) if m.rank >= Rank.WEAK
    ]
    if named := [name for name in named if name in _MEANINGS]:
        return named[:1]
    return (
        ["test_date"]
        if spelt(cell_text(label.value))
        else ["condition", "lot", "specimen_type", "characteristic", "batch"]
    )
