"""What a review board should know of a stress–strength result."""

from collections.abc import Iterator

from lotwatch.analyses.margin.outcome import (
    POOR_FIT_LEVEL,
    mean_only,
    measured_inputs,
    poor_fits,
    worse_tests,
)
from lotwatch.schemas.device import ASSUMED_TEST_ERROR_SDS
from lotwatch.schemas.results.common import Finding, Level
from lotwatch.schemas.results.margin import (
    MarginResult,
    NoPrediction,
    Prediction,
    Requirement,
    SweepResult,
    SweepTarget,
)
from lotwatch.wording import amount, counted, percent, reliability, small

# Below this share of the failure probability, unfinished runs are a fact to list and not a warning.
_NOTABLE_SHARE = 0.01


def findings(result: MarginResult, of_lot: bool) -> list[Finding]:
    if "inputs" not in result:
        return list(_no_prediction(result, of_lot))
    # What holds for the design is no reason to doubt one lot.
    found = [
        *_conclusion(result, of_lot),
        *_doubts(result, "info" if of_lot else "warn"),
        *_test_findings(result),
    ]
    if of_lot:
        found.extend(_lot_findings(result))
    if "sweep" in result and (target := result["sweep"]["target"]):
        found.append(Finding("info", "margin_target", _target_text(result["sweep"], target)))
    return found


def _no_prediction(result: NoPrediction, of_lot: bool) -> Iterator[Finding]:
    has_records, is_required = result["status"] != "needs_lot_records", result["requirement"] is not None
    text = f"No stress–strength reliability can be given. {result['reason']}"
    yield Finding(
        "warn" if has_records or (of_lot and is_required) else "info", f"margin_{result['status']}", text
    )
    if of_lot and is_required and result["status"] in ("wrong_unit", "out_of_bounds"):
        text = "The lot's measurements count towards no requirement. Check their values and units."
        yield Finding("warn", "not_covered", text)


def _conclusion(result: Prediction, of_lot: bool) -> Iterator[Finding]:
    text, required = _prediction_text(result), result["requirement"]
    if required is None:
        yield Finding("info" if result["status"] == "ok" else "warn", "margin_reliability", text)
        return
    judged, check = result["judged"], next(iter(result.get("checks", ())), None)
    outcome, rule = (check or judged)["outcome"], _rule(result, required, bool(check))
    if "failures" in judged:
        text += f" In its latest go/no-go test, {judged['failures']:,} of {judged['trials']:,} failed."
    if check and "failed_on" in check and judged["outcome"] != "failed":
        text = (
            f"The lot's tests of {check['failed_on']} failed the requirement. From its latest tests: {text}"
        )
        if outcome == "doubtful":
            text += " Taken together, they neither fail nor clear it."
            yield Finding("warn", "conflicting_tests", text, rule)
            return
    if outcome == "failed":
        yield Finding("fail", "margin_not_met", f"{text} The requirement is not met.", rule)
        if judged["outcome"] == "met":
            text = "Later measurements meet the requirement. Only a withdrawal takes the earlier failure out."
            yield Finding("warn", "conflicting_tests", text, rule)
    elif outcome == "met" and of_lot and not check:
        text += " The design meets the requirement, but that is no test of this lot."
        yield Finding("info", "margin_met", text, rule)
    elif outcome == "met":
        yield Finding("pass", "margin_met", f"{text} The model meets the requirement.", rule)
    else:
        text += f" The requirement is not shown to be met. {check['settled_by'] if check else ''}"
        code = "may_fail" if check and outcome == "doubtful" else "margin_not_shown"
        yield Finding("warn", code, text.rstrip(), rule)


def _rule(result: Prediction, required: Requirement, is_tested: bool) -> str:
    rule = (
        f"Required: reliability {required['reliability']!r} ({required['source']}). Met if the one-sided "
        f"{percent(result['confidence'])} lower bound on the prediction reaches it and no test contradicts "
        "the model; not met if the upper bound is below it."
    )
    if is_tested:
        rule += (
            " The bounds allow for error between test days: test_error_sds of each measured input, assumed "
            f"to be {ASSUMED_TEST_ERROR_SDS:g} SD if not set. The latest test governs, but an earlier "
            "failure is judged together with it."
        )
    return rule


