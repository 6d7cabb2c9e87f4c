"""The tables for one sample of strengths."""

from collections.abc import Iterator

from lotwatch.reports.document import Block, Facts, Paragraph, Table
from lotwatch.schemas.results.strength.names import BASIS_METHODS, DISTRIBUTIONS, outliers_text
from lotwatch.schemas.results.strength.sample import (
    Basis,
    CautiousBasis,
    FitResult,
    NormalResult,
    SampleResult,
    WeibullResult,
)
from lotwatch.wording import NO_VALUE, amount, counted, number, percent, state_words

_CHECKS = {
    "enough_data": "Enough data",
    "no_outliers_within_batches": "No outliers within batches",
    "batches_agree": "Batches agree",
    "no_outliers": "No outliers",
    "equal_variances": "Equal variances",
    "enough_batches_for_anova": "Enough batches for ANOVA",
    **{f"{key}_fits": f"{name} fits" for key, name in DISTRIBUTIONS.items()},
}


def p_text(p_value: float | None) -> str:
    if p_value is None:
        return "not run"
    return "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"


def span(estimate: float | None, lower: float | None, upper: float | None) -> str:
    """An estimate, with its bounds where it has them."""
    return number(estimate) + (f" ({number(lower)} to {number(upper)})" if lower is not None else "")


def sample_blocks(sample: SampleResult) -> Iterator[Block]:
    described = counted(sample["count"], "result")
    if sample["censored"]:
        described += f", {sample['censored']:,} of them censored"
    if sample["lowest"] is not None:
        described += f"; the lowest failure is at {number(sample['lowest'], unit=sample['unit'])}"
    if step := sample.get("resolution"):
        described += f". The readings go in steps of {amount(step, sample['unit'])}"
    yield Paragraph(f"{described}. {sample.get('reason', '')}".rstrip())
    if sample["basis"] is None:
        return
    fits = {key: fit for key in ("weibull", "normal", "lognormal") if (fit := sample[key])}
    unit = f", in {sample['unit']}" if sample["unit"] else ""
    yield Table(
        f"Fits{unit}, with one-sided {percent(sample['confidence'])} bounds",
        ("Distribution", "Shape or sigma", "Scale or mu"),
        [_parameter_row(DISTRIBUTIONS[key], fit) for key, fit in fits.items()],
    )
    yield Table(
        f"Tests of fit (K-S simulated with seed {sample['seed']}), and what each fit would give{unit}",
        ("Distribution", "K-S p", "Anderson–Darling p", "Median", "10th percentile", "B-basis", "A-basis"),
        [_test_row(DISTRIBUTIONS[key], fit, key == sample["preferred"]) for key, fit in fits.items()],
    )
    yield from _basis_blocks(sample["basis"], sample)


def _basis_blocks(basis: Basis, sample: SampleResult) -> Iterator[Block]:
    unit = sample["unit"]

    def both(values: Basis | CautiousBasis) -> str:
        return (
            f"B-basis {number(values['b_basis'], unit=unit)}, A-basis {number(values['a_basis'], unit=unit)}"
        )

    if basis["diagnostics"]:
        yield diagnostics_table("Checks before the basis values (CMH-17)", basis)
    rows = [
        ("Method (CMH-17)", BASIS_METHODS[basis["method"]]),
        ("B-basis", number(basis["b_basis"], unit=unit)),
        ("A-basis", number(basis["a_basis"], unit=unit)),
    ]
    if basis["reason"]:
        rows.append(("Why no value", basis["reason"]))
    if cautious := sample.get("cautious_basis"):
        rows.append(("Under either distribution", both(cautious)))
    if modified := sample.get("modified_cv_basis"):
        rows.append(
            ("With the modified CV", both(modified) if modified["status"] == "ok" else modified["reason"])
        )
    if uncorrected := sample.get("uncorrected_basis"):
        rows.append(
            ("Composite, as measured", f"{both(uncorrected)} ({BASIS_METHODS[uncorrected['method']]})")
        )
    if basis["outliers"]:
        rows.append(("Flagged and kept", outliers_text(basis["outliers"], unit)))
    yield Facts(rows)


def diagnostics_table(caption: str, basis: Basis) -> Table:
    rows = [
        (_CHECKS[check["name"]], state_words(check["outcome"]), check["detail"])
        for check in basis["diagnostics"]
    ]
    return Table(caption, ("Check", "Outcome", "Detail"), rows)


def _parameter_row(name: str, fit: WeibullResult | NormalResult) -> tuple[str, ...]:
    if "shape" in fit:
        estimates = {"shape": fit["shape"], "scale": fit["scale"]}
    else:
        estimates = {"sigma": fit["sigma"], "mu": fit["mu"]}
    cells = (span(value, **fit["bounds"][key]) for key, value in estimates.items())
    return (f"{name} (of ln x)" if name == "Lognormal" else name, *cells)


def _test_row(name: str, fit: FitResult, preferred: bool) -> tuple[str, ...]:
    test = fit["kolmogorov_smirnov"]
    note = " (preferred)" if preferred else "" if test["passed"] else " (rejected)"
    values = (fit[key] for key in ("median", "tenth_percentile", "b_basis", "a_basis"))
    return (
        name + note,
        p_text(test["p_value"]),
        p_text(fit["anderson_darling"]["p_value"]),
        *(number(value) if value and value > 0 else NO_VALUE for value in values),
    )
