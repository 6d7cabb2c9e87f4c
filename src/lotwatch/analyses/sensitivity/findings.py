"""What a review board is told of a lot's drop tests."""

from collections.abc import Iterator

from lotwatch.analyses.sensitivity.margin_findings import margin_findings
from lotwatch.models.sensitivity.comparison import RATIO_THAT_MATTERS, SHIFT_THAT_MATTERS_SIGMAS
from lotwatch.schemas.results.common import Finding, Level
from lotwatch.schemas.results.sensitivity.energy import EnergyChain
from lotwatch.schemas.results.sensitivity.lot import SensitivityResult, ShotsResult
from lotwatch.schemas.results.sensitivity.series import Comparison, NoComparison
from lotwatch.schemas.results.sensitivity.words import amount, dates, p_value, quantity, setup
from lotwatch.wording import counted, number, percent


def findings(result: SensitivityResult) -> Iterator[Finding]:
    if "series" in result:
        yield from _shot_findings(result)
    elif result["requirement"]:
        yield Finding("warn", "all_fire_margin", f"The all-fire margin cannot be judged. {result['reason']}")
    yield from _energy_findings(result["energy_chain"])


def _shot_findings(result: ShotsResult) -> Iterator[Finding]:
    if (margin := result["margin"]) and "standing" in result:
        yield from margin_findings(
            result["standing"], margin["requirement"], margin["probability"], result["confidence"]
        )
    yield from _not_covered(result)
    yield from _curve_findings(result) if result["status"] == "ok" else [_no_estimate(result)]
    if "baseline" in result:
        yield from _baseline(result["baseline"], result)
    if current := [other["series"] for other in result.get("other_series", []) if other["current"]]:
        text = f"The latest shots are of several set-ups. The curve shown is for: {setup(result['series'])}. "
        yield Finding("info", "mixed_setups", f"{text}Fitted apart: {'; '.join(map(setup, current))}.")


def _not_covered(result: ShotsResult) -> Iterator[Finding]:
    if result["margin"] is None:
        yield Finding("info", "not_covered", "The drop tests are not judged: no all-fire requirement is set.")
    every = [(one["series"], one["margin"]) for one in result.get("other_series", [])]
    for series, margin in (*every, (result["series"], result["margin"])):
        if margin and margin["basis"] == "not_comparable":
            when = f" of {dates(series)}" if series["dates"] else ""
            text = f"The shots{when} count towards no requirement. {margin['reason']}"
            yield Finding("warn", "not_covered", text)


def _level_of_gap(result: ShotsResult) -> Level:
    """A missing estimate or bound is no reason for doubt where the margin is met without it."""
    return "info" if "standing" in result and result["standing"]["outcome"] == "met" else "warn"


def _no_estimate(result: ShotsResult) -> Finding:
    text = f"The shots give no estimate of the all-fire level. {result['reason']}"
    if "next" in result:
        text += f" {result['next']['advice']}"
        if result["next"]["stimulus"] is not None:
            text += f" A good next level is {amount(result['next']['stimulus'], result['series'])}."
    return Finding(_level_of_gap(result), result["status"], text)


def _curve_findings(result: ShotsResult) -> Iterator[Finding]:
    series, goodness = result["series"], result["goodness_of_fit"]
    level = max(result["levels"], key=lambda level: level["probability"])
    estimate = quantity(level["estimate"], series)
    text = f"{percent(level['probability'])} of units are estimated to go at {estimate}"
    sided = f"one-sided {percent(result['confidence'])} upper bound"
    if level["bound"] is None:
        advice = "More shots, well above and below the 50% level, are needed."
        yield Finding(
            _level_of_gap(result), "all_fire_unbounded", f"{text}, but the shots give no {sided}. {advice}"
        )
    elif "standing" not in result:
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


def _baseline(baseline: Comparison | NoComparison, result: ShotsResult) -> Iterator[Finding]:
    if "moved" not in baseline:
        yield Finding("info", baseline["status"], baseline["reason"])
        return
    risk = percent(round(1 - baseline["confidence"], 9))
    rule = (
        f"Two-sided likelihood-ratio tests, with at most {risk} false alarms overall, "
        "allowing for few shots and for error between test days. The 50% level must move by "
        f"{SHIFT_THAT_MATTERS_SIGMAS:g} σ, or the spread by a factor of {RATIO_THAT_MATTERS:g}."
    )
    if not baseline["moved"]:
        if baseline["status"] == "ok":
            text = f"No change that matters is detected from {baseline['name']}, in mean or spread."
            yield Finding("info", "baseline_unchanged", text, rule)
        return
    changes, shift, ratio = [], baseline["mean_shift"], baseline["spread_ratio"]
    if shift is None or ratio is None:
        changes.append("units go less readily" if baseline["worse"] else "the response curve differs")
    else:
        if shift["moved"]:
            before, after = (
                amount(each, result["series"]) for each in (baseline["median"], result["median"])
            )
            changes.append(
                f"the 50% level {'rose' if shift['estimate'] > 0 else 'fell'} from {before} to {after}"
            )
        if ratio["moved"]:
            changes.append(f"the spread is {number(ratio['estimate'], 2)} times as large")
    text = f"Against {baseline['name']}, {' and '.join(changes)}."
    # A lower 50% level lowers the no-fire level too, so only a narrower spread is harmless.
    is_harmless = shift and not shift["moved"] and not baseline["worse"]
    yield Finding("info" if is_harmless else "warn", "baseline_moved", text, rule)


def _energy_findings(chain: EnergyChain) -> Iterator[Finding]:
    for part, noun in ((chain["static"], "force curve"), (chain["traces"], "pressure trace")):
        if part is None:
            continue
        text = f"The {noun}s are shown but not judged: the all-fire margin rests on drop tests alone."
        yield Finding("info", "not_covered", text)
        if reasons := [each["reason"] for each in part["specimens"] if each["status"] != "ok"]:
            text = f"The energy estimates leave out {counted(len(reasons), noun)}."
            yield Finding(
                "info", f"{noun.replace(' ', '_')}_left_out", " ".join([text, *dict.fromkeys(reasons)])
            )
