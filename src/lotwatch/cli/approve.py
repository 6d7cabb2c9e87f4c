"""lotwatch approve"""

from pathlib import Path

import click

from lotwatch.cli.keygen import passphrase
from lotwatch.cli.options import echo_json, echo_lines, json_option
from lotwatch.cli.signer import by_option, key_option, receipt_lines, report_version_option


@click.command()
@click.argument("item", required=False)
@click.argument("lot", required=False)
@by_option
@click.option("--sitting", type=click.IntRange(min=1), help="Approve every decision of this sitting.")
@key_option
@report_version_option
@click.option(
    "--decision",
    type=click.IntRange(min=1),
    help="The number of the decision that you read. Nothing is recorded if it has been replaced.",
)
@json_option
@click.pass_obj
def approve(
    folder: Path,
    item: str | None,
    lot: str | None,
    by: str,
    sitting: int | None,
    key_path: Path | None,
    report_version: int | None,
    decision: int | None,
    as_json: bool,
) -> None:
    """Approve a decision that another person has made."""
    from lotwatch import api
    from lotwatch.wording import counted

    if sitting is not None and (item, report_version, decision) == (None, None, None):
        found = api.approve_sitting(folder, sitting, by=by, key=key_path, passphrase=passphrase)
        echo_lines((f"Warning: {warning}" for warning in found["warnings"]), err=True)
        made = found["approvals"]
    elif sitting is None and item is not None and lot is not None:
        one = api.approve(
            folder,
            item,
            lot,
            by=by,
            report_version=report_version,
            decision=decision,
            key=key_path,
            passphrase=passphrase,
        )
        made = [one]
    else:
        raise click.UsageError("Give ITEM and LOT, or else --sitting N.")
    if as_json:
        echo_json(found if sitting else made[0])
        return
    for one in made:
        left = one["approvals_left"]
        effect = f"It needs {counted(left, 'more approval')}." if left else "It is now in force."
        signed = "signed" if one["signature"] else "not signed"
        echo_lines(
            [f"Approved: {one['outcome']} {one['item']} lot {one['lot']}, by {one['by']}; {signed}. {effect}"]
        )
    echo_lines(receipt_lines(folder, made[-1]["files"], made[-1]["hash"]))
