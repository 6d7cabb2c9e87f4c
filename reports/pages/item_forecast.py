"""An item's forecast: its storage life, its lots, and how the forecast has moved."""

from collections.abc import Iterator

from lotwatch.reports.charts import Axis, Chart, Line, Mark, Points, Tone
from lotwatch.reports.document import Block, Figure, Link, Page, Section, Table
from lotwatch.reports.pages import parts
from lotwatch.reports.paths import history_path, report_path
from lotwatch.schemas.reports import VERDICT_WORDS, ForecastVersion, ItemForecast
from lotwatch.schemas.results.common import Finding, Headline
from lotwatch.wording import NO_VALUE, fixed, month

_NO_AGEING = Finding(
    "info",
    "no_ageing_data",
    "This item has no records that follow a characteristic with age, so it has no storage-life forecast.",
    "A forecast needs firing, assay or function records, dates of manufacture, and a limit in the settings.",
)
_TONES: tuple[Tone, ...] = ("main", "second", "third", "fourth")
_MOST_VERSIONS_LISTED = 12


def forecast_page(report: ItemForecast) -> Page:
    evidence = parts.evidence_sections(report)
    results = parts.findings_at(report, "fail", "pass", "info")
    return Page(
        title=f"{report['item']}: storage-life forecast",
        subtitle=parts.subtitle(report, "Forecast"),
        notices=list(parts.notices(report)),
        links=[
            parts.stockpile_link(report),
            parts.link_to(report, "Versions and decisions", history_path(report["item"])),
        ],
        sections=[
            *([Section("Conclusion", results)] if results else []),
            *([] if report["findings"] else [Section("Conclusion", [_NO_AGEING])]),
            *parts.warnings_section(report),
            *parts.evidence_only(evidence),
            *_movement(report),
            *_lots(report),
            *parts.method_section(evidence),
            parts.provenance_section(report),
        ],
    )


def _lots(report: ItemForecast) -> Iterator[Section]:
    rows: list[list[str | Link]] = []
    for lot in sorted(report["lots"], key=lambda lot: (lot["life"] and lot["life"]["until"]) or "9999"):
        life = lot["life"]
        target = report_path(report["item"], lot["lot"], lot["report_version"], "html")
        verdict = VERDICT_WORDS[lot["verdict"]]
        cells = (
            lot["manufactured"],
            lot["grade"],
            verdict,
            life and month(life["until"]),
            life and life["characteristic"],
            life and month(life["retest_by"]),
        )
        rows.append([parts.link_to(report, lot["lot"], target), *(cell or NO_VALUE for cell in cells)])
    caption = (
        "Shortest life first, as this forecast has them. A lot's report is reissued only when its life "
        "moves by more than the set amount, so its dates may differ a little."
    )
    if others := report.get("lots_not_listed"):
        caption += f" These are the first {len(rows)} of {len(rows) + others:,}. The stockpile page has all."
    header = ("Lot", "Made", "Grade", "Standing", "Life until", "Governed by", "Retest by")
    if rows:
        yield Section("Lots", blocks=[Table(caption, header, rows)])


def _movement(report: ItemForecast) -> Iterator[Section]:
    lines = [(version, line) for version in report["history"] for line in version["headline"]]
    if len(report["history"]) < 2 or not lines:
        return
    rows: list[list[str | Link]] = [
        [
            parts.link_to(
                report,
                str(version["version"]),
                version.get("path") or report_path(report["item"], None, version["version"], "html"),
            ),
            version["as_of"],
            str(version["data_version"]),
            line["characteristic"],
            *(
                fixed(years, missing="cannot tell")
                for years in (line["b10_lower_years"], line["b10_years"], line["b50_years"])
            ),
        ]
        for version, line in lines
        if version["version"] > report["version"] - _MOST_VERSIONS_LISTED
    ]
    header = ("Version", "As of", "Data version", "Characteristic", "B10 lower bound", "B10", "B50")
    caption = "Lives in years. Each bound is one-sided, at the confidence level of its own version."
    blocks: list[Block] = [*_movement_figure(lines), Table(caption, header, rows)]
    yield Section("How the forecast has moved", blocks=blocks)


def _movement_figure(lines: list[tuple[ForecastVersion, Headline]]) -> Iterator[Figure]:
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
