"""An item's page of versions and decisions. Reports never change, so they link here for what came later."""

from collections.abc import Sequence

from lotwatch.plain import Json
from lotwatch.reports.document import Link
from lotwatch.reports.paths import STOCKPILE_PAGE, history_path, href, lot_anchor, report_path
from lotwatch.reports.render.html import render_page


def history_page(item: str, events: Sequence[Json]) -> str:
    """`events` are the bodies of its report, forecast and decision entries, with kind, lot and time."""
    here = history_path(item)
    current = {event["lot"]: event["issue"]["version"] for event in events if event["kind"] != "decision"}
    rows: dict[str | None, list[tuple[str, str | Link, str]]] = {}
    decided: set[str] = set()
    for event in reversed(events):
        lot = event["lot"]
        if event["kind"] == "decision":
            version = event["report"]["version"]
            state = (
                "superseded" if lot in decided else "current" if version == current[lot] else "needs review"
            )
            decided.add(lot)
            pdf = next(path for path in event["files"] if path.endswith(".pdf"))
            what = Link(f"Decision: {event['outcome']} ({state})", href(here, pdf))
            detail = f"By {event['by']}, on report {version}: {event['reason']}"
        else:
            issue = event["issue"]
            name = f"{'Forecast' if lot is None else 'Report'} {issue['version']}"
            state = " (current)" if issue["version"] == current[lot] else ""
            what = Link(name + state, href(here, report_path(item, lot, issue["version"], "html")))
            why = " ".join(issue["replaces"]["reasons"]) if issue["replaces"] else "First issue."
            detail = f"As of {issue['as_of']}, data version {issue['data_version']}. {why}"
        rows.setdefault(lot, []).append((event["time"][:16].replace("T", " "), what, detail))
    parts = [
        ("Forecast", "forecast", rows[lot]) if lot is None else (f"Lot {lot}", lot_anchor(lot), rows[lot])
        for lot in sorted(rows, key=lambda lot: lot or "")
    ]
    title = f"{item}: versions and decisions"
    return render_page("history.html", title=title, parts=parts, stockpile=href(here, STOCKPILE_PAGE))
