"""An item's forecast: its storage life, its lots, and how the forecast has moved."""

from collections.abc import Iterator

from lotwatch.judgement.verdict import VERDICT_WORDS, verdict_of
from lotwatch.plain import Json
from lotwatch.reports.charts import Axis, Chart, Line, Mark, Points, Tone
from lotwatch.reports.document import Block, Figure, Link, Page, Section, Table
from lotwatch.reports.pages import parts as frame
from lotwatch.reports.paths import history_path, report_path
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import NO_VALUE, fixed, month

_NO_AGEING = Finding(
    "info",
    "no_ageing_data",
    "This item has no records that follow a characteristic with age, so it has no storage-life forecast.",
    "A forecast needs firing, assay or function records, dates of manufacture, and a limit in the settings.",
)
_TONES: tuple[Tone, ...] = ("main", "second", "third", "fourth")
_MOST_VERSIONS_LISTED = 12


def forecast_page(report: Json) -> Page:
    evidence = frame.evidence_sections(report)
    results = frame.findings_at(report, "fail", "pass", "info")
    return Page(
        title=f"{report['item']}: storage-life forecast",
        subtitle=frame.subtitle(report, "Forecast"),
        notices=list(frame.notices(report)),
        links=[
            frame.stockpile_link(report),
            frame.link_to(report, "Versions and decisions", history_path(report["item"])),
        ],
        sections=[
            *([Section("Conclusion", results)] if results else []),
            *([] if report["findings"] else [Section("Conclusion", [_NO_AGEING])]),
            *frame.warnings_section(report),
            *frame.evidence_only(evidence),
            *_movement(report),
            *_lots(report),
            *frame.method_section(evidence),
            frame.provenance_section(report),
        ],
    )


def _lots(report: Json) -> Iterator[Section]:
    rows: list[list[str | Link]] = []
    for lot in sorted(report["lots"], key=lambda lot: (lot["life"] or {}).get("until") or "9999"):
        life = lot["life"] or {}
        target = report_path(report["item"], lot["lot"], lot["report_version"], "html")
        verdict = VERDICT_WORDS[verdict_of(lot, report["as_of"])]
        cells = (
            lot["manufactured"],
            lot["grade"],
            verdict,
            month(life.get("until")),
            life.get("characteristic"),
            month(life.get("retest_by")),
        )
        rows.append([frame.link_to(report, lot["lot"], target), *(cell or NO_VALUE for cell in cells)])
    caption = (
        "Shortest life first, as this forecast has them. A lot's report is reissued only when its life "
        "moves by more than the set amount, so its dates may differ a little."
    )
    header = ("Lot", "Made", "Grade", "Standing", "Life until", "Governed by", "Retest by")
    if rows:
        yield Section("Lots", blocks=[Table(caption, header, rows)])


def _movement(report: Json) -> Iterator[Section]:
    lines = [(version, line) for version in report["history"] for line in version["headline"]]
    if len(report["history"]) < 2 or not lines:
        return
    rows: list[list[str | Link]] = [
        [
            frame.link_to(
                report, str(version["version"]), report_path(report["item"], None, version["version"], "html")
            ),
            version["as_of"],
            str(version["data_version"]),
            line["characteristic"],
            *(
                fixed(line[name], missing="cannot tell")
                for name in ("b10_lower_years", "b10_years", "b50_years")
            ),
        ]
        for version, line in lines
        if version["version"] > report["version"] - _MOST_VERSIONS_LISTED
    ]
    header = ("Version", "As of", "Data version", "Characteristic", "B10 lower bound", "B10", "B50")
    caption = "Lives in years. Each bound is one-sided, at the confidence level of its own version."
    blocks: list[Block] = [*_movement_figure(lines), Table(caption, header, rows)]
    yield Section("How the forecast has moved", blocks=blocks)


def _movement_figure(lines: list[tuple[Json, Json]]) -> Iterator[Figure]:
    by_characteristic: dict[str, list[tuple[int, float | None, float | None]]] = {}
    for version, line in lines:
        if line["b10_lower_years"] is not None:
            point = (version["version"], line["b10_years"], line["b10_lower_years"])
            by_characteristic.setdefault(line["characteristic"], []).append(point)
    marks: list[Mark] = []
    for (name, points), tone in zip(by_characteristic.items(), _TONES, strict=False):
        versions, estimates, bounds = zip(*points, strict=True)
        marks += [
            Points(versions, estimates, f"{name}: B10", tone),
            Line(versions, bounds, "its lower bound", tone),
        ]
    if any(len(points) > 1 for points in by_characteristic.values()):
        last = lines[-1][0]["version"]
        ticks = [(float(version), str(version)) for version in range(last, 0, -(last // 12 + 1))]
        chart = Chart(Axis("Forecast version", ticks=ticks), Axis("Age, years"), marks)
        yield Figure("B10 life, and its one-sided lower bound, from version to version.", chart)
