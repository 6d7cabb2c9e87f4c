"""The functional grade's share of a lot report."""

from lotwatch.models.grade.rules import Contours, Curves
from lotwatch.reports.charts import Axis, Chart, Line, Mark, Points, Tone
from lotwatch.reports.document import Block, Figure, Paragraph, Section, Table
from lotwatch.schemas.results.grade import (
    Condition,
    Control,
    GradeResult,
    GradeRule,
    Visit,
    governing_condition,
    rule_text,
    under_condition,
)
from lotwatch.wording import NO_VALUE, chance, fixed

_CURVE_TONES: tuple[Tone, ...] = ("third", "second", "fourth")

_METHOD = (
    "Firings of one condition within about 30 days are one test, graded from the mean and the sample SD of "
    "the rounds that worked. The lot's grade is the worst among the latest test of each condition. A grade "
    "describes the lot on the day of the test, and forecasts nothing.",
    "The chances assume normal velocities. They allow for the uncertainty of the mean, the SD and the share "
    "of failed rounds, and for the test-day error. A failed test is judged together with all later ones.",
)
_METHOD_BY_DAY = (
    "Each firing condition and test date is graded on its own, from the mean and the sample SD of the rounds "
    "that worked. The lot's grade is the worst among the latest test of each condition.",
    "The chance of another grade is that of a repeat test with as many rounds. It leaves out differences "
    "between guns and test days, which add to it.",
)
_CONTROL: dict[Control, str] = {
    "": NO_VALUE,
    "corrected": "fired",
    "missing": "not fired",
    "unknown": "unknown",
    "itself": "this lot",
}


def lot_section(result: GradeResult) -> Section:
    governing = governing_condition(result)
    blocks: list[Block] = []
    for part in result["conditions"]:
        blocks.append(_visits_table(part))
        if any("days" in visit for visit in part["visits"]):
            blocks.append(_days_table(part))
        if part["rule"] and part is not governing and "checks" not in result:
            blocks.append(Paragraph(rule_text(part["rule"])))
    if governing and governing["rule"] and _is_drawable(governing["visits"][-1]):
        blocks.append(_figure(governing, governing["rule"]))
    return Section(
        "Functional grade", blocks=blocks, method=_METHOD if "checks" in result else _METHOD_BY_DAY
    )


def _is_drawable(visit: Visit) -> bool:
    return "offset_m_s" in visit and visit["sd_m_s"] is not None


def _visits_table(part: Condition) -> Table:
    header = ["Test date", "Age, years", "Failed", "Mean", "SE", "SD", "Defective", "Grade", "Would change"]
    rows = [
        [
            visit["test_date"],
            fixed(visit["age_years"]),
            _failed(visit),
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


def _failed(visit: Visit) -> str:
    unknown = "days" in visit and all(day["failures"] is None for day in visit["days"])
    return f"{'?' if unknown else visit['failures']}/{visit['rounds']}"


def _days_table(part: Condition) -> Table:
    header = ["Day", "Kept as", "Rounds", "Raw mean", "Control", "Corrected mean", "SD", "Test-day error"]
    rows = [
        [
            day["test_date"],
            "summary" if day["summary"] == "alone" else "rounds",
            str(day["rounds"]),
            fixed(day["raw_mean_m_s"], 2),
            _CONTROL[day["control"]],
            fixed(day["mean_m_s"] if day["control"] == "corrected" else None, 2),
            fixed(day["sd_m_s"], 2),
            fixed(day["day_sd_m_s"], 2),
        ]
        for visit in part["visits"]
        for day in visit.get("days", ())
    ]
    caption = f"The days behind those tests{under_condition(part)}. Means, SDs and errors are in m/s."
    return Table(caption, header, rows)


def _model(rule: GradeRule) -> Contours | Curves:
    if rule["kind"] == "curves":
        return Curves([[(offset, sd) for offset, sd in curve] for curve in rule["curves"]])
    return Contours(rule["half_width_m_s"], tuple(rule["levels"]))


def _figure(part: Condition, rule: GradeRule) -> Figure:
    assumed = rule["kind"] == "contours" and rule["assumed"]
    marks: list[Mark] = []
    for index, outline in enumerate(_model(rule).outlines()):
        label = f"Edge of grade {rule['grades'][index]}" + " (assumed)" * assumed
        offsets, sds = zip(*[(outline[0][0], 0), *outline, (outline[-1][0], 0)], strict=True)
        marks.append(Line(offsets, sds, label, _CURVE_TONES[index % len(_CURVE_TONES)]))
    *earlier, latest = (visit for visit in part["visits"] if _is_drawable(visit))
    if earlier:
        offsets, sds = zip(*((visit["offset_m_s"], visit["sd_m_s"]) for visit in earlier), strict=True)
        marks.append(Points(offsets, sds, "Earlier tests", hollow=True))
    marks.append(Points([latest["offset_m_s"]], [latest["sd_m_s"]], latest["test_date"]))
    caption = f"The lot among the grade curves{under_condition(part)}."
    if latest["failures"] and rule["kind"] == "contours":
        caption += " The point shows velocities only; the failed rounds also count in the grade."
    return Figure(caption, Chart(Axis("Reference − mean velocity, m/s"), Axis("SD, m/s"), marks))
