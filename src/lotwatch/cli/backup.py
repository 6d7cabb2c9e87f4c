"""lotwatch backup"""

import signal
import sys
from pathlib import Path

import click

from lotwatch.cli.options import echo_json, echo_lines, json_option
from lotwatch.plain import plain


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@json_option
@click.pass_obj
def backup(folder: Path, file: Path, as_json: bool) -> None:
    """Write the workspace to a new zip FILE, and verify it. `serve` can stay up.

    Unpacked in any folder, the zip is a workspace. It holds no password or private key.
    """
    from lotwatch.audit.backup import back_up
    from lotwatch.store.workspace import Workspace
    from lotwatch.wording import counted

    # A scheduler stops a job with SIGTERM, which would otherwise leave the unfinished file.
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    try:
        made = back_up(Workspace.at(folder), file)
    finally:
        signal.signal(signal.SIGTERM, before)
    if as_json:
        echo_json(plain(made))
        return
    entries = counted(made.ledger_head["entry"], "ledger entry", "ledger entries")
    echo_lines(
        [
            *(f"Left out {text}." for text in made.left_out),
            f"Wrote and verified {made.path}: {entries}, {counted(made.files, 'file')}.",
            f"Head: {made.ledger_head['hash']}",
            "Keep that hash elsewhere. After a restore, give it to verify --head.",
        ]
    )