def _prediction_text(result: Prediction) -> str:
    """Where few measurements stand behind the estimate, the bound is the number to read, and comes first."""
    p, upper = result["failure_probability"], result["failure_probability_upper"]
    if "judged" in result:
        upper = result["judged"]["upper"]
    sentences = []
    if upper and upper < 1 and result["bound_basis"] != "sampling":
        level = percent(result["confidence"])
        sentences.append(f"Predicted reliability is at least {reliability(upper)} (one-sided {level}).")
    if p and sentences:
        sentences.append(f"The estimate is {reliability(p)}, a failure probability of {small(p)}.")
    elif p:
        failure = f"failure probability {small(p)}, sampling error {small(result['standard_error'], 2)}"
        sentences.append(f"Predicted reliability is {reliability(p)}: {failure}.")
    return " ".join(filter(None, [*sentences, result.get("reason"), result.get("bound_reason")]))


def _doubts(result: Prediction, of_design: Level) -> Iterator[Finding]:
    bases = [row["basis"] for row in result["inputs"]]
    if parts := [f"{bases.count(basis)} {basis}" for basis in ("assumed", "calibrated") if basis in bases]:
        text = f"Some of the {len(bases)} inputs were not measured: {' and '.join(parts)}."
        yield Finding(of_design, "margin_assumed_inputs", f"{text} No stated error allows for that.")
    for row in poor_fits(result):
        text = f"The values of {row['name']} do not fit a {row['distribution']} distribution."
        rule = f"Kolmogorov–Smirnov p = {small(row['fit_p_value'], 2)}, below {POOR_FIT_LEVEL}."
        yield Finding("warn", "margin_poor_fit", f"{text} Do not rely on its tail.", rule)
    direct, fitted = result["reliability_index"], result["normal_fit"]["reliability_index"]
    if result["estimates_disagree"] and direct is not None and fitted is not None:
        way = "overstates" if fitted > direct else "understates"
        yield Finding(
            of_design if fitted > direct else "info",
            "margin_estimates_disagree",
            f"The two estimates disagree. A normal fit to the margin {way} reliability: its index is "
            f"{fitted:.2f}, against {direct:.2f} from the tail itself. Use the direct estimate.",
        )
    share = (result["unfinished_probability"] or 0) / (result["failure_probability"] or 1)
    if result["normal_fit"]["unfinished"] or share > _NOTABLE_SHARE:
        text = f"{counted(result['unfinished'], 'run')} could not be integrated, and counted as failed."
        yield Finding("warn", "margin_unfinished", text)


def _test_findings(result: Prediction) -> Iterator[Finding]:
    if worse := worse_tests(result):
        cases = "; ".join(
            f"{row['failures']:,} of {row['trials']:,}"
            + ("" if row["value"] is None else f" at {amount(row['value'], result['tests']['unit'])}")
            for row in worse
        )
        rule = f"The prediction is outside their exact two-sided {percent(result['confidence'])} interval."
        yield Finding(
            "warn", "margin_tests_worse", f"More units failed in tests than the model allows: {cases}.", rule
        )


def _lot_findings(result: Prediction) -> Iterator[Finding]:
    if not measured_inputs(result):
        text = "No input of the device was measured on this lot, so its prediction is that of the design."
        yield Finding("info", "margin_nominal", text)
    if few := mean_only(result):
        text = (
            f"The lot's values of {', '.join(few)} are too few, or too alike, to fit. Their mean is used "
            "with the nominal scatter, and the bounds do not allow for the error of that mean."
        )
        yield Finding("warn", "margin_few_measurements", text)


def _target_text(sweep: SweepResult, target: SweepTarget) -> str:
    unit = sweep["unit"]
    goal = f"A predicted reliability of {target['reliability']!r}"
    first, last = (sweep["points"][end]["value"] for end in (0, -1))
    span = f"{sweep['input']} from {amount(first)} to {amount(last, unit)}"
    if target["status"] != "ok":
        return (
            f"{goal} is met {'nowhere' if target['status'] == 'not_reached' else 'everywhere'} along {span}."
        )
    side = "at least" if target["rising"] else "at most"
    error = (
        ""
        if target["standard_error"] is None
        else f" (sampling error {amount(target['standard_error'], unit, 1)})"
    )
    again = " The sweep crosses the target again further on." if target["crossings"] > 1 else ""
    return f"{goal} needs a mean {sweep['input']} of {side} {amount(target['value'], unit, 4)}{error}.{again}"
