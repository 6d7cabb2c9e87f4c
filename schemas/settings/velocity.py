"""[items.NAME.velocity]: the reference and limits for firing records."""

from itertools import pairwise
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from lotwatch.schemas.settings.base import SettingsTable

# Assumed, not taken from a standard: the largest share of defective rounds in each grade.
ASSUMED_CONTOURS = {"A": 0.01, "B": 0.25}
# Assumed too: the SD of the test-day error, as a share of the largest allowed SD.
ASSUMED_DAY_SHARE = 0.25


class GradeCurves(SettingsTable):
    """The user's own curves: for each grade, points of (reference − mean, largest SD), both in m/s."""

    source: str = Field(min_length=1)
    points_m_s: dict[str, list[tuple[float, NonNegativeFloat]]] = Field(min_length=1)
    otherwise: str = "D"

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_worst_sorts_last(self.otherwise, list(self.points_m_s))
        for grade, points in self.points_m_s.items():
            if len(points) < 2 or any(left[0] >= right[0] for left, right in pairwise(points)):
                raise ValueError(
                    f"grade {grade} needs two points or more, in rising order of reference − mean"
                )
            if not points[0][0] <= 0 <= points[-1][0]:
                raise ValueError(f"the curve of grade {grade} must start at or span reference − mean = 0")
        return self


class GradeContours(SettingsTable):
    """The user's own levels for the default contours."""

    source: str = Field(min_length=1)
    max_defective: dict[str, float] = Field(min_length=1)
    otherwise: str = "D"

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_worst_sorts_last(self.otherwise, list(self.max_defective))
        shares = [share for _, share in sorted(self.max_defective.items())]
        if any(left >= right for left, right in pairwise([0, *shares, 0.5])):
            raise ValueError("max_defective takes fractions between 0 and 0.5 that rise from grade to grade")
        return self


def _check_worst_sorts_last(worst: str, grades: list[str]) -> None:
    if min(grades) == "" or max(grades) >= worst:
        raise ValueError(
            f"grades need names that sort best first, and otherwise ({worst!r}) must sort after them all"
        )


class VelocityLimits(SettingsTable):
    """The limits under one firing condition."""

    reference_m_s: PositiveFloat
    max_sd_m_s: PositiveFloat
    limit_m_s: PositiveFloat | None = None
    source: str | None = None
    total_sd_m_s: PositiveFloat | None = None
    curves: GradeCurves | None = None
    test_day_sd_m_s: NonNegativeFloat | None = None
    control_m_s: PositiveFloat | None = None

    @property
    def day_sd_m_s(self) -> float:
        given = self.test_day_sd_m_s
        return ASSUMED_DAY_SHARE * self.max_sd_m_s if given is None else given

    @property
    def failure_limit_m_s(self) -> float:
        """The user's limit, or else a loss of six times the largest allowed SD (Park and Kim 2013)."""
        return self.limit_m_s if self.limit_m_s is not None else self.reference_m_s - 6 * self.max_sd_m_s


class VelocitySettings(VelocityLimits):
    condition: str | None = None
    conditions: dict[str, VelocityLimits] = {}
    contours: GradeContours | None = None
    min_rounds: int = Field(default=2, ge=2)
    grade_fails: bool = True
    control_lot: str | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        means = [self.control_m_s, *(limits.control_m_s for limits in self.conditions.values())]
        if self.control_lot is None and any(means):
            raise ValueError("control_m_s needs control_lot: name the lot that is fired as the control")
        return self

    def limits_for(self, condition: str | None, known: frozenset[str | None]) -> VelocityLimits | None:
        """The limits for one of an item's `known` conditions, or None where the settings give none.

        The top-level limits go to the condition that they name. If they name none, they go to firings
        with no condition, or to the item's only condition: a zone 7 reference says nothing of zone 5.
        """
        if condition is not None and condition in self.conditions:
            return self.conditions[condition]
        if condition == self.condition or (self.condition is None and len(known) == 1):
            return self
        return None
