"""A lot's functional grade from its firings, and how it stands against their requirements."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TypedDict, cast

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.grade import findings, remarks
from lotwatch.analyses.grade.days import firing_days
from lotwatch.analyses.grade.gun import corrected, limits_by_condition
from lotwatch.analyses.grade.requirements import OnMisfires, OnVelocity
from lotwatch.analyses.grade.rule import grade_rule
from lotwatch.analyses.grade.standing import Standing, standing_of
from lotwatch.analyses.grade.visits import FiringTest, gathered, visit_of
from lotwatch.models.grade.sample import is_clearly_worse
from lotwatch.schemas.results.common import Finding, stored_findings
from lotwatch.schemas.results.grade import (
    FIRING_RELIABILITY,
    Condition,
    FiringDay,
    GradeResult,
    GradeRule,
    velocity_name,
)


class ConditionFired(TypedDict):
    condition: str | None
    rule: GradeRule | None
    days: list[FiringDay]


class Reliability(TypedDict):
    """`tested_apart` says that the lot also has go/no-go tests."""

    required: float
    source: str | None
    tested_apart: bool


class GradeOptions(TypedDict):
    conditions: list[ConditionFired]
    confidence: float
    item_has_limits: bool
    control_lot: str | None
    reliability: Reliability | None


def jobs(data: ItemData) -> Iterator[Job[GradeOptions]]:
    if (days := firing_days(data)) is None:
        return
    settings, function = data.settings.velocity, data.settings.function
    rules = {name: grade_rule(settings, own) for name, own in limits_by_condition(days, settings).items()}
    tested_apart = set(data.tables["function"]["lot"]) if "function" in data.tables else set()
    simulated = set(days["lot"][days["simulated"]])
    labels = {flag: {"firing": pd.DataFrame({"simulated": [flag]})} for flag in (False, True)}
    rows = zip(days["lot"], days["condition"], _records(corrected(days, settings)), strict=True)
    for lot, own in groupby(rows, key=lambda row: row[0]):
        options: GradeOptions = {
            "conditions": [
                {"condition": name or None, "rule": rules[name], "days": [day for *_, day in fired]}
                for name, fired in groupby(own, key=lambda row: row[1])
            ],
            "confidence": data.settings.confidence,
            "item_has_limits": settings is not None,
            "control_lot": settings.control_lot if settings else None,
            "reliability": None,
        }
        if function and (required := function.required_reliability):
            apart = lot in tested_apart
            options["reliability"] = {"required": required, "source": function.source, "tested_apart": apart}
        yield Job(lot, labels[lot in simulated], options)


def _records(days: pd.DataFrame) -> list[FiringDay]:
    days = days.assign(
        test_date=days["test_date"].dt.strftime("%Y-%m-%d"), failures=days["failures"].astype("Int64")
    )
    names = list(FiringDay.__annotations__)
    columns = [
        np.where(days[name].isna(), np.array(None), days[name].astype(object)).tolist() for name in names
    ]
    return [cast(FiringDay, dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True)]


def run(job: Job[GradeOptions]) -> GradeResult:
    options, confidence = job.options, job.options["confidence"]
    tests = {fired["condition"]: gathered(fired["days"]) for fired in options["conditions"]}
    conditions: list[Condition] = [
        {
            "condition": fired["condition"],
            "rule": fired["rule"],
            "visits": [visit_of(test, fired["rule"], confidence) for test in tests[fired["condition"]]],
        }
        for fired in options["conditions"]
    ]
    result, standings = _overall(conditions, confidence), []
    found: list[Finding] = []
    for part in conditions:
        own = tests[part["condition"]]
        if (rule := part["rule"]) is None:
            found.append(findings.not_covered(part, options["item_has_limits"]))
        else:
            of_condition = list(_standings(part, rule, own, confidence))
            standings += of_condition
            found += findings.of_condition(part, rule, of_condition)
            if earlier := _downgraded_from(part, rule, own, result["grade"]):
                result["downgraded_from"] = min(earlier, result.get("downgraded_from") or earlier)
        found += remarks.on_rounds(part, confidence, options["reliability"] is not None)
        found += remarks.on_records(part, own, options["control_lot"])
    if misfires := _misfire_standing(options):
        standings.append(misfires)
        found += findings.of_misfires(misfires)
    if options["control_lot"]:
        result["control_lot"] = options["control_lot"]
    return {**result, "checks": [one.check() for one in standings], "findings": stored_findings(found)}


def _standings(
    part: Condition, rule: GradeRule, tests: Sequence[FiringTest], confidence: float
) -> Iterator[Standing]:
    name, is_control = velocity_name(part["condition"]), tests[-1].days[-1]["control"] == "itself"
    if rule["grade_fails"]:
        yield standing_of(OnVelocity(rule, confidence), name, tests, is_control)
    if "limit_m_s" in rule:
        yield standing_of(OnVelocity(rule, confidence, rule["limit_m_s"]), name, tests, is_control)


def _misfire_standing(options: GradeOptions) -> Standing | None:
    reliability = options["reliability"]
    days = [day for fired in options["conditions"] for day in fired["days"] if day["failures"] is not None]
    if reliability is None or not days:
        return None
    requirement = OnMisfires(reliability["required"], reliability["source"], options["confidence"])
    standing = standing_of(requirement, FIRING_RELIABILITY, gathered(days))
    # A few clean rounds cast no doubt on what go/no-go tests show.
    return None if reliability["tested_apart"] and standing.outcome == "open" else standing


def _downgraded_from(
    part: Condition, rule: GradeRule, tests: Sequence[FiringTest], grade: str | None
) -> str | None:
    pairs = zip(part["visits"], tests, strict=True)
    graded = [(visit["grade"], test.sample) for visit, test in pairs if visit["grade"]]
    if len(graded) < 2 or grade is None or part["visits"][-1]["grade"] != grade:
        return None
    (was, earlier), (_, later) = graded[-2:]
    fell = was < grade and is_clearly_worse(later, earlier, rule["reference_m_s"], rule["max_sd_m_s"])
    return was if fell else None


def _overall(conditions: list[Condition], confidence: float) -> GradeResult:
    """The worst of each condition's latest test: conditions are often fired on different days."""
    result: GradeResult = {"status": "ok", "grade": None, "confidence": confidence, "conditions": conditions}
    latest = [(part["visits"][-1], part["condition"]) for part in conditions]
    graded = [pair for pair in latest if pair[0]["grade"] is not None]
    if not graded:
        visit, _ = max(latest, key=lambda pair: pair[0]["test_date"])
        return result | {"status": visit["status"], "reason": visit["reason"]}
    visit, condition = max(graded, key=lambda pair: (pair[0]["grade"], pair[0].get("defective", 0)))
    return result | {
        "grade": visit["grade"],
        "governing_condition": condition,
        "test_date": visit["test_date"],
        "change_chance": visit["change_chance"],
    }
