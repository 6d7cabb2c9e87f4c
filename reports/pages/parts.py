"""What a lot's report and an item's forecast have in common."""

from collections.abc import Iterator, Sequence
from typing import Literal

from lotwatch.differences import differences
from lotwatch.reports.document import Block, Facts, Heading, Link, Paragraph, Section, Table
from lotwatch.reports.paths import STOCKPILE_PAGE, href, report_path
from lotwatch.reports.sections import section_of
from lotwatch.schemas.reports import Report
from lotwatch.schemas.results.common import Finding, loaded_findings

SIMULATED_NOTICE = (
    "Simulated data: some or all of the records behind this page were made by a computer, not by tests."
)


def link_to(report: Report, text: str, target: str, anchor: str = "") -> Link:
    here = report_path(report["item"], report["lot"], report["version"], "html")
    return Link(text, href(here, target) + (f"#{anchor}" if anchor else ""))


def stockpile_link(report: Report) -> Link:
    return link_to(report, "Stockpile", STOCKPILE_PAGE)


def subtitle(report: Report, noun: str) -> str:
    parts = (
        "SIMULATED DATA" if report["simulated"] else None,
        report["settings"].get("description"),
        f"{noun} version {report['version']}",
        f"as of {report['as_of']}",
        f"data version {report['data_version']}",
    )
    return " · ".join(filter(None, parts))


def notices(report: Report) -> Iterator[str]:
    if report["simulated"]:
        yield SIMULATED_NOTICE
    if report["replaces"]:
        yield " ".join(
            [f"This replaces version {report['replaces']['version']}.", *report["replaces"]["reasons"]]
        )


def findings_at(report: Report, *levels: str) -> list[Finding]:
    return loaded_findings(one for level in levels for one in report["findings"] if one["level"] == level)


def warnings_section(report: Report) -> Iterator[Section]:
    if warnings := findings_at(report, "warn"):
        yield Section("Warnings", warnings)


def evidence_sections(report: Report) -> list[Section]:
    page: Literal["lot", "item"] = "item" if report["lot"] is None else "lot"
    return [section_of(analysis["model"], page, analysis["result"]) for analysis in report["analyses"]]


def evidence_only(sections: Sequence[Section], with_forecasts: bool = True) -> Iterator[Section]:
    """Their findings stand at the top of the page, and their methods near the end."""
    for section in sections:
        if blocks := [*section.blocks, *(section.forecast if with_forecasts else ())]:
            yield Section(section.title, blocks=blocks)


def method_section(sections: Sequence[Section], general: Sequence[str] = ()) -> Iterator[Section]:
    blocks: list[Block] = [Paragraph(text) for text in general]
    told = set(general)
    for section in sections:
        if new := [text for text in section.method if text not in told]:
            blocks += [Heading(section.title), *map(Paragraph, new)]
            told.update(new)
    if blocks:
        yield Section("Method and assumptions", blocks=blocks)


def provenance_section(report: Report, *further: Block) -> Section:
    item, lot, version = report["item"], report["lot"], report["version"]
    head = report["ledger_head"]
    rows: list[tuple[str, str | Link]] = [
        ("Issued", report["issued_at"].replace("T", " ").replace("Z", " UTC")),
        ("Data version", str(report["data_version"])),
        ("Settings version", str(report["settings_version"])),
        ("Ledger head", f"{head['hash']} (entry {head['entry']})"),
        ("Software", ", ".join(f"{name} {number}" for name, number in report["software"].items())),
        ("Every number", link_to(report, "This version as JSON", report_path(item, lot, version, "json"))),
    ]
    if replaced := report["replaces"]:
        path = replaced.get("path") or report_path(item, lot, version - 1, "html")
        rows.append(("Replaces", link_to(report, f"Version {version - 1}", path)))
    blocks: list[Block] = [Facts(rows), *further]
    if report["analyses"]:
        analyses = [
            (one["model"], str(one["model_version"]), f"the {one['scope']}", one["key"][:16])
            for one in report["analyses"]
        ]
        blocks.append(Table("Analyses", ("Model", "Method version", "Fitted to", "Key"), analyses))
    if settings := [(found.path, str(found.new)) for found in differences(None, report["settings"] or None)]:
        blocks.append(
            Table(
                "The item's settings. Any that are not listed have their defaults.",
                ("Setting", "Value"),
                settings,
            )
        )
    return Section("Provenance", blocks=blocks)
