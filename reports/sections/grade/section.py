"""The functional grade's share of a lot report."""

from collections.abc import Iterator

from lotwatch.models.grade.rules import grading_model
from lotwatch.plain import Json
from lotwatch.reports.charts import Axis, Chart, Line, Mark, Points, Tone
from lotwatch.reports.document import Block, Figure, Paragraph, Section, Table
from lotwatch.schemas.results.common import Finding, Level
from lotwatch.wording import NO_VALUE, chance, counted, fixed, percent

_DOUBTFUL_CHANGE_CHANCE = 0.25
_CURVE_TONES: tuple[Tone, ...] = ("third", "second", "fourth")

_METHOD = (
    "Each firing condition and test date is graded on its own, from the mean and the sample SD of the rounds "
    "that worked. The lot's grade is the worst among the latest test of each condition. A grade describes "
    "the lot on the day of the test, and forecasts nothing.",
    "The chance of another grade is that of a repeat test with as many rounds, given this test and normal "
    "velocities. It allows for the uncertainty of the mean, the SD and the share of failed rounds. It leaves "
    "out differences between guns and test days, which add to it.",
)


def lot_section(result: Json) -> Section:
    parts = result["conditions"]
    findings = list(_grade_findings(result))
    blocks: list[Block] = []
    for part in parts:
        findings.extend(_test_findings(part, result))
        blocks.append(_visits_table(part))
        if result["grade"] is None or part is not _governing(result):
            blocks.extend([Paragraph(_rule_text(part["rule"]))] if part["rule"] else [])
    if result["grade"] is not None and "offset_m_s" in _governing(result)["visits"][-1]:
        blocks.append(_figure(_governing(result)))
    return Section("Functional grade", findings, blocks, _METHOD)


def _governing(result: Json) -> Json:
    parts: list[Json] = result["conditions"]
    return next(part for part in parts if part["condition"] == result["governing_condition"])


def _under(part: Json) -> str:
    return f" ({part['condition']})" if part["condition"] else ""


def _grade_findings(result: Json) -> Iterator[Finding]:
    if result["grade"] is None:
        yield Finding("warn", result["status"], f"No functional grade: {result['reason']}.")
        return
    part = _governing(result)
    visit, grades = part["visits"][-1], part["rule"]["grades"]
    text = f"Functional grade {visit['grade']}, from {counted(visit['rounds'], 'round')} fired on "
    text += f"{visit['test_date']}{_under(part)}."
    if "offset_m_s" in visit:
        side = "below" if visit["offset_m_s"] >= 0 else "above"
        text += f" The mean is {abs(visit['offset_m_s']):.2f} m/s {side} the reference,"
        text += f" and the SD is {visit['sd_m_s']:.2f} m/s."
    levels: dict[str, Level] = {grades[0]: "pass", grades[-1]: "fail"}
    change = visit["change_chance"]
    if change is not None:
        text += f" The chance that sampling alone would change the grade is {chance(change)}."
    yield Finding(levels.get(visit["grade"], "warn"), "functional_grade", text, _rule_text(part["rule"]))
    if change is None:
        yield Finding("warn", "grade_uncertain", f"The grade's certainty is unknown: {visit['reason']}.")
    elif change >= _DOUBTFUL_CHANGE_CHANCE:
        chances = ", ".join(f"{grade} {chance(visit['repeat_chances'][grade])}" for grade in grades)
        yield Finding(
            "warn", "grade_uncertain", f"The grade is not settled. Chances in a repeat test: {chances}."
        )


