"""lotwatch rename"""

from pathlib import Path

import click

from lotwatch.cli.options import echo_json, echo_lines, json_option


@click.command()
@click.argument("item")
@click.argument("lot", required=False)
@click.option("--to", metavar="NAME", required=True, help="The right name. If it is in use, the two merge.")
@click.option("--reason", required=True, help="Why the name was wrong.")
@json_option
@click.pass_obj
def rename(folder: Path, item: str, lot: str | None, to: str, reason: str, as_json: bool) -> None:
    """Correct the name of an item or a lot, or merge two. Its history and decisions move with it."""
    from lotwatch.audit import mending
    from lotwatch.wording import counted

    done = mending.rename(folder, item, lot, to=to, reason=reason)
    if as_json:
        return echo_json(done)
    old = f"item {item}" if lot is None else f"lot {lot} of {item}"
    what = f"merged {old} into {done['to']}" if done["merged"] else f"renamed {old} to {done['to']}"
    twice = f", of which {done['repeated']:,} it had already" if done["repeated"] else ""
    echo_lines(
        [
            f"Data version {done['data_version']}: {what}, with {counted(done['records'], 'record')}{twice}.",
            *(f"Warning: {warning}" for warning in done["warnings"]),
            "To bring the reports up to date: lotwatch run",
        ]
    )
