"""lotwatch export"""

from pathlib import Path

import click

from lotwatch.cli.options import echo_json, echo_lines, json_option


@click.command()
@click.argument("item")
@click.argument("lot")
@click.argument("destination", metavar="[DEST]", required=False, type=click.Path(path_type=Path))
@json_option
@click.pass_obj
def export(folder: Path, item: str, lot: str, destination: Path | None, as_json: bool) -> None:
    """Copy one lot's evidence to a new folder, for an auditor.

    The folder is a BagIt bag, which `lotwatch verify` can check. DEST defaults to evidence-ITEM-LOT.
    """
    from lotwatch.audit.export import export_lot
    from lotwatch.reports.paths import slug
    from lotwatch.store.ledger import Ledger
    from lotwatch.store.workspace import Workspace

    workspace = Workspace.at(folder)
    with Ledger(workspace.ledger_path) as ledger:
        found = export_lot(
            workspace, ledger, item, lot, destination or Path(f"evidence-{slug(item)}-{slug(lot)}")
        )
    echo_lines((f"Warning: {warning}" for warning in found["warnings"]), err=True)
    if as_json:
        echo_json(found)
    else:
        echo_lines(
            [
                f"Wrote {found['path']}",
                f"Send this hash by another way, for verify --head: {found['ledger_head']['hash']}",
            ]
        )
