"""lotwatch diff"""

from collections.abc import Sequence
from pathlib import Path

import click

from lotwatch.cli.options import echo_json, echo_lines, json_option
from lotwatch.errors import WrongCall


@click.command()
@click.argument("words", metavar="V1 V2 | ITEM [LOT] [V1 V2]", nargs=-1, required=True)
@json_option
@click.pass_obj
def diff(folder: Path, words: Sequence[str], as_json: bool) -> None:
    """Show what changed: records, settings and conclusions.

    \b
    diff 3 5             two data versions, or dates
    diff ITEM LOT [1 3]  two versions of a lot's report (default: the last two)
    diff ITEM [1 3]      two versions of an item's forecast
    """
    from lotwatch.audit.comparison import compare_data, compare_reports
    from lotwatch.audit.comparison_text import comparison_lines
    from lotwatch.schemas.audit import DataComparison, ReportComparison
    from lotwatch.store.catalogue import data_version
    from lotwatch.store.ledger import Ledger
    from lotwatch.store.workspace import Workspace

    workspace = Workspace.at(folder)
    found: DataComparison | ReportComparison
    with Ledger(workspace.ledger_path) as ledger:
        first = words[0]
        # An item's name can be all digits too.
        if (
            len(words) == 2
            and first.lstrip("v")[:1].isdecimal()
            and not ledger.latest("forecast", item=first)
        ):
            old, new = (data_version(ledger, word.removeprefix("v")) for word in words)
            found = compare_data(workspace, ledger, old, new)
        else:
            lot = words[1] if len(words) % 2 == 0 else None
            found = compare_reports(workspace, ledger, first, lot, _report_versions(words))
    if as_json:
        echo_json(found)
    else:
        echo_lines(comparison_lines(found))


def _report_versions(words: Sequence[str]) -> tuple[int, int] | None:
    if len(words) <= 2:
        return None
    old, new = (word.removeprefix("v") for word in words[-2:])
    if len(words) > 4 or not (old.isdecimal() and new.isdecimal()):
        raise WrongCall("Give two report versions, or none, as in: lotwatch diff ITEM LOT 1 2")
    return int(old), int(new)
