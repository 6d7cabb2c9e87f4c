"""What a review board is told of a lot's drop tests."""

from collections.abc import Iterator

from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.sensitivity.energy import EnergyChain
from lotwatch.schemas.results.sensitivity.lot import SensitivityResult, ShotsResult
from lotwatch.schemas.results.sensitivity.series import Comparison, Margin, NoComparison, SeriesFacts
from lotwatch.schemas.results.sensitivity.words import amount, dates, p_value, quantity, setup
from lotwatch.wording import counted, number, percent


def findings(result: SensitivityResult) -> Iterator[Finding]:
    if "series" in result:
        yield from _shot_findings(result)
    elif result["requirement"]:
        yield Finding("warn", "all_fire_margin", f"The all-fire margin cannot be judged. {result['reason']}")
    yield from _left_out(result["energy_chain"])


def _shot_findings(result: ShotsResult) -> Iterator[Finding]:
    if result["margin"]:
        yield _margin(result["margin"], result["series"], result["confidence"])
    yield from _curve_findings(result) if result["status"] == "ok" else [_no_estimate(result)]
    if "baseline" in result:
        yield from _baseline(result["baseline"], result)
    yield from _other_series(result)


def _margin(margin: Margin, series: SeriesFacts, confidence: float, opening: str = "") -> Finding:
    requirement, level = margin["requirement"], f"{percent(margin['probability'])} all-fire level"
    rule = (
        f"Requirement: the rated input is at least {requirement['min_ratio']:g} × the one-sided "
        f"{percent(confidence)} upper bound on the {level} (source: {requirement['source'] or 'not stated'})."
    )
    if margin["basis"] == "not_comparable":
        return Finding(
            "warn", "all_fire_margin", f"The all-fire margin cannot be judged. {margin['reason']}", rule
        )
    rated = quantity(margin["rated"], series)
    if requirement["rated_charge_mg"]:
        rated = f"{requirement['rated_charge_mg']:g} mg or {number(margin['rated_j'], 4, 'J')}"
        rule += " The charge is turned into energy by assumed constants."
    if margin["basis"] == "counted_goes":
        text = f"met by count: enough shots went at or below the level that the rated input, {rated}, covers."
    elif margin["basis"] == "counted_no_goes":
        no_goes = counted(margin["no_goes_at_rated"], "shot")
        text = f"not met: {no_goes} failed at or above the level that the rated input, {rated}, covers."
    elif margin["verdict"] == "cannot_tell":
        text = f"not demonstrated: these shots put no upper bound on the {level}. The rated input is {rated}."
    else:
        text = "met" if margin["verdict"] == "pass" else "not met"
        times = "above" if margin["ratio"] is None else f"{number(margin['ratio'])} times"
        text += f": the rated input, {rated}, is {times} the upper bound on the {level}"
        text += "." if margin["bound"] is None else f", {quantity(margin['bound'], series)}."
        if (margin["verdict"], margin["basis"]) == ("fail", "bound"):
            text += " The best estimate would meet it, so more shots may yet show the margin."
    text = f"{opening}The all-fire margin is {text}"
    if margin["verdict"] == "cannot_tell":
        return Finding("warn", "all_fire_margin", text, rule)
    return Finding(margin["verdict"], "all_fire_margin", text, rule)


def _no_estimate(result: ShotsResult) -> Finding:
    text = f"The shots give no estimate of the all-fire level. {result['reason']}"
    if "next" in result:
        text += f" {result['next']['advice']}"
        if result["next"]["stimulus"] is not None:
            text += f" A good next level is {amount(result['next']['stimulus'], result['series'])}."
    return Finding("warn", result["status"], text)


