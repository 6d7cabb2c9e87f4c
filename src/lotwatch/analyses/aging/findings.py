"""What an oven study says of a life, and the reasons to doubt it."""

from collections.abc import Iterator
from dataclasses import replace

from lotwatch.schemas.results.aging import LotStudy, Study
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import number, percent

_BEND_LEVEL = 0.05
_FAR_BELOW_OVENS_C = 25


def lot_findings(study: LotStudy) -> list[Finding]:
    rule = ""
    if study["source"] and study["threshold"] is not None:
        limit = f"{study['threshold']:g} {study['unit']}".rstrip()
        rule = f"Fails {study['fails']} {limit} ({study['source']})."
    found = [_conclusion(study, _as_age(study), rule), *_doubts(study)]
    return [
        replace(one, text=f"Accelerated ageing of {study['characteristic']}: {one.text}") for one in found
    ]


def table_findings(study: Study) -> list[Finding]:
    found = [_conclusion(study), *_doubts(study)]
    return [replace(one, text=one.text[0].upper() + one.text[1:]) for one in found]


def _conclusion(study: Study, as_age: str = "", rule: str = "") -> Finding:
    if study["status"] == "past_limit":
        return Finding("fail", "past_limit", f"{study['reason']}.", rule)
    if study["status"] == "ok":
        text = f"the estimated life is {_time(study, study['life'])}. {_bound(study)}{as_age}"
        return Finding("info", "aging_life", text, rule)
    text = f"no life is estimated, because {study['reason']}. {_bound(study)}"
    return Finding("warn", study["status"], text.rstrip(), rule)


def _time(study: Study, time: float | None) -> str:
    return number(None if time is None else float(f"{time:.3g}"), 3, study["age_unit"])


def _as_age(study: LotStudy) -> str:
    start, lower = study["start_age_years"], study["life_lower"]
    if start is None:
        return " Both count from the start of the study; the lot's age is unknown."
    reached = start + (lower or 0)
    return (
        f" Both count from the start of the study, at age {start:.1f}: the bound is age {reached:.1f} years."
    )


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
    gap = study["ovens"][0]["temperature_c"] - storage
    if gap > _FAR_BELOW_OVENS_C:
        text = (
            f"the store is {gap:g} °C below the coolest oven. Confirm the life with naturally aged samples."
        )
        yield Finding("warn", "far_extrapolation", text)
