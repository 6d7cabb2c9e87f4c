"""lotwatch verify"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lotwatch.cli.options import EXISTING_FILE, echo_json, echo_lines, json_option
from lotwatch.errors import WrongCall
from lotwatch.plain import plain

if TYPE_CHECKING:
    from lotwatch.schemas.audit import SigningRules


@click.command()
@click.argument("bag", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--head",
    metavar="HASH",
    help="A head hash that you noted earlier. It proves that the ledger was not rebuilt.",
)
@click.option(
    "--signers",
    type=EXISTING_FILE,
    help="A TOML file kept elsewhere. Every decision must be signed by a key in its [decisions.signers].",
)
@json_option
@click.pass_obj
def verify(folder: Path, bag: Path | None, head: str | None, signers: Path | None, as_json: bool) -> None:
    """Check that no evidence was altered, removed or added.

    Give BAG to check an exported folder instead.
    """
    from lotwatch.audit.verification_text import verification_lines
    from lotwatch.audit.verify import verify_workspace
    from lotwatch.store.workspace import Workspace

    place, rules = bag or folder, _rules(signers) if signers else None
    if (place / "bagit.txt").exists() or (bag and not (bag / "store").exists()):
        from lotwatch.audit.bag import verify_bag

        found = verify_bag(place, head, rules)
    else:
        found = verify_workspace(Workspace.at(place), head, rules)
    if as_json:
        echo_json({"ok": found.ok, **plain(found)})
    else:
        echo_lines(verification_lines(found))
    sys.exit(int(not found.ok))


def _rules(path: Path) -> "SigningRules":
    from lotwatch.schemas.settings.decisions import DecisionSettings
    from lotwatch.settings_file import parse_toml, toml_text, validated

    rules = validated(
        DecisionSettings, parse_toml(toml_text(path), path.name).get("decisions", {}), path.name
    )
    if not rules.signers:
        raise WrongCall(f"{path.name} lists no key in [decisions.signers].")
    return {"signers": plain(rules.signers), "require_signature": True}
