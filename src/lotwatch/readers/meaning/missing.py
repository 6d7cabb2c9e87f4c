"""A column that a kind of record needs and a table lacks: which other column is it, or what is its value?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotwatch.readers.answers import Answer, layout_answer
from lotwatch.readers.grid import Cell, cell_text
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.headers import readings
from lotwatch.readers.layout.table import IGNORED
from lotwatch.readers.problems import Findings, quoted
from lotwatch.readers.values.dates import spelt
from lotwatch.readers.values.numbers import MEAN_WITH_SD
from lotwatch.readers.vocabulary import is_word, mentions
from lotwatch.schemas.settings.workspace import Settings

# What may be the same in every table of a layout, with an example.
_CONSTANTS = {
    "characteristic": "stabiliser",
    "rounds": "7",
    "specimen_type": "strand",
    "drop_mass_kg": "2 kg",
}
_MOST_ANSWERS = 6


def completed(gathered: Gathered, findings: Findings) -> Gathered:
    """With what the cells, the title or an answer say in place of a column."""
    table, fields = gathered.table, gathered.fields
    if not len(table.rows):
        return gathered
    if (mean := fields.get("mean_velocity_m_s")) and "sd_m_s" not in fields:
        pairs = [MEAN_WITH_SD.fullmatch(cell_text(cell)) for cell in mean.cells]
        if any(pairs):
            means: list[Cell] = [
                pair[1] if pair else cell for pair, cell in zip(pairs, mean.cells, strict=True)
            ]
            sds: list[Cell] = [pair[2] if pair else "" for pair in pairs]
            mean.note("the second number in each cell was read as the SD.", findings)
            gathered = gathered.having(
                mean_velocity_m_s=replace(mean, cells=means), sd_m_s=replace(mean, cells=sds)
            )
    if table.spread and table.spread.measure == "value" and "characteristic" not in fields:
        titled = [one for title in table.titles for one in readings(title) if one[2] and ":" not in title]
        if len(titled) == 1:
            findings.note(f"Took the characteristic {quoted(titled[0][0])} from the title.", table.sheet)
            gathered = gathered.having(characteristic=table.field_of("characteristic", [titled[0][0]]))
    for name in _CONSTANTS.keys() & gathered.columns.keys() - gathered.fields.keys():
        if value := findings.answer(table.layout, f"every {name}"):
            gathered = gathered.having(**{name: table.field_of(name, [value])})
    return gathered


def answers_for(gathered: Gathered, wanted: str, settings: Settings) -> list[Answer]:
    """`wanted` names the missing columns in words."""
    table = gathered.table
    names = [name for name in wanted.replace(",", "").split() if name in gathered.columns]
    answers = [
        layout_answer(table.layout, table.topic(at), name, f"Column {quoted(table.name(at))} is the {name}")
        for name in names
        for at in _suited(gathered, name)
    ][:_MOST_ANSWERS]
    for name in _CONSTANTS.keys() & names:
        item = settings.items.get(gathered.text("item", 0) or "")
        for value in item.assays if item and name == "characteristic" else ():
            answers.append(layout_answer(table.layout, f"every {name}", value, f"All are of {quoted(value)}"))
        label = "It is the same in every row; change the value to suit"
        answers.append(layout_answer(table.layout, f"every {name}", _CONSTANTS[name], label, True))
    return answers


def _suited(gathered: Gathered, name: str) -> Iterator[int]:
    table, column = gathered.table, gathered.columns[name]
    free = [at for at in range(len(table.headers)) if at not in gathered.positions.values()]
    for at in sorted(free, key=lambda at: at in table.given):
        if (
            table.is_blank(at)
            or table.given.get(at) in (IGNORED, "spread")
            or mentions(table.headers[at], "bystander")
        ):
            continue
        texts = [text for text in table.grid.texts(table.codes[:50, at]) if text]
        numbers = table.numbers(at, slice(50))
        numbers = numbers[~np.isnan(numbers)]
        suits = {
            "date": all(map(spelt, texts)),
            "number": 2 * len(numbers) > len(texts),
            "whole": len(numbers) == len(texts)
            and not (numbers % 1).any()
            and (name != "rounds" or numbers.min() > 1),
            "outcome": len(set(texts)) < 4
            and (not len(numbers) or all(is_word(t, "go") or is_word(t, "no_go") for t in texts)),
        }
        if suits.get(column.type, not (numbers % 1).any()):
            yield at
