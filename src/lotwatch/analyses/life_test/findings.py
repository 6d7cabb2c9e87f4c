"""What a set of life tests shows, and the reasons to doubt it."""

import math
from collections.abc import Iterator

from lotwatch.models.life_test.fit import LifeTestFit, severity
from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.life_test import LifeStudy, stress_text, time_text
from lotwatch.wording import chance, counted, number, percent, small

# Ratio tests reject somewhat too often with few failures, so the level is strict.
_SIGNIFICANCE = 0.01
# Assumed: an extrapolation is far once it multiplies life by this, or goes further than the tests span.
_FAR_LIFE_RATIO = 100
_FEW_FAILURES = 20
_CLEARLY_BETTER_LOG_LIKELIHOOD = 3.0
_LAWS = {"power": "the power law", "arrhenius": "Arrhenius' law"}


def study_findings(study: LifeStudy, fit: LifeTestFit) -> Iterator[Finding]:
    if study["status"] != "ok":
        yield Finding("warn", study["status"], f"Life cannot be fitted against stress: {study['reason']}.")
        yield from _without_a_law(study)
        return
    use, b10 = study["use_stress"], study["life"][1]
    if use is None:
        yield Finding("info", "no_use_condition", "No use condition is given, so there is no life to state.")
    else:
        text = (
            f"At {stress_text(study, use)}, 10% fail by {time_text(study, b10['estimate'])} (B10). Its "
            f"{percent(study['confidence'])} lower bound is {time_text(study, b10['lower'])}."
        )
        yield Finding("info", "b10_life", text)
        yield from _extrapolation(study, fit, use)
    yield from _doubts(study, fit)


def _without_a_law(study: LifeStudy) -> Iterator[Finding]:
    confidence, use = percent(study["confidence"]), study["use_stress"]
    # Where life seems to rise with stress, a harsher test says nothing of a milder use.
    milder = "" if study["status"] == "life_rises_with_stress" else " A milder condition should do no worse."
    if nearest := study.get("nearest_level"):
        b10 = nearest["life"][1]
        text = (
            f"At {stress_text(study, nearest['stress'])} alone, B10 is {time_text(study, b10['estimate'])}, "
            f"with a {confidence} lower bound of {time_text(study, b10['lower'])}.{milder}"
        )
        yield Finding("info", "life_at_tested_stress", text)
    shown = [level for level in study["levels"] if level["shown_time"]]
    if shown := [level for level in shown if use is None or level["stress"] >= use] or shown:
        level = min(shown, key=lambda one: one["fraction_upper"] or 1.0)
        text = (
            f"At {stress_text(study, level['stress'])}, {level['failures']:,} of "
            f"{counted(level['units'], 'unit')} failed. With {confidence} confidence, at most "
            f"{chance(max(level['fraction_upper'] or 1.0, 0.001))} fail there by "
            f"{time_text(study, level['shown_time'])}.{milder}"
        )
        yield Finding("info", "survival_shown", text)
    if not milder:
        text = "Check the stress column, and whether the lot or the way of failing changed with the stress."
        yield Finding("info", "check_the_stresses", text)


def _extrapolation(study: LifeStudy, fit: LifeTestFit, use: float) -> Iterator[Finding]:
    failing = [level["stress"] for level in study["levels"] if level["failures"]]
    nearest = min(max(use, failing[0]), failing[-1])
    if nearest == use:
        return
    low, high, edge, at_use = severity(study["law"], [failing[0], failing[-1], nearest, use])
    log_ratio = abs(fit.slope * (at_use - edge))
    is_far = log_ratio > math.log(_FAR_LIFE_RATIO) or abs(at_use - edge) > high - low
    ratio = number(float(f"{math.exp(min(log_ratio, 700)):.2g}"), 2)
    text = (
        f"Life at {stress_text(study, use)} is {'a far' if is_far else 'an'} extrapolation. The nearest "
        f"failures were at {stress_text(study, nearest)}, and life changes by a factor of {ratio} between "
        f"the two. The bounds assume that {_LAWS[study['law']]} holds all the way."
    )
    yield Finding("warn", "far_extrapolation", text) if is_far else Finding("info", "beyond_tests", text)


def _doubts(study: LifeStudy, fit: LifeTestFit) -> Iterator[Finding]:
    if (test := study["common_shape"]) and test["p_value"] < _SIGNIFICANCE:
        text = (
            f"The scatter of life differs between stresses (p = {small(test['p_value'], 2)}), but the fit "
            "assumes one shape. The units may fail in more than one way."
        )
        yield Finding("warn", "shape_differs", text)
    if (test := study["straight_line"]) and test["p_value"] < _SIGNIFICANCE:
        text = f"Life does not follow {_LAWS[study['law']]} (p = {small(test['p_value'], 2)})."
        yield Finding("warn", "law_misfits", f"{text} Do not rely on it beyond the tests.")
    if fit.confidence_that_stress_harms < study["confidence"]:
        text = "These tests do not clearly show that life falls as the stress rises."
        yield Finding("warn", "stress_effect_unclear", text)
    other = study.get("other_distribution")
    if other and other["log_likelihood"] > fit.log_likelihood + _CLEARLY_BETTER_LOG_LIKELIHOOD:
        name = "lognormal" if study["distribution"] == "weibull" else "Weibull"
        yield Finding(
            "warn", "other_distribution", f"The {name} distribution fits these lives clearly better."
        )
    if study["failures"] < _FEW_FAILURES:
        text = f"With only {study['failures']} failures, the bounds and the tests of fit are rough."
        yield Finding("info", "few_failures", text)
