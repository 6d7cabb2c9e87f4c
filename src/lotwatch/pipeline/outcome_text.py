"""The short account with which a run ends: what changed, and where to look."""

from collections import Counter
from collections.abc import Iterator

from lotwatch.pipeline.outcome import ItemOutcome, RunOutcome
from lotwatch.reports.paths import STOCKPILE_PAGE, report_path
from lotwatch.reports.render.text import printable, table_text
from lotwatch.store.workspace import Workspace
from lotwatch.wording import NO_VALUE, counted

_MOST_ITEMS_LISTED = 15
_MOST_LOTS_NAMED = 3
_MOST_FAULTS_SHOWN = 5


def outcome_text(workspace: Workspace, outcome: RunOutcome | None) -> str:
    page = workspace.root / STOCKPILE_PAGE
    if outcome is None or not (outcome.files or outcome.items or outcome.summary_path):
        if not page.exists():
            return f"Nothing to do. Put test files in {workspace.inbox}"
        return f"Nothing new. The reports are up to date: {page}"
    places = [("Stockpile page:", str(page))] if page.exists() else []
    if outcome.summary_path:
        places.append(("Dated summary:", str(workspace.root / outcome.summary_path)))
    return "\n\n".join(filter(None, [*_files(outcome), *_items(outcome), table_text((), places)]))


def _files(outcome: RunOutcome) -> Iterator[str]:
    counts = Counter(file.outcome.replace("_", " ") for file in outcome.files)
    if counts:
        told = ", ".join(f"{count:,} {what}" for what, count in counts.items())
        yield f"{counted(len(outcome.files), 'file')}: {told}. The data version is {outcome.data_version}."
    for file in outcome.files:
        if file.outcome == "refused":
            faults = file.faults.splitlines()
            shown = [*faults[:_MOST_FAULTS_SHOWN], *(["…"] if faults[_MOST_FAULTS_SHOWN:] else [])]
            yield "\n  ".join(map(printable, [file.text, *shown]))


def _items(outcome: RunOutcome) -> Iterator[str]:
    done = [item for item in outcome.items if not item.failure]
    if done:
        header = ("Item", "Analyses run", "Lot reports issued", "Forecast")
        yield table_text(header, [_row(item) for item in done[:_MOST_ITEMS_LISTED]])
    if rest := done[_MOST_ITEMS_LISTED:]:
        reports = counted(sum(len(item.lots) for item in rest), "lot report")
        yield f"And {counted(len(rest), 'more item')}, with {reports}."
    for item in outcome.items:
        if item.failure:
            yield printable(
                f"{item.item} could not be analysed, and its reports are out of date: {item.failure}"
            )


def _row(item: ItemOutcome) -> tuple[str, ...]:
    named = f" ({', '.join(item.lots)})" if 0 < len(item.lots) <= _MOST_LOTS_NAMED else ""
    forecast = (
        report_path(item.item, None, item.forecast_version, "html") if item.forecast_version else NO_VALUE
    )
    return item.item, f"{item.analyses:,}", f"{len(item.lots):,}{named}", forecast
