"""The findings and tables for one sample of strengths."""

from collections.abc import Iterator

from lotwatch.plain import Json
from lotwatch.reports.document import Block, Facts, Paragraph, Table
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import NO_VALUE, counted, number, percent, state_words

DISTRIBUTIONS = {"weibull": "Weibull", "normal": "Normal", "lognormal": "Lognormal"}
BASIS_RULE = (
    "B-basis: 90% of units exceed it; A-basis: 99% do. Both are one-sided lower bounds at 95% confidence."
)
METHODS = {
    "normal": "normal",
    "lognormal": "lognormal",
    "weibull": "Weibull",
    "anova": "ANOVA",
    "hanson_koopmans": "Hanson–Koopmans",
    "order_statistic": "order statistic",
    "": "none",
}

_CHECKS = {
    "enough_data": "Enough data",
    "no_outliers_within_batches": "No outliers within batches",
    "batches_agree": "Batches agree",
    "no_outliers": "No outliers",
    "equal_variances": "Equal variances",
    "enough_batches_for_anova": "Enough batches for ANOVA",
    **{f"{key}_fits": f"{name} fits" for key, name in DISTRIBUTIONS.items()},
}
_MAX_NAMED_OUTLIERS = 5


def p_text(p_value: float | None) -> str:
    if p_value is None:
        return "not run"
    return "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"


