"""lotwatch decide"""

from pathlib import Path

import click

from lotwatch.cli.keygen import passphrase
from lotwatch.cli.options import EXISTING_FILE, echo_json, echo_lines, json_option


@click.command()
@click.argument("item")
@click.argument("lot")
@click.option("--outcome", type=click.Choice(["accept", "extend", "restrict", "reject"]), required=True)
@click.option("--by", metavar="NAME", required=True, help="Who decides.")
@click.option("--reason", required=True, help="Why, with any date or restriction.")
@click.option("--key", "key_path", type=EXISTING_FILE, help="Sign with this private key; see keygen.")
@click.option(
    "--report-version",
    type=click.IntRange(min=1),
    help="The version that you read. Nothing is decided if it has been replaced.",
)
@json_option
@click.pass_obj
def decide(
    folder: Path,
    item: str,
    lot: str,
    outcome: str,
    by: str,
    reason: str,
    key_path: Path | None,
    report_version: int | None,
    as_json: bool,
) -> None:
    """Record a decision on a lot's current report."""
    from lotwatch.audit import decisions
    from lotwatch.audit.keys import load_key
    from lotwatch.pipeline.open_store import open_store
    from lotwatch.schemas.reports import VERDICT_WORDS
    from lotwatch.store.workspace import Workspace

    workspace = Workspace.at(folder)
    key = load_key(key_path, passphrase) if key_path else None
    with open_store(workspace) as store:
        entry = decisions.decide(store, item, lot, outcome, by, reason, key, report_version)
    body = entry.body
    if outcome in ("accept", "extend") and body["verdict"] not in ("meets", "caution"):
        echo_lines([f"Warning: the report's verdict today is “{VERDICT_WORDS[body['verdict']]}”."], err=True)
    if body["refused_files"]:
        echo_lines([f"Warning: refused, so not in the data: {', '.join(body['refused_files'])}"], err=True)
    if as_json:
        echo_json({"item": item, "lot": lot, "entry": entry.seq, "hash": entry.hash, **body})
        return
    echo_lines(
        [
            f"Recorded: {outcome} {item} lot {lot}, by {body['by']}, on report {body['report']['version']}; "
            f"{'signed' if key else 'not signed'}.",
            *(f"The record: {workspace.root / path}" for path in body["files"]),
            f"Keep this hash outside the workspace, for verify --head: {entry.hash}",
        ]
    )
