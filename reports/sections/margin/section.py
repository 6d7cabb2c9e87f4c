"""Stress–strength reliability, as a section of a report."""

from collections.abc import Iterator
from typing import cast

from lotwatch.reports.document import Block, Facts, Heading, Section, Table
from lotwatch.reports.sections import centre_and_spread
from lotwatch.reports.sections.margin.figures import histogram_figure, sweep_figure, trace_figures
from lotwatch.schemas.results.centre_and_spread import AgeingItem, AgeingLot
from lotwatch.schemas.results.margin import InputRow, MarginResult, Prediction, Stroke, SweepResult, SweepRow
from lotwatch.wording import (
    NO_VALUE,
    amount,
    counted,
    fixed,
    number,
    percent,
    reliability,
    small,
    state_words,
    with_unit,
)

_BOUND_ALLOWS_FOR = {
    "sampling": "sampling error only",
    "fit": "the few measurements behind the fitted inputs",
    "count": "the plain count of failed samples",
    "bounds": "nothing but the stated bounds",
}
_VERDICTS = {"agrees": "yes", "worse": "no: tests are worse", "better": "no: tests are better"}

_METHOD = (
    "The device fails where its stress reaches its strength. Inputs are independent, a tolerance is three "
    "standard deviations, and each distribution is truncated at its physical bounds.",
    "The direct estimate is by importance sampling: a search finds the regions in which the device fails, "
    "and fresh weighted samples from them give the probability and its standard error. The normal fit is "
    "Φ(mean/SD) of the margin in plain Monte Carlo samples. The two disagree when they differ by more than a "
    "factor of two and by more than sampling explains. The reliability index is −Φ⁻¹(failure probability).",
    "This is a prediction from a model. Far out in the tail it depends on shapes of distributions that no "
    "test has seen, and it knows nothing of ways to fail that the model leaves out.",
)
_PIN_PULLER_METHOD = (
    "The pin puller's gas density, pressure, volume, burnt depth, pin speed and travel are integrated in "
    "time. Strength is the work of the gas, and stress the energy taken by the shear pin, O-ring, load and "
    "lock, both over the required travel. A pin that comes to rest short of it has failed."
)
_FIT_METHOD = (
    "Fitted inputs are maximum-likelihood fits of the distribution that the device file names. Bounds are "
    "approximate: quantiles of the failure probability over the parameters that the measurements allow."
)
_AGEING_TITLE = "Stress–strength reliability against age"


def item_section(result: MarginResult | AgeingItem) -> Section:
    if "followed" in result:
        return centre_and_spread.item_section(_AGEING_TITLE, cast(AgeingItem, result))
    return _device_section(result)


def lot_section(result: MarginResult | AgeingLot) -> Section:
    if "followed" in result:
        return centre_and_spread.lot_section(_AGEING_TITLE, cast(AgeingLot, result), with_centres=False)
    return _device_section(result)


def _device_section(result: MarginResult) -> Section:
    title = "Stress–strength reliability" + (f": {result['name']}" if result["name"] else "")
    if "inputs" not in result:
        return Section(title)
    method = [*_METHOD]
    if result["model"] == "pin-puller":
        method.insert(1, _PIN_PULLER_METHOD)
    if result["bound_basis"] == "fit":
        method.insert(-1, _FIT_METHOD)
    return Section(title, blocks=list(_blocks(result)), method=method)


def _blocks(result: Prediction) -> Iterator[Block]:
    yield _estimates(result)
    yield Facts(list(_facts(result)))
    if "histograms" in result:
        yield histogram_figure(result)
    if result["ranking"]:
        yield _ranking(result)
    if "tests" in result:
        yield _tests(result)
    if "sweep" in result:
        yield Heading(f"Sweep of {result['sweep']['input']}")
        if figure := sweep_figure(result):
            yield figure
        yield _sweep(result["sweep"])
    if "nominal_stroke" in result:
        yield Heading("Stroke with every input at its median")
        yield from _stroke(result["nominal_stroke"])
    yield Heading("Inputs")
    yield _inputs(result)


def _estimates(result: Prediction) -> Table:
    fit, exact = result["normal_fit"], result["quadrature_failure_probability"]
    direct = (small(result["failure_probability"]), small(result["standard_error"], 2))
    fitted = "below 1e-300" if fit["failure_probability"] == 0 else small(fit["failure_probability"])
    rows = [
        (
            "Direct (importance sampling)",
            *direct,
            fixed(result["reliability_index"], 3),
            f"{result['tail_runs']:,}",
        ),
        (
            "Normal fit to the margin",
            fitted,
            NO_VALUE,
            fixed(fit["reliability_index"], 3),
            f"{fit['samples']:,}",
        ),
    ]
    if exact:
        rows.append(("Quadrature, as a check", small(exact), NO_VALUE, NO_VALUE, NO_VALUE))
    header = ("Method", "Failure probability", "Standard error", "Reliability index", "Model runs")
    return Table("Estimates.", header, rows)