def p_phrase(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def span(row: Json, name: str) -> str:
    """An estimate, with its bounds where it has them."""
    lower, upper = row.get(f"{name}_lower"), row.get(f"{name}_upper")
    return number(row[name]) + (f" ({number(lower)} to {number(upper)})" if lower is not None else "")


def sample_findings(sample: Json) -> Iterator[Finding]:
    name = sample["name"]
    if sample["status"] != "ok":
        yield Finding("warn", f"strength_{sample['status']}", f"{name} cannot be fitted. {sample['reason']}")
        return
    yield from _basis_findings(name, sample["basis"], sample["unit"], _weibull_caveat(sample))
    if sample["preferred"] is None:
        yield Finding(
            "warn",
            "no_distribution_fits",
            f"{name} is not Weibull, normal or lognormal, so those fits and their bounds should not be used.",
            "Kolmogorov–Smirnov test at 5%.",
        )


def _weibull_caveat(sample: Json) -> str:
    """CMH-17 tries the normal first, which overstates the values of Weibull data that pass as normal."""
    weibull, unit, a_basis = sample["weibull"], sample["unit"], sample["basis"]["a_basis"]
    if sample["preferred"] != "weibull" or a_basis is None or weibull["a_basis"] > 0.99 * a_basis:
        return ""
    b_basis, a_basis = (number(weibull[key], unit=unit) for key in ("b_basis", "a_basis"))
    return f" A Weibull distribution fits too, and gives the safer values {b_basis} and {a_basis}."


def _basis_findings(name: str, basis: Json, unit: str, caveat: str) -> Iterator[Finding]:
    failed = {check["name"] for check in basis["diagnostics"] if check["outcome"] == "failed"}
    if basis["status"] == "ok":
        b_basis, a_basis = (number(basis[key], unit=unit, missing="none") for key in ("b_basis", "a_basis"))
        text = f"{name}: B-basis {b_basis}, A-basis {a_basis}, by the {METHODS[basis['method']]} method."
        text += caveat
        if failed & {"enough_data", "enough_batches_for_anova"}:
            text += " These are estimates: handbook values need more results or batches."
        yield Finding("info", "basis_values", text, BASIS_RULE)
    else:
        yield Finding("warn", "no_basis_value", f"{name} has no basis value. {basis['reason']}")
    if "batches_agree" in failed:
        rule = "k-sample Anderson–Darling test at 2.5%."
        yield Finding("warn", "batches_differ", f"{name} differs between batches.", rule)
    if basis["outliers"]:
        text = f"{name} has {_outliers(basis, unit)}. Look for a cause; no result was dropped."
        yield Finding("warn", "strength_outliers", text, "Maximum normed residual at 5%.")


def sample_blocks(sample: Json) -> Iterator[Block]:
    described = counted(sample["count"], "result")
    if sample["censored"]:
        described += f", {sample['censored']:,} of them censored"
    if sample["lowest"] is not None:
        described += f"; the lowest failure is at {number(sample['lowest'], unit=sample['unit'])}"
    yield Paragraph(f"{described}. {sample.get('reason', '')}".rstrip())
    if sample["status"] != "ok":
        return
    unit = f", in {sample['unit']}" if sample["unit"] else ""
    yield Table(
        f"Fits{unit}, with one-sided {percent(sample['confidence'])} bounds",
        ("Distribution", "Shape or sigma", "Scale or mu"),
        [_parameter_row(name, sample[key]) for key, name in DISTRIBUTIONS.items()],
    )
    yield Table(
        f"Tests of fit (K-S simulated with seed {sample['seed']}), and what each fit would give{unit}",
        ("Distribution", "K-S p", "Anderson–Darling p", "Median", "10th percentile", "B-basis", "A-basis"),
        [_test_row(name, sample[key], key == sample["preferred"]) for key, name in DISTRIBUTIONS.items()],
    )
    yield from _basis_blocks(sample["basis"], sample["unit"], sample.get("uncorrected_basis"))


def _basis_blocks(basis: Json, unit: str, uncorrected: Json | None) -> Iterator[Block]:
    if basis["diagnostics"]:
        yield diagnostics_table("Checks before the basis values (CMH-17)", basis)
    rows = [
        ("Method", METHODS[basis["method"]]),
        ("B-basis", number(basis["b_basis"], unit=unit)),
        ("A-basis", number(basis["a_basis"], unit=unit)),
    ]
    if basis["reason"]:
        rows.append(("Why no value", basis["reason"]))
    if uncorrected is not None:
        b_basis, a_basis = (number(uncorrected[key], unit=unit) for key in ("b_basis", "a_basis"))
        method = METHODS[uncorrected["method"]]
        rows.append(("Composite, as measured", f"B-basis {b_basis}, A-basis {a_basis} ({method})"))
    if basis["outliers"]:
        rows.append(("Flagged and kept", _outliers(basis, unit)))
    yield Facts(rows)


def diagnostics_table(caption: str, basis: Json) -> Table:
    rows = [
        (_CHECKS[check["name"]], state_words(check["outcome"]), check["detail"])
        for check in basis["diagnostics"]
    ]
    return Table(caption, ("Check", "Outcome", "Detail"), rows)


def _outliers(basis: Json, unit: str) -> str:
    outliers = basis["outliers"]
    named = [f"{one['label']} ({number(one['value'], unit=unit)})" for one in outliers[:_MAX_NAMED_OUTLIERS]]
    more = f" and {len(outliers) - len(named)} more" if len(outliers) > len(named) else ""
    return f"{counted(len(outliers), 'outlier')}: {', '.join(named)}{more}"


def _parameter_row(name: str, fit: Json) -> tuple[str, ...]:
    keys = ("shape", "scale") if "shape" in fit else ("sigma", "mu")
    cells = (
        f"{number(fit[key])} ({number(fit['bounds'][key]['lower'])} to {number(fit['bounds'][key]['upper'])})"
        for key in keys
    )
    return (f"{name} (of ln x)" if name == "Lognormal" else name, *cells)


def _test_row(name: str, fit: Json, preferred: bool) -> tuple[str, ...]:
    test = fit["kolmogorov_smirnov"]
    note = " (preferred)" if preferred else "" if test["passed"] else " (rejected)"
    values = (fit[key] for key in ("median", "tenth_percentile", "b_basis", "a_basis"))
    return (
        name + note,
        p_text(test["p_value"]),
        p_text(fit["anderson_darling"]["p_value"]),
        *(number(value) if value and value > 0 else NO_VALUE for value in values),
    )
