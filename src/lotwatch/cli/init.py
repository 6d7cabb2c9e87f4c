"""lotwatch init"""

from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def init(folder: Path) -> None:
    """Make an empty workspace."""
    from lotwatch.pipeline.create import create_workspace

    create_workspace(folder)
    click.echo(
        f"Made the workspace {folder}. To go on in a browser: lotwatch -w {folder} serve\n"
        "Or, in this terminal:\n"
        f"  1. Set each item's limits in {folder / 'lotwatch.toml'}\n"
        f"  2. Put test files in {folder / 'inbox'}\n"
        f"  3. Run: lotwatch -w {folder} run"
    )
