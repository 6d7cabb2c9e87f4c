"""From a table and its assigned headers to one field for each column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lotwatch.readers.grid import BLANK, column_letters, is_figure
from lotwatch.readers.layout.guards import (
    refuse_merged_results,
    refuse_spilled_cells,
    refuse_unread_censoring,
)
from lotwatch.readers.layout.headers import Headers, Match, Rank
from lotwatch.readers.layout.label_fields import labelled_fields, labels_for
from lotwatch.readers.layout.labels import Label
from lotwatch.readers.layout.skipped_rows import records_only
from lotwatch.readers.layout.table import Table
from lotwatch.readers.problems import Findings, Problem, listed, quoted
from lotwatch.readers.values.fields import Field
from lotwatch.readers.values.fill_down import filled_down
from lotwatch.schemas.records.kind import Column, Mask

Chosen = dict[str, tuple[int, Match]]


@dataclass(frozen=True)
class Gathered:
    """`table` holds the records alone. `labels` are all that stand above or among them."""

    table: Table
    fields: dict[str, Field]
    labels: Sequence[Label]


def gather(
    table: Table,
    chosen: Chosen,
    columns: Mapping[str, Column],
    known: Headers,
    earlier: Sequence[Label],
    findings: Findings,
) -> Gathered:
    """`earlier` are the labels above earlier tables on the sheet."""
    by_position = {position: columns[name] for name, (position, _) in chosen.items()}
    shared = frozenset(name for name, column in columns.items() if column.shared) | {"item", "lot"}
    table, among, unclear = records_only(table, by_position, known, shared, findings)
    labels = [*earlier, *table.labels, *among]
    if not len(table.rows):
        return Gathered(table, {}, labels)
    fields = {name: table.field(position, match.remark) for name, (position, match) in chosen.items()}
    refuse_spilled_cells(table, by_position, findings)
    refuse_merged_results(table, by_position, findings)
    if "censored" in columns and "censored" not in chosen:
        refuse_unread_censoring(table, by_position, findings)
    absent = {
        name: column
        for name, column in columns.items()
        if name not in chosen
        or table.is_blank(chosen[name][0])
        or (name, chosen[name][1].rank) == ("lot", Rank.WEAK)
    }
    from_labels = labelled_fields(table, labels, absent, fields.get("lot"), known, findings)
    given_once = [
        name for name in fields if name in shared and name not in absent and fields[name].blank().any()
    ]
    for problem in unclear if from_labels or not {"item", "lot", "test_date"}.isdisjoint(given_once) else ():
        findings.fault(problem)
    for name in given_once:
        # Filling down would carry the value above past the label.
        for label, _ in labels_for(name, among, known):
            if label.row < table.rows[-1]:
                cause = f"the {name} has a column of its own; write it there"
                findings.fault(Problem(table.sheet, label.row, None, f"{label.name}: {label.value}", cause))
    unused = {position for name, (position, _) in chosen.items() if name in from_labels}
    _note_layout(table, set(by_position) - unused, findings)
    in_order = {name: field for name in columns if (field := from_labels.get(name, fields.get(name)))}
    filled = filled_down(in_order, columns, findings)
    kept = ~_heading_rows(table, by_position)
    if not kept.all():
        table, filled = table.taken(kept), {name: field.taken(kept) for name, field in filled.items()}
    return Gathered(table, filled, labels)


def _heading_rows(table: Table, columns: Mapping[int, Column]) -> Mask:
    """Rows that hold only identifiers, which the row below leaves blank."""
    filled = table.codes != BLANK
    shared = np.isin(np.arange(filled.shape[1]), [at for at, column in columns.items() if column.shared])
    own = [at for at, column in columns.items() if not column.shared]
    headings = ~filled[:, own].any(axis=1) & filled[:, shared].any(axis=1)
    headings[:-1] &= ~(filled[:-1] & filled[1:])[:, shared].any(axis=1)
    headings[-1] = False
    return np.asarray(headings)


def _note_layout(table: Table, used: set[int], findings: Findings) -> None:
    if table.is_chart:
        findings.note(
            f"The table at row {table.header_row} is a chart, with a column for each shot.", table.sheet
        )
    elif table.across is not None:
        findings.note(f"The table at row {table.header_row} runs across the page.", table.sheet)
    else:
        findings.note(f"The header is in row {table.header_row}.", table.sheet, routine=table.header_row == 1)
    if len(table.headers) == 1 and len(gaps := table.rows[:-1][np.diff(table.rows) > 1] + 1):
        findings.note(f"Rows with no value were skipped, from row {listed(gaps.tolist())}.", table.sheet)
    extra = [
        quoted(header) if header else f"{column_letters(at)} (no header)"
        for at, header in enumerate(table.headers)
        if at not in used and (header or not table.is_blank(at))
    ]
    if extra:
        findings.note(f"Columns that were not read: {listed(extra, 30)}.", table.sheet)
    for row in table.left_below:
        texts = [text for text in table.grid.texts(table.grid.codes[row - 1]) if text]
        if sum(map(is_figure, texts)) > 1:
            cause = "has numbers that belong to no table; give each table its own row of levels"
            findings.fault(Problem(table.sheet, row, None, texts[0], cause))
        else:
            findings.note(f"Skipped row {row}, a remark: {quoted(' '.join(texts))}.", table.sheet)
