"""From a table and its assigned headers to one field for each column."""

from collections.abc import Mapping, Sequence

import numpy as np

from lotwatch.readers.grid import BLANK, cell_text, column_letters, is_figure
from lotwatch.readers.layout.choosing import Chosen
from lotwatch.readers.layout.cut_short import without_a_cut_row
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.guards import refuse_merged_results, refuse_spilled_cells
from lotwatch.readers.layout.headers import Headers, Rank
from lotwatch.readers.layout.label_fields import answered_labels, labelled_fields, labels_for
from lotwatch.readers.layout.labels import Label
from lotwatch.readers.layout.skipped_rows import records_only
from lotwatch.readers.layout.table import Table
from lotwatch.readers.layout.unfolding import unfolded
from lotwatch.readers.problems import Findings, Problem, listed, quoted
from lotwatch.readers.values.fill_down import filled_down
from lotwatch.schemas.records.kind import Column, Mask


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
    if table.spread:
        by_position |= dict.fromkeys(table.spread.positions, columns[table.spread.measure])
    shared = frozenset(name for name, column in columns.items() if column.shared) | {"item", "lot"}
    rows = records_only(table, by_position, known, shared, findings)
    table, among, unclear = rows.table, rows.labels, rows.unclear
    labels = [*earlier, *table.labels, *among]
    if not len(table.rows):
        return Gathered(table, {}, labels, dict(columns), {})
    fields = {name: table.field(position, match.remark) for name, (position, match) in chosen.items()}
    refuse_spilled_cells(table, by_position, findings)
    refuse_merged_results(table, by_position, findings)
    absent = {
        name: column
        for name, column in columns.items()
        if name not in chosen
        or table.is_blank(chosen[name][0])
        or (name, chosen[name][1].rank) == ("lot", Rank.WEAK)
    }
    from_labels = labelled_fields(
        table, answered_labels(table, labels, findings), absent, fields.get("lot"), known, findings
    )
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
    positions = {name: at for name, (at, _) in chosen.items() if name not in from_labels}
    in_order = {name: field for name in columns if (field := from_labels.get(name, fields.get(name)))}
    filled = filled_down(in_order, columns, findings)
    gathered = Gathered(table, filled, labels, dict(columns), positions, rows.remarks)
    gathered = without_a_cut_row(gathered.taken(~_heading_rows(table, by_position)), findings)
    unused = _unused_rows(gathered.table, by_position, gathered.positions.get(gathered.row_name or ""))
    gathered = gathered.without({"an unused row of a form": unused}, findings, are_results=False)
    if table.spread:
        gathered = unfolded(gathered, table.spread, findings)
    return gathered


def _unused_rows(table: Table, columns: Mapping[int, Column], name: int | None) -> Mask:
    """Rows at the foot that are numbered, and no more. One alone must not even name its lot."""
    unused = np.zeros(len(table.rows), dtype=bool)
    if name is not None and len(unused):
        others = np.delete(
            table.codes, [at for at, column in columns.items() if column.shared or at == name], 1
        )
        used = np.flatnonzero(others.any(axis=1))
        unused[used[-1] + 1 if len(used) else len(unused) :] = True
        unused &= table.codes[:, name] != BLANK
        unused &= unused.sum() > 1 or np.count_nonzero(table.codes[-1]) == 1
    return unused


def _heading_rows(table: Table, columns: Mapping[int, Column]) -> Mask:
    """Rows that hold only identifiers, which the row below leaves blank."""
    filled = table.codes != BLANK
    shared = np.isin(np.arange(filled.shape[1]), [at for at, column in columns.items() if column.shared])
    own = [at for at, column in columns.items() if not column.shared]
    headings = ~filled[:, own].any(axis=1) & filled[:, shared].any(axis=1)
    headings[:-1] &= ~(filled[:-1] & filled[1:])[:, shared].any(axis=1)
    headings[-1] = False
    return np.asarray(headings)


def note_layout(gathered: Gathered, known: Headers, findings: Findings) -> None:
    table = gathered.table
    used = {*gathered.positions.values(), *(table.spread.positions if table.spread else ())}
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
    given = gathered.fields.keys() - gathered.positions.keys()
    labels = answered_labels(table, table.labels, findings)
    read = {label.row for name in given for label, _ in labels_for(name, labels, known)}
    for label in (label for label in table.labels if label.row not in read and label.value != ""):
        text = quoted(f"{label.name}: {cell_text(label.value)}")
        findings.note(f"Row {label.row} gives no column of these records: {text}.", table.sheet, routine=True)
    for row in table.left_below:
        texts = [text for text in table.grid.texts(table.grid.codes[row - 1]) if text]
        if sum(map(is_figure, texts)) > 1:
            cause = "has numbers that belong to no table; give each table its own row of levels"
            findings.fault(Problem(table.sheet, row, None, texts[0], cause))
        else:
            findings.note(f"Skipped row {row}, a remark: {quoted(' '.join(texts))}.", table.sheet)
