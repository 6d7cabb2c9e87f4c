"""lotwatch withdraw"""

from collections.abc import Sequence
from pathlib import Path

import click

from lotwatch.cli.options import echo_json, echo_lines, json_option
from lotwatch.errors import WrongCall


@click.command()
@click.argument("kind")
@click.option("--item", required=True, help="The item whose records are withdrawn.")
@click.option("--lot", help="Only this lot's records.")
@click.option(
    "--where",
    "conditions",
    metavar="COLUMN=VALUE",
    multiple=True,
    help="Only records with this value, such as round=3 or data_version=7. Repeatable.",
)
@click.option("--reason", required=True, help="Why they must not be used.")
@click.option("--dry-run", is_flag=True, help="Say what would be withdrawn, and leave it stored.")
@json_option
@click.pass_obj
def withdraw(
    folder: Path,
    kind: str,
    item: str,
    lot: str | None,
    conditions: Sequence[str],
    reason: str,
    dry_run: bool,
    as_json: bool,
) -> None:
    """Take records out of use. Earlier data versions keep them."""
    from lotwatch.audit.withdrawal import select_records, withdraw_records
    from lotwatch.pipeline.open_store import open_store
    from lotwatch.schemas.records import records_as_json
    from lotwatch.store.workspace import Workspace
    from lotwatch.wording import counted

    where = _values([*([f"lot={lot}"] if lot is not None else []), *conditions])
    with open_store(Workspace.at(folder)) as store:
        rows = select_records(store, kind, item, where)
        version = None if dry_run else withdraw_records(store, kind, item, rows, reason)
    what = f"{counted(len(rows), f'{kind} record')} of {item}, in {counted(rows['lot'].nunique(), 'lot')}"
    if as_json:
        echo_json({"data_version": version, "dry_run": dry_run, "records": records_as_json(rows)})
    elif version is None:
        echo_lines([f"Would withdraw {what}; --json lists them."])
    else:
        echo_lines(
            [f"Data version {version}: withdrew {what}.", "To bring the reports up to date: lotwatch run"]
        )


def _values(conditions: Sequence[str]) -> dict[str, str]:
    if not conditions:
        raise WrongCall("Say which records: --lot LOT, or --where COLUMN=VALUE.")
    where: dict[str, str] = {}
    for condition in conditions:
        column, equals, value = condition.partition("=")
        if not equals or column in where:
            raise WrongCall(f"--where {condition}: give each column once, as COLUMN=VALUE.")
        where[column] = value
    return where
