"""The age at which a lot would first fail a firing requirement, by its mean, scatter and misfires."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lotwatch.analyses.grade.rule import grading_model
from lotwatch.models.drift import DRAWS, LotDrift, first_crossing
from lotwatch.models.drift.posterior import Posterior
from lotwatch.models.grade.growth import Growth, Indices, fit_misfires, fit_scatter
from lotwatch.models.grade.rules import Floats
from lotwatch.schemas.results.grade import GradeRule
from lotwatch.wording import amount

# The usual mark of "positive evidence" for a Bayes factor.
_SUGGESTIVE_SUPPORT = 3.0
# Rounds that all read the same had a scatter below the step of the readings, not none.
_LEAST_SD_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class FirstFailure:
    """Called with a lot, it gives draws of that age. `days` are one condition's, and `names` the fit's."""

    rule: GradeRule
    required_reliability: float | None
    confidence: float
    days: pd.DataFrame
    names: Sequence[str]
    sample: Indices | None = None

    def __call__(self, lot: LotDrift) -> Floats:
        ages, reference, found = lot.ages, self.rule["reference_m_s"], []
        share = self.misfires.paths(lot.index, ages, lot.worst_share) if self.misfires else np.zeros(1)
        if self.rule["grade_fails"]:
            sd = (
                self.scatter.paths(lot.index, ages, lot.worst_share)
                if self.scatter
                else self.rule["max_sd_m_s"]
            )
            offset = reference - lot.levels()
            # On the side that lots drift away from, only the path carried back to age 0 could fail.
            if lot.outlier is None and (side := drift_side(lot.posterior)):
                offset = side * np.maximum(side * offset, 0)
            found.append(first_crossing(ages, grading_model(self.rule).margin(offset, sd, share)))
        if (limit := self.rule.get("limit_m_s")) is not None:
            found.append(lot.first_past(low=limit) if limit < reference else lot.first_past(high=limit))
        if self.most_misfires is not None:
            found.append(first_crossing(ages, self.most_misfires - share))
        return np.asarray(np.min(found, axis=0))

    @cached_property
    def scatter_tests(self) -> pd.DataFrame:
        sd = self.days["tame_sd_m_s"].clip(lower=_LEAST_SD_SHARE * self.rule["max_sd_m_s"])
        return self.days.assign(value=sd).dropna(subset=["value", "age_years"])

    @cached_property
    def misfire_tests(self) -> pd.DataFrame:
        share = self.days["failures"] / self.days["rounds"]
        return self.days.assign(value=share).dropna(subset=["value", "age_years"])

    @cached_property
    def scatter(self) -> Growth | None:
        if (tests := self.scatter_tests).empty:
            return None
        lot, age, sd, measured = self._columns(tests, "value", "measured")
        return fit_scatter(lot.astype(np.intp), age, sd, measured - 1, DRAWS, self.sample)

    @cached_property
    def misfires(self) -> Growth | None:
        """As in the grade, where no round has failed none is assumed to."""
        if not (tests := self.misfire_tests)["failures"].any():
            return None
        lot, age, failures, rounds = self._columns(tests, "failures", "rounds")
        return fit_misfires(lot.astype(np.intp), age, failures, rounds, DRAWS, self.sample)

    def _columns(self, tests: pd.DataFrame, *names: str) -> list[Floats]:
        lot = pd.Index(self.names).get_indexer(pd.Index(tests["lot"]))
        return [lot.astype(float), *(tests[name].to_numpy(dtype=float) for name in ("age_years", *names))]

    @cached_property
    def most_misfires(self) -> float | None:
        """The largest share allowed; None where only the want of rounds, and not age, would end a life."""
        if self.required_reliability is None or self.misfires is None:
            return None
        allowed, usual_age = 1 - self.required_reliability, np.array([self.days["age_years"].median()])
        is_demonstrated = np.mean(self.misfires.paths(None, usual_age) <= allowed) >= self.confidence
        return allowed if is_demonstrated or self.misfires.support >= _SUGGESTIVE_SUPPORT else None

    @property
    def scatter_counts(self) -> bool:
        return self.rule["grade_fails"]

    @property
    def misfires_count(self) -> bool:
        return self.most_misfires is not None or (
            self.rule["grade_fails"] and self.rule["kind"] == "contours"
        )

    def requirements(self) -> Iterator[str]:
        if self.rule["grade_fails"]:
            yield f"grade {self.rule['grades'][-1]}"
        if "limit_m_s" in self.rule:
            yield f"a mean past {amount(self.rule['limit_m_s'], 'm/s', 7)}"
        if self.most_misfires is not None:
            yield f"a reliability below {self.required_reliability:g}"


def drift_side(posterior: Posterior | None) -> int:
    """1 where the item's velocity is shown to fall, −1 where it rises, and otherwise 0."""
    return -posterior.trend * int(np.sign(posterior.model.unit)) if posterior else 0


def failing_offset_m_s(rule: GradeRule, sd_m_s: float, side: int) -> float:
    """How far the mean of a lot with no misfires may fall (`side` 1) or rise (−1); inf for no limit."""
    room = side * (rule["reference_m_s"] - rule["limit_m_s"]) if "limit_m_s" in rule else -1.0
    room = room if room >= 0 else np.inf
    if not rule["grade_fails"]:
        return room
    model = grading_model(rule)
    offsets = np.linspace(
        0, 1.01 * max(abs(offset) for curve in model.outlines() for offset, _ in curve), 400
    )
    # A rule that the usual SD already fails still has a widest point.
    sd_m_s = sd_m_s if model.margin([0.0], sd_m_s, 0.0)[0] > 0 else 1e-6 * sd_m_s
    return min(room, float(first_crossing(offsets, model.margin(side * offsets, sd_m_s, 0.0)[None])[0]))
