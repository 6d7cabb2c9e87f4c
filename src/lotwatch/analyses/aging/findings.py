"""What an oven study says of a life, and the reasons to doubt it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from lotwatch.schemas.results.aging import LotStudy, Study
from lotwatch.schemas.results.common import Finding, Level
from lotwatch.wording import amount, counted, number, percent

_BEND_LEVEL = 0.05
_FAR_BELOW_OVENS_C = 25
# ICH Q1E extrapolates to at most twice the time that real-time data cover.
_MOST_TIMES_REAL_TIME = 2
# These speak of the method. They are no reason to doubt a lot.
_REMARKS = (
    "arrhenius_unchecked",
    "limit_not_reached",
    "far_extrapolation",
    "beyond_real_time",
    "hottest_oven_matters",
    "units_not_replicated",
)
_PACES: dict[str, tuple[Level, str, str]] = {
    "faster": (
        "warn",
        "oven_forecast_missed",
        "The lot ages faster than that, so its natural results govern.",
    ),
    "as_forecast": ("info", "aging_life", "The two agree."),
    "slower": (
        "info",
        "oven_forecast_missed",
        "The lot ages more slowly than that, so its natural results govern.",
    ),
}


def lot_findings(study: LotStudy, item_has_limits: bool) -> list[Finding]:
    """An oven study never passes or fails a lot, and its life is for judgement to state."""
    found = [*_standing(study, item_has_limits), *_doubts(study)]
    if study["natural"]:
        found = [one for one in found if one.code != "far_extrapolation"]
    if earlier := study["earlier_samples"]:
        text = f"{counted(earlier, 'sample')} of earlier studies gave way to the latest study."
        found.append(Finding("info", "earlier_studies", text))
    return [
        replace(
            one,
            level="info" if one.code in _REMARKS else one.level,
            text=f"Accelerated ageing of {study['characteristic']}: {one.text}",
        )
        for one in found
    ]


def _standing(study: LotStudy, item_has_limits: bool) -> Iterator[Finding]:
    if study["threshold"] is None:
        cause = study["reason"] if study["status"] == "mixed_units" else "no limit is set for it"
        yield Finding("warn" if item_has_limits else "info", "not_covered", f"not judged, because {cause}.")
        return
    rule = f"Fails {study['fails']} {amount(study['threshold'], study['unit'])} ({study['source']})."
    if study["status"] == "past_limit":
        text = f"{study['reason']}. Assay naturally aged samples to settle it."
        yield Finding("warn", "may_fail", text, rule)
    elif study["bound_method"] != "profile":
        yield Finding("info", study["status"], f"no life is forecast, because {study['reason']}.", rule)
    elif not study["natural"]:
        yield Finding("info", "aging_life", "no later natural result has checked the forecast yet.", rule)
    else:
        test = study["natural"][-1]
        seen, forecast = (number(test[key], 3, study["unit"]) for key in ("mean", "forecast"))
        text = f"after natural ageing it was {seen} on {test['test_date']}; the ovens forecast {forecast}. "
        level, code, meaning = _PACES[test["pace"]]
        yield Finding(level, code, text + meaning, rule)


def table_findings(study: Study) -> list[Finding]:
    found = [_conclusion(study), *_doubts(study)]
    return [replace(one, text=one.text[0].upper() + one.text[1:]) for one in found]


def _conclusion(study: Study) -> Finding:
    if study["status"] == "past_limit":
        return Finding("fail", "past_limit", f"{study['reason']}.")
    if study["status"] == "ok":
        text = f"the estimated life is {_time(study, study['life'])}. {_bound(study)}"
        return Finding("info", "aging_life", text)
    text = f"no life is estimated, because {study['reason']}. {_bound(study)}"
    return Finding("warn", study["status"], text.rstrip())


def _time(study: Study, time: float | None) -> str:
    return number(None if time is None else float(f"{time:.3g}"), 3, study["age_unit"])


def _bound(study: Study) -> str:
    if study["life_lower"] is None:
        return ""
    storage, level = study["storage_temperature_c"], f"one-sided {percent(study['confidence'])}"
    if study["life_lower"] == 0 or study["bound_method"] is None:
        return f"The data set no lower bound on the life at {storage:g} °C ({level})."
    ground = {
        "profile": level,
        "oven_temperature": f"{level}; this is the bound in the oven, which a cooler store can only lengthen",
        "longest_test": "the longest ageing, through which every batch stayed clear of the limit",
    }[study["bound_method"]]
    return f"At {storage:g} °C the life is at least {_time(study, study['life_lower'])} ({ground})."


def _doubts(study: Study) -> Iterator[Finding]:
    model, storage = study["model"], study["storage_temperature_c"]
    yield from _censoring(study)
    if study["bound_method"] != "profile" or model is None or storage is None:
        return
    bend = model["curvature_p_value"]
    if bend is None:
        text = "there are too few temperatures or batches to check Arrhenius' law."
        yield Finding("warn", "arrhenius_unchecked", text)
    elif bend < _BEND_LEVEL:
        text = f"the rates depart from Arrhenius' law (p = {bend:.1g}), so the bound may not hold."
        yield Finding("warn", "not_arrhenius", text)
    if not study["limit_reached"]:
        text = "no batch reached the limit, so the life rests on the form of the path."
        yield Finding("warn", "limit_not_reached", text)
    if study.get("life_by_cooler_ovens", math.inf) < study.get("life_lower_all_ovens", 0):
        text = (
            "the cooler samples alone point to a shorter life than all together, so the bound is cut to it."
        )
        yield Finding("warn", "hottest_oven_matters", text)
    if study["repeated_units"] and not study["units_allowed_for"]:
        text = "an oven holds only one unit, so the bound cannot allow for differences between units."
        yield Finding("warn", "units_not_replicated", text)
    coolest = study["ovens"][0]
    is_real_time = coolest["temperature_c"] <= storage
    if is_real_time and (study["life_lower"] or 0) > _MOST_TIMES_REAL_TIME * coolest["longest_age"]:
        text = "the bound is more than twice as long as any sample was kept at the storage temperature."
        yield Finding("warn", "beyond_real_time", text)
    gap = coolest["temperature_c"] - storage
    if gap > _FAR_BELOW_OVENS_C:
        text = (
            f"the store is {gap:g} °C below the coolest oven. Confirm the life with naturally aged samples."
        )
        yield Finding("warn", "far_extrapolation", text)


def _censoring(study: Study) -> Iterator[Finding]:
    if left_out := study["censored_left_out"]:
        text = f"the fit leaves out {counted(left_out, 'sample')}, of batches beyond a detection limit."
        yield Finding("info", "censored_left_out", text)
    if at_limit := study["censored_at_limit"]:
        text = f"the path disagrees with {counted(at_limit, 'sample')} beyond a detection limit. "
        yield Finding(
            "warn", "censored_at_limit", text + "They are fitted at that limit, so the life may be too long."
        )
