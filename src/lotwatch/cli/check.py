"""lotwatch check: read and validate a file, and store nothing."""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lotwatch.cli.options import EXISTING_FILE, json_option
from lotwatch.plain import Json, readable_json

if TYPE_CHECKING:
    from lotwatch.readers import Reading, SetAside
    from lotwatch.store.catalogue import Catalogue

# Past this many records, indenting the JSON would take longer than reading the file.
_MOST_INDENTED = 10_000
_ROWS_SHOWN = 5
_ASIDE_SHOWN = 20


@click.command()
@click.argument("file", type=EXISTING_FILE)
@json_option
@click.pass_context
def check(context: click.Context, file: Path, as_json: bool) -> None:
    """Show how FILE would be read, without storing it.

    Shows what was read, set aside and assumed, or every fault. Needs no workspace, but follows the
    settings of one.
    """
    from lotwatch.pipeline.ingest.stock_checks import stock_problems
    from lotwatch.readers import read_records
    from lotwatch.readers.formats import file_content
    from lotwatch.settings_file import settings_or_default
    from lotwatch.store.lot_dates import stored_dates
    from lotwatch.store.workspace import Workspace

    made = stored_dates(Workspace(context.obj), lambda: _catalogue(context.obj))
    reading = read_records(file_content(file), file.name, settings_or_default(context.obj), made)
    if faults := list(stock_problems(reading.tables, {})):
        reading = dataclasses.replace(reading, tables={}, problems=faults)
    if as_json:
        found = _as_json(reading)
        few = len(found["records"]) <= _MOST_INDENTED
        click.echo(readable_json(found) if few else json.dumps(found, ensure_ascii=False))
    else:
        click.echo(_as_text(file.name, reading))
    context.exit(0 if reading.ok else 1)


def _catalogue(folder: Path) -> "Catalogue":
    """Empty outside a workspace."""
    from lotwatch.store.catalogue import Catalogue
    from lotwatch.store.ledger import Ledger
    from lotwatch.store.workspace import Workspace

    workspace = Workspace(folder)
    if not workspace.ledger_path.is_file():
        return Catalogue(workspace)
    with Ledger(workspace.ledger_path) as ledger:
        return Catalogue.at(ledger)


def _as_json(reading: "Reading") -> Json:
    from lotwatch.schemas.records import KINDS, records_as_json

    mixed = len(reading.kinds) > 1
    records = []
    for kind, frame in reading.tables.items():
        own = frame[list(KINDS[kind].columns)]
        records += records_as_json(own.assign(kind=kind) if mixed else own)
    return {
        "kind": "mixed" if mixed else next(iter(reading.kinds), None),
        "records": records,
        "problems": [
            dataclasses.asdict(problem)
            | {"answers": [dataclasses.asdict(answer) | {"line": answer.line} for answer in problem.answers]}
            for problem in reading.problems
        ],
        "set_aside": [dataclasses.asdict(row) for row in reading.set_aside],
        "notes": reading.notes,
    }


def _aside_text(row: "SetAside") -> str:
    from lotwatch.readers.problems import quoted, shortened

    sheet = f"sheet {quoted(row.sheet)}, " if row.sheet else ""
    cells = f" ({shortened(', '.join(row.cells.values()), 70)})" if row.cells else ""
    return f"{sheet}row {row.row}: {row.reason}{cells}"


def _as_text(name: str, reading: "Reading") -> str:
    from lotwatch.readers.problems import counted, shortened
    from lotwatch.schemas.records import KINDS, records_as_json

    lines = [f"{name} would be refused:"] if reading.problems else []
    lines += [f"  {problem.text}" for problem in reading.problems]
    for kind, frame in reading.tables.items():
        lots = counted(len(frame.drop_duplicates(["item", "lot"])), "lot")
        lines.append(f"{name}: {counted(len(frame), f'{kind} record')} of {lots}, no faults.")
        shown = [column for column in KINDS[kind].columns if frame[column].notna().any()]
        rows = [shown] + [
            ["" if value is None else shortened(str(value), 24) for value in record.values()]
            for record in records_as_json(frame[shown].head(_ROWS_SHOWN))
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        if len(frame) > _ROWS_SHOWN:
            lines.append(f"  and {len(frame) - _ROWS_SHOWN:,} more")
    if reading.set_aside:
        # Results first, so that none is lost among the statistics.
        aside = sorted(reading.set_aside, key=lambda row: not row.is_result)
        shown_aside = aside[: max(_ASIDE_SHOWN, sum(row.is_result for row in aside))]
        lines += ["Set aside:", *(f"  {_aside_text(row)}" for row in shown_aside)]
        if len(aside) > len(shown_aside):
            lines.append(f"  and {len(aside) - len(shown_aside):,} more rows that are no results")
    if reading.notes:
        lines += ["How it was read:", *(f"  {note}" for note in reading.notes)]
    return "\n".join(lines)
