"""A lot's report: its standing and what to do, then the evidence, method and provenance."""

from collections.abc import Iterator

from lotwatch.ages import years_between
from lotwatch.reports.document import Facts, Page, Section, Table
from lotwatch.reports.pages import parts
from lotwatch.reports.pages.stock import use_blocks
from lotwatch.reports.paths import history_path, lot_anchor, report_path
from lotwatch.schemas.reports import VERDICT_WORDS, LotReport
from lotwatch.schemas.results.common import Finding, Level
from lotwatch.wording import fixed, month

_LEVELS: dict[str, Level] = {"fails": "fail", "meets": "pass"}
_MOST_SET_ASIDE_LISTED = 50
_RULE = (
    "A lot fails if any requirement fails. Its storage life is the shortest lower bound among its "
    "characteristics. This report informs a decision; it does not make one."
)


def lot_page(report: LotReport) -> Page:
    item, lot, conclusion = report["item"], report["lot"], report["conclusion"]
    evidence = parts.evidence_sections(report)
    forecast = report_path(item, None, report["forecast_version"], "html")
    judged, notes = parts.findings_at(report, "fail", "pass"), parts.findings_at(report, "info")
    excluded = [finding for finding in notes if finding.code == "set_aside"]
    notes = [finding for finding in notes if finding not in excluded]
    return Page(
        title=f"{item}, lot {lot}",
        subtitle=parts.subtitle(report, "Lot report"),
        notices=list(parts.notices(report)),
        links=[
            parts.stockpile_link(report),
            parts.link_to(report, "Item forecast", forecast),
            parts.link_to(report, "Versions and decisions", history_path(item), lot_anchor(lot)),
        ],
        sections=[
            Section("Conclusion", [_standing(report)], [Facts(list(_what_to_do(report)))]),
            *([Section("Requirements", judged)] if judged else []),
            *parts.warnings_section(report),
            *([Section("Results set aside", excluded, [_set_aside(report)])] if excluded else []),
            Section("The lot", blocks=[Facts(list(_key_facts(report)))]),
            *_uses(report),
            *parts.evidence_only(evidence, with_forecasts=conclusion["verdict"] != "fails"),
            *([Section("Other results", notes)] if notes else []),
            *parts.method_section(evidence, [_RULE]),
            parts.provenance_section(report, *_sources(report)),
        ],
        answer_first=True,
    )


def _standing(report: LotReport) -> Finding:
    conclusion = report["conclusion"]
    verdict, reason = conclusion["verdict"], conclusion.get("reason")
    text, more = (reason, conclusion["text"]) if reason and verdict != "meets" else (conclusion["text"], "")
    return Finding(_LEVELS.get(verdict, "warn"), "verdict", text, more, VERDICT_WORDS[verdict])


def _what_to_do(report: LotReport) -> Iterator[tuple[str, str]]:
    conclusion, life = report["conclusion"], report["life"]
    if action := conclusion.get("next_action"):
        why = "" if action["why"] == conclusion.get("reason") else f"{action['why']} "
        yield "What to do", why + action["action"]
        yield "By when", month(action["by"]) or "Now"
    elif life and life["retest_by"]:
        settling = next(filter(None, (check.get("settled_by") for check in report.get("checks", ()))), None)
        if settling and conclusion["verdict"] != "meets":
            yield "What to do", f"To settle it: {settling[0].lower()}{settling[1:]}"
            yield "By when", f"Before you rely on the lot, and no later than {month(life['retest_by'])}"
            return
        yield "What to do", "Retest it." if report["facts"]["last_tested"] else "Test it."
        yield "By when", str(month(life["retest_by"]))


def _key_facts(report: LotReport) -> Iterator[tuple[str, str]]:
    facts, life = report["facts"], report["life"]
    if report["grade"]:
        yield "Functional grade", report["grade"]
    if life and life["characteristic"] and report["conclusion"]["verdict"] != "fails":
        until = f"until {month(life['until'])}, " if life["until"] else ""
        yield "Storage life", f"{until}at age {fixed(life['lower_years'], 1, 'years')}: {life['basis']}"
        yield "Governed by", life["characteristic"]
    if life and life["untold"]:
        yield "No life can be given for", ", ".join(life["untold"])
    if life and life["retest_by"]:
        overdue = " (overdue)" if life["retest_by"] < report["as_of"] else ""
        yield "Retest by", f"{month(life['retest_by'])}{overdue}. {life.get('retest_reason', '')}".strip()
    elif life and "retest_reason" in life:
        yield "No retest date", life["retest_reason"]
    made = facts["manufactured"]
    if made is None:
        yield "Made", "not known"
    else:
        age_years = years_between(made, report["as_of"])
        maker = f" by {facts['manufacturer']}" if facts["manufacturer"] else ""
        yield "Made", f"{made}{maker}" + (f", so now {age_years:.1f} years old" if age_years >= 0 else "")
    if facts["quantity"] is not None:
        yield "Quantity", f"{facts['quantity']:,}, in the lot record"
    if "storage" in facts:
        yield "Stored at", facts["storage"]
    yield "Last tested", facts["last_tested"] or "never"


def _set_aside(report: LotReport) -> Table:
    results = report.get("set_aside", [])
    rows = [
        (
            one["test_date"] or "not given",
            one["reason"],
            "; ".join(f"{header}: {text}" for header, text in one["cells"].items()),
            ", ".join(filter(None, [one["file"], one["sheet"], f"row {one['row']}"])),
        )
        for one in results[-_MOST_SET_ASIDE_LISTED:]
    ]
    which = "Each row" if len(rows) == len(results) else f"The last {len(rows)} rows (the JSON has all)"
    return Table(f"{which}, as the lab gave it", ("Tested", "Reason", "The row", "File"), rows)


def _uses(report: LotReport) -> Iterator[Section]:
    if blocks := list(use_blocks(report.get("used_in", ()))):
        yield Section(f"Where it is used, on {report['as_of']}", blocks=blocks)


def _sources(report: LotReport) -> Iterator[Table]:
    rows = [
        (
            source["name"],
            source["kind"] + (" (simulated)" if source["simulated"] else ""),
            f"{source['records']:,}",
            str(source["data_version"]),
            source["sha256"][:16],
        )
        for source in report["sources"]
    ]
    if rows:
        yield Table("This lot's records", ("File", "Kind", "Records", "Data version", "SHA-256 begins"), rows)
