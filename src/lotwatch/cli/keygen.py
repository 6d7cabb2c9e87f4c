"""lotwatch keygen"""

import os
import sys
from pathlib import Path

import click

from lotwatch.cli.options import NEW_FILE, echo_json, echo_lines, json_option
from lotwatch.plain import compact_json


@click.command()
@click.argument("path", metavar="FILE", type=NEW_FILE)
@click.option("--name", default="Your Name", help="The name that you will give to decide --by.")
@json_option
def keygen(path: Path, name: str, as_json: bool) -> None:
    """Make a private key for signing decisions. Keep it outside the workspace."""
    from lotwatch.audit.keys import new_key, public_text

    secret = passphrase(new=True)
    public_key = public_text(new_key(path, secret))
    if not secret:
        echo_lines(["Warning: the key has no passphrase, so whoever can read it can sign as you."], err=True)
    if as_json:
        echo_json({"path": str(path), "name": name, "public_key": public_key})
        return
    echo_lines(
        [
            f"Wrote {path}. To allow it, add its public key to lotwatch.toml:",
            "",
            "[decisions.signers]",
            f'{compact_json(name)} = "{public_key}"',
        ]
    )


def passphrase(new: bool = False) -> str:
    """From the environment or the keyboard; never from an argument, which other users could see."""
    from lotwatch.audit.keys import PASSPHRASE_VARIABLE

    if PASSPHRASE_VARIABLE in os.environ or not sys.stdin.isatty():
        return os.environ.get(PASSPHRASE_VARIABLE, "")
    prompt = "Passphrase (empty for none)" if new else "The key's passphrase"
    return str(
        click.prompt(prompt, "", hide_input=True, confirmation_prompt=new, show_default=False, err=True)
    )