def _test_findings(part: Json, result: Json) -> Iterator[Finding]:
    visit, rule = part["visits"][-1], part["rule"]
    test = f"{visit['test_date']}{_under(part)}"
    if visit["grade"] is None and result["grade"] is not None:
        yield Finding("warn", visit["status"], f"The grade leaves out the test of {test}: {visit['reason']}.")
    if visit["failures"]:
        text = f"{visit['failures']} of {counted(visit['rounds'], 'round')} failed to function on {test}: "
        text += f"reliability is at least {visit['reliability_lower']:.3f} "
        text += f"(one-sided {percent(result['confidence'])})."
        ignored = rule is not None and rule["kind"] == "curves"
        yield Finding("warn", "function_failures", text + " The grade curves do not count them." * ignored)
    if rule and (visit["sd_m_s"] or 0) > rule["max_sd_m_s"]:
        text = f"The SD on {test} is {visit['sd_m_s']:.2f} m/s, above the largest allowed, "
        yield Finding("warn", "sd_above_allowed", f"{text}{rule['max_sd_m_s']:g} m/s.")


def _rule_text(rule: Json) -> str:
    *grades, worst = rule["grades"]
    limits_source = f" Limits: {rule['limits_source']}." if rule["limits_source"] else ""
    if rule["kind"] == "curves":
        curves = "; ".join(
            f"{grade} " + ", ".join(f"({offset:g}, {sd:g})" for offset, sd in curve)
            for grade, curve in zip(grades, rule["curves"], strict=True)
        )
        return (
            f"The best grade whose curve lies on or above ({rule['reference_m_s']:g} − mean, SD), in m/s: "
            f"{curves}; otherwise {worst}. A curve that starts at 0 is mirrored. "
            f"Curves: {rule['source']}.{limits_source}"
        )
    steps = ", ".join(
        f"{grade} up to {percent(level)}" for grade, level in zip(grades, rule["levels"], strict=True)
    )
    width = "total SD of acceptance tests" if rule["half_width_from"] == "total_sd" else "largest allowed SD"
    source = (
        "These levels are assumed, not a standard's." if rule["assumed"] else f"Levels: {rule['source']}."
    )
    return (
        f"By the estimated share of rounds that fail or fall outside {rule['reference_m_s']:g} ± "
        f"{rule['half_width_m_s']:g} m/s (3 × the {width}): {steps}, otherwise {worst}. "
        f"{source}{limits_source}"
    )


def _visits_table(part: Json) -> Table:
    header = ["Test date", "Age, years", "Failed", "Mean", "SE", "SD", "Defective", "Grade", "Would change"]
    rows = [
        [
            visit["test_date"],
            fixed(visit["age_years"]),
            f"{visit['failures']}/{visit['rounds']}",
            *(fixed(visit[key], 2) for key in ("mean_m_s", "standard_error_m_s", "sd_m_s")),
            chance(visit.get("defective")),
            visit["grade"] or NO_VALUE,
            chance(visit.get("change_chance")),
        ]
        for visit in part["visits"]
    ]
    caption = (
        f"Firings{_under(part)}. The mean, its standard error (SE) and the SD are in m/s. "
        "The last column is the chance of another grade in a repeat test."
    )
    return Table(caption, header, rows)


def _figure(part: Json) -> Figure:
    rule = part["rule"]
    marks: list[Mark] = []
    for index, outline in enumerate(grading_model(rule).outlines()):
        label = f"Edge of grade {rule['grades'][index]}" + " (assumed)" * rule.get("assumed", False)
        offsets, sds = zip(*[(outline[0][0], 0), *outline, (outline[-1][0], 0)], strict=True)
        marks.append(Line(offsets, sds, label, _CURVE_TONES[index % len(_CURVE_TONES)]))
    *earlier, latest = (visit for visit in part["visits"] if "offset_m_s" in visit)
    if earlier:
        offsets, sds = zip(*((visit["offset_m_s"], visit["sd_m_s"]) for visit in earlier), strict=True)
        marks.append(Points(offsets, sds, "Earlier tests", hollow=True))
    marks.append(Points([latest["offset_m_s"]], [latest["sd_m_s"]], latest["test_date"]))
    caption = f"The lot among the grade curves{_under(part)}."
    if latest["failures"] and rule["kind"] == "contours":
        caption += " The point shows velocities only; the failed rounds also count in the grade."
    return Figure(caption, Chart(Axis("Reference − mean velocity, m/s"), Axis("SD, m/s"), marks))
