"""lotwatch demo"""

from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(file_okay=False, path_type=Path))
@click.pass_obj
def demo(workspace_folder: Path, folder: Path | None) -> None:
    """Make an example workspace from simulated data."""
    from lotwatch import api
    from lotwatch.demo import demo_workspace, tell_story
    from lotwatch.hosting.session import session
    from lotwatch.reports.paths import STOCKPILE_PAGE
    from lotwatch.reports.render.text import table_text
    from lotwatch.schemas.stockpile import ATTENTION_WORDS

    workspace = demo_workspace(
        folder or (_unused_folder() if workspace_folder == Path() else workspace_folder)
    )
    with session(workspace) as runs:
        tell_story(workspace, runs.run)
    found = api.status(workspace.root)
    rows = [
        (words, ", ".join(f"{lot['item']} {lot['lot']}" for lot in lots))
        for code, words in ATTENTION_WORDS.items()
        if (lots := [lot for lot in found["lots"] if any(need["code"] == code for need in lot["attention"])])
    ]
    rows += [("File refused", refused["note"]) for refused in found["refused"]]
    click.echo(
        f"\n{len(found['lots'])} lots of {len(found['items'])} items have reports. "
        "The drop tests of lot CHOI-2012 are published; all other records are simulated.\n\n"
        f"{table_text(('Needs attention', ''), rows)}\n\n"
        f"Open this page: {workspace.root / STOCKPILE_PAGE}"
    )
    if found["failures"]:
        raise SystemExit(1)


def _unused_folder() -> Path:
    folder, number = Path("demo"), 1
    while folder.exists():
        number += 1
        folder = Path(f"demo-{number}")
    return folder
