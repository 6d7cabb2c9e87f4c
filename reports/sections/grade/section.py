"""The functional grade's share of a lot report."""

from lotwatch.models.grade.rules import grading_model
from lotwatch.reports.charts import Axis, Chart, Line, Mark, Points, Tone
from lotwatch.reports.document import Block, Figure, Paragraph, Section, Table
from lotwatch.schemas.results.grade import (
    Condition,
    GradeResult,
    GradeRule,
    governing_condition,
    rule_text,
    under_condition,
)
from lotwatch.wording import NO_VALUE, chance, fixed

_CURVE_TONES: tuple[Tone, ...] = ("third", "second", "fourth")

_METHOD = (
    "Each firing condition and test date is graded on its own, from the mean and the sample SD of the rounds "
    "that worked. The lot's grade is the worst among the latest test of each condition. A grade describes "
    "the lot on the day of the test, and forecasts nothing.",
    "The chance of another grade is that of a repeat test with as many rounds, given this test and normal "
    "velocities. It allows for the uncertainty of the mean, the SD and the share of failed rounds. It leaves "
    "out differences between guns and test days, which add to it.",
)


def lot_section(result: GradeResult) -> Section:
    governing = governing_condition(result)
    blocks: list[Block] = []
    for part in result["conditions"]:
        blocks.append(_visits_table(part))
        if part["rule"] and part is not governing:
            blocks.append(Paragraph(rule_text(part["rule"])))
    if governing and governing["rule"] and "offset_m_s" in governing["visits"][-1]:
        blocks.append(_figure(governing, governing["rule"]))
    return Section("Functional grade", blocks=blocks, method=_METHOD)


def _visits_table(part: Condition) -> Table:
    header = ["Test date", "Age, years", "Failed", "Mean", "SE", "SD", "Defective", "Grade", "Would change"]
    rows = [
        [
            visit["test_date"],
            fixed(visit["age_years"]),
            f"{visit['failures']}/{visit['rounds']}",
            *(fixed(m_s, 2) for m_s in (visit["mean_m_s"], visit["standard_error_m_s"], visit["sd_m_s"])),
            chance(visit.get("defective")),
            visit["grade"] or NO_VALUE,
            chance(visit.get("change_chance")),
        ]
        for visit in part["visits"]
    ]
    caption = (
        f"Firings{under_condition(part)}. The mean, its standard error (SE) and the SD are in m/s. "
        "The last column is the chance of another grade in a repeat test."
    )
    return Table(caption, header, rows)


def _figure(part: Condition, rule: GradeRule) -> Figure:
    assumed = rule["kind"] == "contours" and rule["assumed"]
    marks: list[Mark] = []
    for index, outline in enumerate(grading_model(rule).outlines()):
        label = f"Edge of grade {rule['grades'][index]}" + " (assumed)" * assumed
        offsets, sds = zip(*[(outline[0][0], 0), *outline, (outline[-1][0], 0)], strict=True)
        marks.append(Line(offsets, sds, label, _CURVE_TONES[index % len(_CURVE_TONES)]))
    *earlier, latest = (visit for visit in part["visits"] if "offset_m_s" in visit)
    if earlier:
        offsets, sds = zip(*((visit["offset_m_s"], visit["sd_m_s"]) for visit in earlier), strict=True)
        marks.append(Points(offsets, sds, "Earlier tests", hollow=True))
    marks.append(Points([latest["offset_m_s"]], [latest["sd_m_s"]], latest["test_date"]))
    caption = f"The lot among the grade curves{under_condition(part)}."
    if latest["failures"] and rule["kind"] == "contours":
        caption += " The point shows velocities only; the failed rounds also count in the grade."
    return Figure(caption, Chart(Axis("Reference − mean velocity, m/s"), Axis("SD, m/s"), marks))
