"""What a review board should know of a stress–strength result."""

from collections.abc import Iterator

from lotwatch.plain import Json
from lotwatch.reports.document import Finding
from lotwatch.reports.sections.margin_wording import amount, reliability, small
from lotwatch.reports.wording import counted, percent

BOUND_ALLOWS_FOR = {
    "sampling": "sampling error only",
    "fit": "the few measurements behind the fitted inputs",
    "count": "the plain count of failed samples",
    "bounds": "nothing but the stated bounds",
}
# Below this share of the failure probability, unfinished runs are a fact to list and not a warning.
_NOTABLE_SHARE = 0.01


def findings(result: Json, of_lot: bool) -> list[Finding]:
    if "inputs" not in result:
        expected = result["status"] == "needs_lot_records" and not of_lot
        text = f"No stress–strength reliability can be given. {result['reason']}"
        return [Finding("info" if expected else "warn", f"margin_{result['status']}", text)]
    found = [_conclusion(result), *_doubts(result), *_test_findings(result)]
    if of_lot:
        found.extend(_lot_findings(result))
    if result.get("sweep") and result["sweep"]["target"]:
        found.append(Finding("info", "margin_target", _target_text(result["sweep"])))
    return found


def _conclusion(result: Json) -> Finding:
    p, upper, required = (
        result["failure_probability"],
        result["failure_probability_upper"],
        result["requirement"],
    )
    level = percent(result["confidence"])
    text = result.get("reason", "")
    if p:
        text = (
            f"Predicted reliability is {reliability(p)}: failure probability {small(p)}, "
            f"standard error {small(result['standard_error'], 2)}. {text}"
        ).rstrip()
    if upper and upper < 1 and result["upper_basis"] != "sampling":
        text += f" Reliability is at least {reliability(upper)} (one-sided {level})."
    if "upper_reason" in result:
        text += f" {result['upper_reason']}"
    if required is None:
        return Finding("info" if result["status"] == "ok" else "warn", "margin_reliability", text)
    allowed = 1 - required["reliability"]
    rule = (
        f"Required: reliability {required['reliability']!r} ({required['source']}). Met if the one-sided "
        f"{level} lower bound on the prediction reaches it and no test contradicts the model; "
        "not met if the estimate is below it."
    )
    always_fails = result["normal_fit"]["failures"] == result["normal_fit"]["samples"]
    if always_fails or (result["status"] == "ok" and p - 2 * result["standard_error"] > allowed):
        return Finding("fail", "margin_not_met", f"{text} The requirement is not met.", rule)
    contradicted = any(row["verdict"] == "worse" for row in _test_rows(result))
    unbounded = any((row["lot_records"] or {}).get("use") == "mean_only" for row in result["inputs"])
    if (
        upper is not None
        and upper <= allowed
        and not (contradicted or unbounded or result["status"] == "imprecise")
    ):
        return Finding("pass", "margin_met", f"{text} The model meets the requirement.", rule)
    return Finding(
        "warn", "margin_not_shown", f"{text} That does not show that the requirement is met.", rule
    )


def _doubts(result: Json) -> Iterator[Finding]:
    bases = [row["basis"] for row in result["inputs"]]
    if parts := [f"{bases.count(basis)} {basis}" for basis in ("assumed", "calibrated") if basis in bases]:
        text = (
            f"The prediction rests on inputs that were not measured: {' and '.join(parts)}, of {len(bases)}."
        )
        yield Finding("warn", "margin_assumed_inputs", f"{text} Its error does not allow for them.")
    if result["estimates_disagree"]:
        fitted = result["normal_fit"]
        hopeful = fitted["reliability_index"] > result["reliability_index"]
        yield Finding(
            "warn" if hopeful else "info",
            "margin_estimates_disagree",
            f"The two estimates disagree. A normal fit to the margin {'overstates' if hopeful else 'understates'} "
            f"reliability (index {fitted['reliability_index']:.2f}, against {result['reliability_index']:.2f} "
            "from the tail itself). Use the direct estimate.",
        )
    share = (result["unfinished_probability"] or 0) / (result["failure_probability"] or 1)
    if result["normal_fit"]["unfinished"] or share > _NOTABLE_SHARE:
        text = f"The integrator could not finish {counted(result['unfinished'], 'run')}. Each counts as a failure."
        yield Finding("warn", "margin_unfinished", text)


def _test_rows(result: Json) -> list[Json]:
    return list(result.get("tests", {}).get("rows", []))


def _test_findings(result: Json) -> Iterator[Finding]:
    worse = [row for row in _test_rows(result) if row["verdict"] == "worse"]
    if worse:
        cases = "; ".join(
            f"{row['failures']:,} of {row['trials']:,}"
            + ("" if row["value"] is None else f" at {amount(row['value'], result['tests']['unit'])}")
            for row in worse
        )
        rule = f"The prediction lies outside the tests' exact two-sided {percent(result['confidence'])} interval."
        yield Finding(
            "warn", "margin_tests_worse", f"More units failed in tests than the model allows: {cases}.", rule
        )


def _lot_findings(result: Json) -> Iterator[Finding]:
    uses = {row["name"]: (row["lot_records"] or {}).get("use", "unused") for row in result["inputs"]}
    if set(uses.values()) == {"unused"}:
        text = "That prediction is for the device as designed: none of its inputs was measured on this lot."
        yield Finding("info", "margin_nominal", text)
    if few := [name for name, use in uses.items() if use == "mean_only"]:
        text = (
            f"The lot's values of {', '.join(few)} are too few, or too alike, to fit. Their mean is used with "
            "the nominal scatter, and the bound does not allow for the error of that mean."
        )
        yield Finding("warn", "margin_few_measurements", text)


def _target_text(sweep: Json) -> str:
    target, unit = sweep["target"], sweep["unit"]
    goal = f"A predicted reliability of {target['reliability']!r}"
    span = f"{sweep['input']} from {amount(sweep['points'][0]['value'])} to {amount(sweep['points'][-1]['value'], unit)}"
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
