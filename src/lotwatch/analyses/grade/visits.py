"""A lot's firing days gathered into tests, and the grade of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from lotwatch.analyses.grade.rule import grading_model
from lotwatch.analyses.same_test import number_tests
from lotwatch.models import binomial
from lotwatch.models.grade.chances import grade_chances, repeat_chances, true_states
from lotwatch.models.grade.rules import Contours
from lotwatch.models.grade.sample import Sample, pooled
from lotwatch.schemas.results.grade import FiringDay, GradeRule, Grading, Visit


@dataclass(frozen=True)
class FiringTest:
    """The days that count as one test, oldest first."""

    days: Sequence[FiringDay]

    @property
    def date(self) -> str:
        return self.days[-1]["test_date"]

    @cached_property
    def sample(self) -> Sample:
        return pooled([sample_of(day) for day in self.days])


def sample_of(day: FiringDay) -> Sample:
    measured, sd = day["measured"], day["sd_m_s"]
    degrees = 0 if sd is None else measured - 1
    return Sample(
        day["rounds"], day["failures"] or 0, measured, day["mean_m_s"], sd, degrees, day["day_sd_m_s"]
    )


def gathered(days: Sequence[FiringDay]) -> list[FiringTest]:
    tests: dict[int, list[FiringDay]] = {}
    ordered = sorted(days, key=lambda day: day["test_date"])
    for number, day in zip(
        number_tests([day["test_date"] for day in ordered]).tolist(), ordered, strict=True
    ):
        tests.setdefault(number, []).append(day)
    return [FiringTest(own) for own in tests.values()]


def visit_of(test: FiringTest, rule: GradeRule | None, confidence: float) -> Visit:
    sample, age_years = test.sample, test.days[-1]["age_years"]
    visit: Visit = {
        "test_date": test.date,
        "age_years": None if age_years is None else round(age_years, 3),
        "rounds": sample.rounds,
        "measured": sample.measured,
        "failures": sample.failures,
        "reliability_lower": binomial.lower_bound(sample.rounds - sample.failures, sample.rounds, confidence),
        "mean_m_s": sample.mean,
        "sd_m_s": sample.sd,
        "standard_error_m_s": None if sample.sd is None else sample.sd / math.sqrt(sample.measured),
        "test_day_sd_m_s": round(sample.day_sd, 4),
        **_graded(sample, rule),
        "days": list(test.days),
    }
    if len(test.days) == 1 and not (test.days[0]["control"] or test.days[0]["summary"]):
        del visit["days"]
    return visit


def _graded(sample: Sample, rule: GradeRule | None) -> Grading:
    if rule is None:
        reason = "the settings give no reference velocity and largest SD for these firings"
        return {"status": "no_limits", "reason": reason, "grade": None}
    model, grades, failed_share = grading_model(rule), rule["grades"], sample.failures / sample.rounds
    if sample.mean is None or sample.measured < rule["min_rounds"]:
        enough_fired = sample.rounds >= rule["min_rounds"]
        if isinstance(model, Contours) and enough_fired and failed_share > model.levels[-1]:
            reason = "the failed rounds alone decide the grade"
            return {"status": "ok", "grade": grades[-1], "change_chance": None, "reason": reason}
        reason = f"a grade needs {rule['min_rounds']} velocities, and the test gave {sample.measured}"
        return {"status": "too_few_rounds", "reason": reason, "grade": None}
    offset = round(rule["reference_m_s"] - sample.mean, 9)
    sd = rule["max_sd_m_s"] if sample.sd is None else sample.sd
    rank = int(model.rank(offset, sd, failed_share))
    true = grade_chances(model, *true_states(sample, rule["reference_m_s"], rule["max_sd_m_s"]))
    graded: Grading = {
        "status": "ok",
        "grade": grades[rank],
        "offset_m_s": offset,
        "true_chances": dict(zip(grades, true.round(4).tolist(), strict=True)),
        "wrong_grade_chance": round(1 - float(true[rank]), 4),
    }
    if isinstance(model, Contours):
        graded["defective"] = float(model.defective(offset, sd, failed_share))
    if sample.sd is None:
        return graded | {"change_chance": None, "reason": "no SD was kept, so the largest allowed is assumed"}
    if sample.sd == 0:
        return graded | {"change_chance": None, "reason": "every round has the same velocity"}
    chances = repeat_chances(model, offset, sd, sample.measured, sample.failures, sample.day_sd)
    return graded | {
        "change_chance": round(1 - float(chances[rank]), 4),
        "repeat_chances": dict(zip(grades, chances.round(4).tolist(), strict=True)),
    }
