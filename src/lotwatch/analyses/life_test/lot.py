"""One lot against the limit on rupture. Other lots' life tests can fail it, but only its own can pass it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lotwatch.ages import years_between
from lotwatch.analyses.life_test.evidence import SAME_TEMPERATURE_C, Evidence
from lotwatch.analyses.life_test.rupture import CHARACTERISTIC, Forecaster, Risk
from lotwatch.schemas.results.common import Check, Finding, Outcome, StoredFinding, stored_findings
from lotwatch.schemas.results.life_test import LotLifeTests, TestedRows
from lotwatch.wording import amount, counted, percent, small

REQUIREMENT = "life_test.max_rupture_probability"
# Doubts about the item's fit that each lot's report repeats.
_SHARED_DOUBTS = ("far_extrapolation", "shape_differs", "law_misfits")


@dataclass(frozen=True)
class StoredLot:
    """`tested` is the date of the latest of its own life tests that was fitted."""

    name: str
    manufactured: str | None
    stored_c: float | None
    tested: str | None
    tests: list[TestedRows]


def lot_result(
    lot: StoredLot, evidence: Evidence, of_item: Sequence[StoredFinding], forecaster: Forecaster
) -> LotLifeTests:
    settings, fit = forecaster.settings, evidence.short_lived.get(lot.name, evidence.fit)
    limit, survived_to = settings.max_rupture_probability, forecaster.survived_to
    result: LotLifeTests = {"status": fit.status, "tests": lot.tests}
    findings = list(_remarks(lot, evidence, limit is not None))
    if settings.storage_pressure_mpa is not None:
        age = years_between(lot.manufactured, survived_to) if lot.manufactured and survived_to else None
        forecast = forecaster.forecast(fit, age)
        if forecast.rupture:
            result["rupture"] = forecast.rupture
            doubts = (one for one in of_item if one["code"] in _SHARED_DOUBTS)
            findings += [Finding("info", one["code"], f"In the life tests: {one['text']}") for one in doubts]
        if limit is not None:
            why = fit.reason or "they do not cover its pressure and age"
            why = "its date of manufacture is not known" if age is None else why
            finding, result["checks"] = _judged(lot, forecast.risk, limit, why, forecaster)
            findings.insert(0, finding)
            result["outlooks"] = [forecast.outlook]
    result["findings"] = stored_findings(findings)
    return result


def _outcome(risk: Risk, limit: float) -> Outcome:
    if risk.upper <= limit:
        return "met"
    if risk.lower > limit:
        return "failed"
    return "doubtful" if risk.chance is not None and risk.chance > limit else "open"


def _judged(
    lot: StoredLot, risk: Risk, limit: float, why_unknown: str, forecaster: Forecaster
) -> tuple[Finding, list[Check]]:
    settings, outcome = forecaster.settings, _outcome(risk, limit)
    pressure, level = amount(settings.storage_pressure_mpa, "MPa"), percent(forecaster.confidence)
    period = "a year" if settings.period_years == 1 else f"{settings.period_years:g} years"
    rule = (
        f"A vessel stored at {pressure}, and whole on {forecaster.survived_to or 'the last date on record'}, "
        f"may have a chance of rupture of {limit:g} within {period}"
        f"{f' ({settings.source})' if settings.source else ''}. Met if the {level} upper bound is within "
        "that; failed if the lower bound is above it."
    )
    check: Check = {
        "requirement": REQUIREMENT,
        "characteristic": CHARACTERISTIC,
        "outcome": outcome,
        "tested": lot.tested,
    }
    figures = _figures(risk, period, level) or f"The life tests cannot give it: {why_unknown}."
    if outcome == "failed":
        check["failed_on"] = forecaster.survived_to
        text = f"Its chance of stress rupture is above the limit of {limit:g}. {figures}"
        return Finding("fail", "rupture_risk", text, rule), [check]
    if outcome == "met":
        text = f"Its chance of stress rupture is within the limit of {limit:g}. {figures}"
        if lot.tested:
            return Finding("pass", "rupture_risk", text, rule), [check]
        text += " This is no pass for the lot, which has no dated life test of its own."
        return Finding("info", "rupture_risk", text, rule), []
    check["settled_by"] = (
        f"Hold more vessels to rupture at two or more pressures, one as near {pressure} as time allows."
        if lot.manufactured
        else "Give its date of manufacture."
    )
    if outcome == "doubtful":
        text = f"Its chance of stress rupture may be above the limit of {limit:g}. {figures}"
        return Finding("warn", "may_fail", text, rule), [check]
    text = f"Its chance of stress rupture is not shown to be within the limit of {limit:g}. {figures}"
    return Finding("warn", "rupture_not_shown", text, rule), [check]


def _figures(risk: Risk, period: str, level: str) -> str:
    lower, upper = small(risk.lower, 2), small(risk.upper, 2)
    if risk.source == "fit":
        return (
            f"It is {small(risk.chance, 2)} within {period} (one-sided {level} bounds: {lower} and {upper})."
        )
    if risk.source == "none":
        return ""
    bound = f"at least {lower}" if risk.lower > 0 else f"at most {upper}"
    return f"By the tests at {amount(risk.tested_mpa, 'MPa')} alone, it is {bound} within {period} ({level})."


def _remarks(lot: StoredLot, evidence: Evidence, has_limit: bool) -> Iterator[Finding]:
    if lot.name in evidence.short_lived:
        text = "In life tests it failed much sooner than the item's other lots, so it is judged on its own."
        yield Finding("warn", "ages_fast", text)
    elif lot.name in evidence.long_lived:
        text = "In life tests it outlasted the item's other lots. Its forecast takes no credit for that."
        yield Finding("info", "outlasts_other_lots", text)
    if not has_limit:
        if lot.tests:
            text = f"Its life tests are shown but not judged: the item has no setting {REQUIREMENT}."
            yield Finding("info", "not_covered", text)
        return
    left_out = [one for one in lot.tests if one["left_out"]]
    if left_out:
        units = counted(sum(one["units"] for one in left_out), "unit")
        text = f"The chance of rupture leaves out {units} of its life tests: {left_out[0]['left_out']}."
        yield Finding("warn", "not_covered", text)
    if len(left_out) == len(lot.tests) and evidence.short_lived:
        text = "It has no life tests of its own, and another lot of this item failed much sooner than most."
        yield Finding("warn", "lots_differ", text)
    tested_c = evidence.temperature_c
    if lot.stored_c is not None and tested_c is not None and lot.stored_c > tested_c + SAME_TEMPERATURE_C:
        text = (
            f"It is stored at {lot.stored_c:.0f} °C, but the life tests were at {tested_c:.0f} °C. "
            "Its chance of rupture may be higher than stated."
        )
        yield Finding("warn", "stored_hotter_than_tested", text)
