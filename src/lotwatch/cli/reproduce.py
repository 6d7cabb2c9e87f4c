"""lotwatch reproduce"""

import sys
from collections.abc import Iterator
from pathlib import Path

import click

from lotwatch.cli.options import Number, echo_json, echo_lines, json_option
from lotwatch.schemas.audit import Reproduction

_MOST_LISTED = 20


@click.command()
@click.argument("item", metavar="ITEM|PATH")
@click.argument("lot", required=False)
@click.option("--version", type=click.IntRange(min=1), help="An earlier version (default: the current one).")
@click.option(
    "--tolerance",
    type=Number(0, 1),
    default=1e-6,
    show_default=True,
    help="With another processor or other software, numbers agree within this relative difference.",
)
@json_option
@click.pass_obj
def reproduce(
    folder: Path, item: str, lot: str | None, version: int | None, tolerance: float, as_json: bool
) -> None:
    """Recompute a report from the raw files, and compare.

    Name a lot's report, an item's forecast (no lot), or the path of either or of a decision.
    The result is identical or agrees, or with exit status 1, method_changed or differs.

    \b
    In the JSON:
      differences      Each value that moved.
      changed_methods  Each method that has changed, with its version then and now.
      other_versions   Those, and each library or release that differs.
      release          The version of Lotwatch that issued the report, and the hash of its source.
      obstacle         Why the report could not be computed at all.
      read_earlier     Raw files whose records were stored by an older reader than that release's.
    """
    from lotwatch.audit.reproduction import report_at_path, reproduce_report
    from lotwatch.pipeline.issued import issued_report
    from lotwatch.store.ledger import Ledger
    from lotwatch.store.workspace import Workspace

    workspace = Workspace.at(folder)
    with Ledger(workspace.ledger_path) as ledger:
        is_file = Path(item).is_file() or (workspace.root / item).is_file()
        if is_file and lot is None and version is None and not ledger.latest("forecast", item=item):
            entry = report_at_path(workspace, ledger, Path(item))
        else:
            entry = issued_report(ledger, item, lot, version)
        found = reproduce_report(workspace, ledger, entry, tolerance)
    if as_json:
        echo_json(found)
    else:
        echo_lines(_lines(found))
    sys.exit(int(found["result"] not in ("identical", "agrees")))


def _lines(found: Reproduction) -> Iterator[str]:
    from lotwatch.audit.comparison_text import change_text

    subject = "forecast" if found["lot"] is None else f"lot {found['lot']}, report"
    yield (
        f"{found['item']} {subject} {found['version']}, computed again from the raw files of data version "
        f"{found['data_version']} and settings version {found['settings_version']}:"
    )
    for file in found["files"]:
        yield f"  {file['path']}: {'identical' if file['identical'] else 'other bytes'}"
    if found["other_versions"]:
        yield "Versions that differ (then → now):"
        yield from (f"  {change_text(change)}" for change in found["other_versions"])
    if found["result"] == "identical":
        yield "Reproduced, byte for byte."
        return
    if found["obstacle"]:
        yield f"It cannot be computed again. {found['obstacle']}"
    else:
        largest = found["largest_relative_difference"]
        yield f"Of {found['numbers']:,} numbers, the largest relative difference is {largest:.2g}."
        yield from (f"  {change_text(change)[:200]}" for change in found["differences"][:_MOST_LISTED])
    yield from _conclusion(found)


def _conclusion(found: Reproduction) -> Iterator[str]:
    from lotwatch.wording import counted

    count = len(found["differences"])
    differing = f"{counted(count, 'value differs', 'values differ')}; --json lists each."
    if found["result"] == "agrees":
        yield f"Reproduced: every conclusion is the same, and numbers agree within {found['tolerance']:g}."
        if noisy := len(found["rounding_noise"]):
            yield f"Rounding alone moves {counted(noisy, 'value')} further than that; --json lists each."
    elif found["result"] == "method_changed":
        names = ", ".join(change["method"] for change in found["changed_methods"])
        release = found["release"]
        yield f"NOT reproduced, since the method has changed: {names}. {differing if count else ''}".strip()
        yield (
            f"For identical bytes, install Lotwatch {release['lotwatch']} (source {release['source']}), "
            "with the libraries that the report lists."
        )
        if earlier := found["read_earlier"]:
            yield (
                f"Records that an older reader stored were taken as they are: those of {earlier[0]}"
                + (f" and {counted(len(earlier) - 1, 'other file')}." if earlier[1:] else ".")
            )
    elif count:
        yield f"NOT reproduced: {differing}"
    elif found["obstacle"]:
        yield "NOT reproduced, though no method has changed."
    else:
        yield "NOT reproduced: the numbers agree, but the issued files do not match them."