def _facts(result: Prediction) -> Iterator[tuple[str, str]]:
    fit = result["normal_fit"]
    lower, upper = result["failure_probability_lower"], result["failure_probability_upper"]
    if upper:
        level = percent(result["confidence"])
        yield (
            "Failure probability",
            f"at least {small(lower)}, at most {small(upper)} (each one-sided {level})",
        )
        yield "The bounds allow for", _BOUND_ALLOWS_FOR[result["bound_basis"]]
    for name in ("strength", "stress", "margin"):
        mean, sd = number(fit[name]["mean"], 4, result["unit"]), number(fit[name]["sd"], 3, result["unit"])
        yield name.title(), f"mean {mean}, SD {sd}"
    yield "Plain samples that failed", f"{fit['failures']:,} of {fit['samples']:,} (seed {result['seed']})"
    if result["model"] == "pin-puller":
        held = f"; counted as failures, of probability {small(result['unfinished_probability'], 2)}"
        yield "Runs left unfinished", f"{result['unfinished']:,}{held if result['unfinished'] else ''}"


def _ranking(result: Prediction) -> Table:
    rows = [
        (row["input"], f"{100 * row['share']:.1f}%", f"{row['shift_sd']:+.2f}")
        for row in result["ranking"]
        if row["share"] >= 0.001
    ]
    caption = (
        "Inputs by their share in failure (0.1% or more), and where each lies, on average, in a failure."
    )
    return Table(caption, ("Input", "Share", "SDs from its median"), rows)


def _tests(result: Prediction) -> Table:
    tests = result["tests"]
    rows = [
        (
            "as it is" if row["value"] is None else amount(row["value"], tests["unit"]),
            f"{row['trials'] - row['failures']:,} of {row['trials']:,}",
            " to ".join("1" if end == 1 else reliability(1 - end) for end in row["reliability_interval"]),
            reliability(row["predicted_failure_probability"]),
            _VERDICTS.get(row["verdict"], "not compared"),
        )
        for row in tests["rows"]
    ]
    caption = "Go/no-go tests beside the prediction" + (f" ({tests['source']})." if tests["source"] else ".")
    interval = f"Exact two-sided {percent(result['confidence'])} interval"
    return Table(caption, (tests["input"] or "Stimulus", "Worked", interval, "Predicted", "Agree"), rows)


def _sweep(sweep: SweepResult) -> Table:
    rows = [
        (
            amount(point["value"]),
            _point_words(point),
            small(point["standard_error"], 2),
            fixed(point["reliability_index"], 2),
            fixed(point["normal_fit_index"], 2) + (" (disagrees)" if point["estimates_disagree"] else ""),
        )
        for point in sweep["points"]
    ]
    header = (
        with_unit("Mean", sweep["unit"]),
        "Failure probability",
        "Standard error",
        "Index",
        "Index by normal fit",
    )
    lost = sum(point["unfinished"] for point in sweep["points"])
    note = f" {counted(lost, 'unfinished run')} counted as failures." if lost else ""
    return Table(f"Along the sweep.{note}", header, rows)


def _point_words(point: SweepRow) -> str:
    probability, state = point["failure_probability"], state_words(point["status"])
    return state if probability is None else small(probability) + ("" if state == "ok" else f" ({state})")


def _stroke(stroke: Stroke) -> Iterator[Block]:
    end = "reaches" if stroke["arrived"] else "was last computed at" if stroke["unfinished"] else "stalls at"
    travel = f"{end} {fixed(stroke['travel_mm'], 2, 'mm')} after {number(stroke['time_ms'], 3, 'ms')}"
    balances = f"energy {small(stroke['energy_residual'], 1)}, mass {small(stroke['mass_residual'], 1)}"
    yield Facts(
        [
            ("Pin", travel),
            ("Peak pressure", number(stroke["peak_pressure_mpa"], 3, "MPa")),
            ("Work of the gas (strength)", fixed(stroke["gas_work_j"], 3, "J")),
            ("Shear pin", fixed(stroke["shear_j"], 3, "J")),
            ("O-ring", fixed(stroke["oring_j"], 3, "J")),
            ("Load friction", fixed(stroke["load_j"], 3, "J")),
            ("Locking mechanism", fixed(stroke["lock_j"], 3, "J")),
            ("Margin", fixed(stroke["margin_j"], 3, "J")),
            ("Relative error of the balances", balances),
        ]
    )
    if "trace" in stroke:
        yield from trace_figures(stroke)


def _inputs(result: Prediction) -> Table:
    rows = [
        (
            row["name"],
            _distribution_words(row),
            amount(row["mean"], row["unit"], 6),
            number(row["sd"] or None, 3),
            _basis_words(row),
        )
        for row in result["inputs"]
    ]
    return Table(
        "Means and SDs are before truncation.", ("Input", "Distribution", "Mean", "SD", "Basis"), rows
    )


def _distribution_words(row: InputRow) -> str:
    details = [
        f"{key} {amount(row[key], digits=4)}" for key in ("shape", "min", "max") if row[key] is not None
    ]
    return ", ".join([row["distribution"], *details])


def _basis_words(row: InputRow) -> str:
    lot = row["lot_records"]
    if lot and lot["use"] != "unused":
        how = "fitted to" if lot["use"] == "fitted" else "mean of"
        return f"measured: {how} {counted(lot['count'], 'value')} of this lot, to {lot['last_tested']}"
    fitted = f"fitted to {counted(row['fitted_to'], 'value')}" if row["fitted_to"] else ""
    return ": ".join(part for part in (row["basis"], fitted, row["note"]) if part) or "not stated"
