"""What grades a firing condition: from the settings to plain data, and from that to the model."""

from lotwatch.models.grade.rules import Contours, Curves
from lotwatch.schemas.results.grade import GradeRule, RuleLimits
from lotwatch.schemas.settings.velocity import ASSUMED_CONTOURS, VelocityLimits, VelocitySettings


def grade_rule(settings: VelocitySettings | None, limits: VelocityLimits | None) -> GradeRule | None:
    if settings is None or limits is None:
        return None
    rule: RuleLimits = {
        "reference_m_s": limits.reference_m_s,
        "max_sd_m_s": limits.max_sd_m_s,
        "limits_source": limits.source,
        "min_rounds": settings.min_rounds,
        "grade_fails": settings.grade_fails,
        "day_sd_assumed": limits.test_day_sd_m_s is None,
    }
    if limits.limit_m_s is not None or not settings.grade_fails:
        rule["limit_m_s"] = round(limits.failure_limit_m_s, 9)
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


def grading_model(rule: GradeRule) -> Contours | Curves:
    if rule["kind"] == "curves":
        return Curves([[(offset, sd) for offset, sd in curve] for curve in rule["curves"]])
    return Contours(rule["half_width_m_s"], tuple(rule["levels"]))
