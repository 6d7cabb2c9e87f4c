"""A lot's functional grade from its firings."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.grade.findings import lot_findings
from lotwatch.models import binomial
from lotwatch.models.grade.rules import Contours, grading_model, repeat_chances
from lotwatch.schemas.results.common import stored_findings
from lotwatch.schemas.results.grade import (
    Condition,
    GradeResult,
    GradeRule,
    Grading,
    Rounds,
    RuleLimits,
    Visit,
)
from lotwatch.schemas.settings.velocity import ASSUMED_CONTOURS, VelocitySettings

_COLUMNS = ["test_date", "condition", "velocity_m_s", "outcome", "age_years", "simulated"]
_NO_CONDITION = ""


class GradeOptions(TypedDict):
    """`rules` has one for each of the lot's firing conditions."""

    rules: dict[str, GradeRule | None]
    confidence: float


def jobs(data: ItemData) -> Iterator[Job[GradeOptions]]:
    firings = data.tables.get("firing")
    if firings is None or firings.empty:
        return
    conditions = firings["condition"].to_numpy(dtype=object, na_value=_NO_CONDITION)
    known = frozenset(condition or None for condition in set(conditions))
    rules = {
        condition or _NO_CONDITION: _rule(data.settings.velocity, condition, known) for condition in known
    }
    lots = firings["lot"].to_numpy(dtype=object)
    edges = [0, *(np.flatnonzero(lots[1:] != lots[:-1]) + 1).tolist(), len(lots)]
    needed = firings[_COLUMNS]
    for start, stop in pairwise(edges):
        own_rules = {condition: rules[condition] for condition in sorted(set(conditions[start:stop]))}
        options: GradeOptions = {"rules": own_rules, "confidence": data.settings.confidence}
        yield Job(lots[start], {"firing": needed.iloc[start:stop]}, options)


def run(job: Job[GradeOptions]) -> GradeResult:
    firings = job.tables["firing"]
    names = firings["condition"].to_numpy(dtype=object, na_value=_NO_CONDITION)
    dates = firings["test_date"].to_numpy().astype("datetime64[D]")
    velocities = firings["velocity_m_s"].to_numpy(dtype=float, na_value=np.nan)
    fired = firings["outcome"].to_numpy(dtype=bool)
    ages = firings["age_years"].to_numpy(dtype=float, na_value=np.nan)
    conditions: list[Condition] = []
    for name, rule in sorted(job.options["rules"].items()):
        under_condition = names == name
        visits: list[Visit] = []
        for date in np.unique(dates[under_condition]):
            rows = under_condition & (dates == date)
            rounds = _summary(velocities[rows], fired[rows], job.options["confidence"])
            age_years = None if math.isnan(age := float(ages[rows][0])) else round(age, 3)
            visits.append({"test_date": str(date), "age_years": age_years, **rounds, **_graded(rounds, rule)})
        conditions.append({"condition": name or None, "rule": rule, "visits": visits})
    result = _overall(conditions, job.options["confidence"])
    return {**result, "findings": stored_findings(lot_findings(result))}


def _rule(
    settings: VelocitySettings | None, condition: str | None, known: frozenset[str | None]
) -> GradeRule | None:
    """What grades a condition, as plain data: it is printed in the report."""
    limits = settings.limits_for(condition, known) if settings else None
    if settings is None or limits is None:
        return None
    rule: RuleLimits = {
        "reference_m_s": limits.reference_m_s,
        "max_sd_m_s": limits.max_sd_m_s,
        "limits_source": limits.source,
        "min_rounds": settings.min_rounds,
    }
    if limits.curves:
        grades = sorted(limits.curves.points_m_s)
        return {
            **rule,
            "kind": "curves",
            "source": limits.curves.source,
            "grades": [*grades, limits.curves.otherwise],
            "curves": [[list(point) for point in limits.curves.points_m_s[grade]] for grade in grades],
        }
    own = settings.contours
    levels = own.max_defective if own else ASSUMED_CONTOURS
    return {
        **rule,
        "kind": "contours",
        "source": own.source if own else None,
        "assumed": own is None,
        "grades": [*sorted(levels), own.otherwise if own else "D"],
        "levels": sorted(levels.values()),
        "half_width_m_s": round(3 * (limits.total_sd_m_s or limits.max_sd_m_s), 9),
        "half_width_from": "total_sd" if limits.total_sd_m_s else "max_sd",
    }


def _summary(velocities: NDArray[np.float64], fired: NDArray[np.bool_], confidence: float) -> Rounds:
    # A failed round's velocity describes the failure, not the lot's working rounds.
    measured = np.sort(velocities[fired & ~np.isnan(velocities)])
    rounds, count, worked = len(fired), len(measured), int(fired.sum())
    sd = round(float(measured.std(ddof=1)), 9) if count > 1 else None
    return {
        "rounds": rounds,
        "measured": count,
        "failures": rounds - worked,
        "reliability_lower": binomial.lower_bound(worked, rounds, confidence),
        "mean_m_s": round(float(measured.mean()), 9) if count else None,
        "sd_m_s": sd,
        "standard_error_m_s": None if sd is None else sd / math.sqrt(count),
    }


def _graded(visit: Rounds, rule: GradeRule | None) -> Grading:
    if rule is None:
        reason = "the settings give no reference velocity and largest SD for these firings"
        return {"status": "no_limits", "reason": reason, "grade": None}
    model, grades = grading_model(rule), rule["grades"]
    failed_share, mean, sd = visit["failures"] / visit["rounds"], visit["mean_m_s"], visit["sd_m_s"]
    if mean is None or sd is None or visit["measured"] < rule["min_rounds"]:
        enough_fired = visit["rounds"] >= rule["min_rounds"]
        if isinstance(model, Contours) and enough_fired and failed_share > model.levels[-1]:
            reason = "the failed rounds alone decide the grade"
            return {"status": "ok", "grade": grades[-1], "change_chance": None, "reason": reason}
        reason = f"a grade needs {rule['min_rounds']} velocities, and the test gave {visit['measured']}"
        return {"status": "too_few_rounds", "reason": reason, "grade": None}
    offset = round(rule["reference_m_s"] - mean, 9)
    rank = int(model.rank(offset, sd, failed_share))
    graded: Grading = {"status": "ok", "grade": grades[rank], "offset_m_s": offset}
    if isinstance(model, Contours):
        graded["defective"] = float(model.defective(offset, sd, failed_share))
    if sd == 0:
        return graded | {"change_chance": None, "reason": "every round has the same velocity"}
    chances = repeat_chances(model, offset, sd, visit["measured"], visit["failures"])
    return graded | {
        "change_chance": round(1 - float(chances[rank]), 4),
        "repeat_chances": dict(zip(grades, chances.round(4).tolist(), strict=True)),
    }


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