def _curve_findings(result: ShotsResult) -> Iterator[Finding]:
    series, margin, goodness = result["series"], result["margin"], result["goodness_of_fit"]
    level = max(result["levels"], key=lambda level: level["probability"])
    estimate = quantity(level["estimate"], series)
    text = f"{percent(level['probability'])} of units are estimated to go at {estimate}"
    sided = f"one-sided {percent(result['confidence'])} upper bound"
    if level["bound"] is None:
        advice = "More shots, well above and below the 50% level, are needed."
        yield Finding("warn", "all_fire_unbounded", f"{text}, but the shots give no {sided}. {advice}")
    elif not margin or margin["bound"] is None:
        yield Finding("info", "all_fire_level", f"{text}; the {sided} is {quantity(level['bound'], series)}.")
    if goodness["status"] == "heterogeneous":
        yield Finding(
            "warn",
            "heterogeneity",
            "The shots scatter about the curve more than chance allows "
            f"({p_value(goodness['p_value'])}): the "
            "units may be mixed, or the curve's shape wrong. The recommended bounds "
            "are widened for the scatter, "
            "but a wrong shape would still mislead.",
        )
    if margin and margin["verdict"] == "pass" and margin["no_goes_at_rated"]:
        no_goes = counted(margin["no_goes_at_rated"], "shot")
        text = f"{no_goes} failed at or above the level that the rated input covers. Find out why."
        yield Finding("warn", "no_go_at_rated_input", text)


def _baseline(baseline: Comparison | NoComparison, result: ShotsResult) -> Iterator[Finding]:
    if "moved" not in baseline:
        yield Finding("warn", baseline["status"], baseline["reason"])
        return
    risk = percent(round(1 - baseline["confidence"], 9))
    rule = f"Two-sided likelihood-ratio tests, at a nominal {risk} level overall."
    if not baseline["moved"]:
        if baseline["status"] == "ok":
            text = f"No change in mean or spread from {baseline['name']} is detected."
            yield Finding("info", "baseline_unchanged", text, rule)
        return
    changes, shift, ratio = [], baseline["mean_shift"], baseline["spread_ratio"]
    if shift is None or ratio is None:
        changes.append(f"the response curve differs ({p_value(baseline['curve_p_value'])})")
    else:
        if shift["moved"]:
            before, after = (
                amount(each, result["series"]) for each in (baseline["median"], result["median"])
            )
            way = "rose" if shift["estimate"] > 0 else "fell"
            changes.append(f"the 50% level {way} from {before} to {after} ({p_value(shift['p_value'])})")
        if ratio["moved"]:
            changes.append(
                f"the spread is {number(ratio['estimate'], 2)} times as large ({p_value(ratio['p_value'])})"
            )
    yield Finding("warn", "baseline_moved", f"Against {baseline['name']}, {' and '.join(changes)}.", rule)


def _other_series(result: ShotsResult) -> Iterator[Finding]:
    others = result.get("other_series", [])
    current = [other for other in others if other["current"]]
    if current:
        apart = "; ".join(setup(other["series"]) for other in current)
        text = f"The latest shots are of several set-ups. This result is for: {setup(result['series'])}. "
        yield Finding("warn", "mixed_setups", f"{text}Fitted apart: {apart}.")
    undecided = result["margin"] and result["margin"]["verdict"] == "cannot_tell"
    # Inconclusive new shots do not lift the last verdict.
    judged = [
        o for o in others if not o["current"] and o["margin"] and o["margin"]["verdict"] != "cannot_tell"
    ]
    standing = [other for other in judged if undecided and other["campaign"] == judged[-1]["campaign"]]
    for other in (*current, *standing):
        if other["margin"] and other["margin"]["verdict"] == "fail":
            opening = f"Shots of {dates(other['series'])} ({setup(other['series'])}): "
            yield _margin(other["margin"], other["series"], result["confidence"], opening)


def _left_out(chain: EnergyChain) -> Iterator[Finding]:
    for part, noun in ((chain["static"], "force curve"), (chain["traces"], "pressure trace")):
        reasons = [each["reason"] for each in part["specimens"] if each["status"] != "ok"] if part else []
        if reasons:
            text = f"The energy estimates leave out {counted(len(reasons), noun)}."
            yield Finding(
                "warn", f"{noun.replace(' ', '_')}_left_out", " ".join([text, *dict.fromkeys(reasons)])
            )
