"""lotwatch decide"""

import datetime
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lotwatch.cli.keygen import passphrase
from lotwatch.cli.options import EXISTING_FILE, echo_json, echo_lines, json_option
from lotwatch.cli.signer import by_option, key_option, once, receipt_lines, report_version_option

if TYPE_CHECKING:
    from lotwatch.schemas.audit import RecordedDecision


@click.command()
@click.argument("item", required=False)
@click.argument("lot", required=False)
@click.option(
    "--outcome",
    type=click.Choice(["accept", "extend", "restrict", "reject", "suspend"]),
    multiple=True,
    callback=once,
    help="A suspended lot is held from use until it is decided again.",
)
@by_option
@click.option(
    "--reason", default="", help="Why, with any restriction. With --sheet, for rows that give none."
)
@click.option(
    "--until",
    type=click.DateTime(["%Y-%m-%d"]),
    multiple=True,
    callback=once,
    metavar="DATE",
    help="The last day on which the decision holds (YYYY-MM-DD).",
)
@click.option("--sheet", type=EXISTING_FILE, help="Decide many lots: the sheet of status --xlsx, filled in.")
@key_option
@report_version_option
@json_option
@click.pass_obj
def decide(
    folder: Path,
    item: str | None,
    lot: str | None,
    outcome: str | None,
    by: str,
    reason: str,
    until: datetime.datetime | None,
    sheet: Path | None,
    key_path: Path | None,
    report_version: int | None,
    as_json: bool,
) -> None:
    """Record a decision on a lot, or a sheet of decisions."""
    from lotwatch import api

    if sheet is not None:
        if any(given is not None for given in (item, outcome, until, report_version)):
            raise click.UsageError("With --sheet, each row gives its lot, outcome, date and report version.")
        made = api.decide_sheet(folder, sheet, by=by, reason=reason, key=key_path, passphrase=passphrase)
    elif item is None or lot is None or outcome is None:
        raise click.UsageError("Give ITEM, LOT, --outcome and --reason, or else --sheet FILE.")
    else:
        made = [
            api.decide(
                folder,
                item,
                lot,
                outcome,
                by=by,
                reason=reason,
                until=until.date() if until else None,
                report_version=report_version,
                key=key_path,
                passphrase=passphrase,
            )
        ]
    common = [warning for warning in made[0]["warnings"] if all(warning in one["warnings"] for one in made)]
    echo_lines((f"Warning: {warning}" for warning in common), err=True)
    for one in made:
        own = (warning for warning in one["warnings"] if warning not in common)
        echo_lines((f"Warning: {one['item']} lot {one['lot']}: {warning}" for warning in own), err=True)
    if as_json:
        echo_json({"sitting": made[0]["sitting"]["number"], "decisions": made} if sheet else made[0])
    else:
        echo_lines([*_lines(made), *receipt_lines(folder, made[-1]["files"], made[-1]["hash"])])


def _lines(made: Sequence["RecordedDecision"]) -> Iterator[str]:
    from lotwatch.reports.pages.decisions import outcome_words

    waits = made[0]["approvals"] > 1
    for one in made:
        what = outcome_words(f"{one['outcome']} {one['item']} lot {one['lot']}", one["until"])
        yield (
            f"{'Proposed' if waits else 'Recorded'}: {what}, by {one['by']}, "
            f"on report {one['report']['version']}; {'signed' if one['signature'] else 'not signed'}."
        )
    if waits:
        sitting = made[0].get("sitting")
        which = f"--sitting {sitting['number']}" if sitting else "ITEM LOT"
        yield f"Nothing takes effect until another person runs: lotwatch approve {which} --by NAME"
