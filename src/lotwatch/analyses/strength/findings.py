"""The findings on a lot's strength, or on a table's, in the order in which they are shown."""

from collections.abc import Iterator
from dataclasses import replace

from lotwatch.analyses.strength.quantities import Quantity
from lotwatch.analyses.strength.size_findings import BASIS_RULE, size_findings, vessel_findings
from lotwatch.models.strength.suspects import SUSPECT_LEVEL
from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.strength.lot import LotResult
from lotwatch.schemas.results.strength.names import BASIS_METHODS, outliers_text
from lotwatch.schemas.results.strength.sample import Basis, SampleResult
from lotwatch.schemas.results.strength.table import TableResult
from lotwatch.wording import amount, counted, number, percent

# Other remarks on the fits are about the method, or arise by chance in many a sound lot.
_DOUBTS_OF_A_LOT = ("batches_differ", "no_distribution_fits", "helical_plies_govern", "prediction_unsafe")


def lot_findings(result: LotResult) -> Iterator[Finding]:
    for finding in _remarks(result):
        yield finding if finding.code in _DOUBTS_OF_A_LOT else replace(finding, level="info")


def suspect_findings(quantity: Quantity) -> Iterator[Finding]:
    history = quantity.history
    sample = history.sample.part(history.current)
    for place, side, treatment in zip(
        sample.suspects,
        ("below", "above"),
        ("It counts in full.", "It counts only as the next highest."),
        strict=True,
    ):
        if place is not None:
            value = amount(sample.values[place], sample.unit)
            text = (
                f"The {quantity.name} of {sample.labels[place]}, {value}, "
                f"lies far {side} the rest. Check the record and the test. {treatment}"
            )
            rule = f"At most {percent(SUSPECT_LEVEL)} of sound tests have such a result, Weibull or normal."
            yield Finding("warn", "suspect_result", text, rule)


def _remarks(result: LotResult) -> Iterator[Finding]:
    burst = result["burst"]
    for part in filter(None, (burst, *result["coupons"])):
        yield from _sample_findings(part)
    if burst and burst["failed_elsewhere"]:
        text = (
            f"{counted(burst['failed_elsewhere'], 'vessel')} failed outside the hoop plies: counted in "
            "the burst pressure, and censored for hoop strength."
        )
        yield Finding("info", "failed_elsewhere", text)
    if result["prediction"] and result["netting"]:
        yield from vessel_findings(result["prediction"], result["netting"])
    # With borrowed coupons only, the size law is the qualification lot's finding.
    if result["size_effect"] and result["coupons"]:
        yield from (one for one in size_findings(result["size_effect"], "MPa") if one.level != "info")


def table_findings(result: TableResult) -> Iterator[Finding]:
    if result["mixed"]:
        text = f"The table mixes {result['mixed']}, so no one distribution describes it. --by plots each."
        yield Finding("info", f"mixed_{result['mixed']}", text)
    else:
        yield from _sample_findings(result)
    for part in result.get("conditions", ()):
        yield from _sample_findings(part)
    if result["size_effect"]:
        yield from size_findings(result["size_effect"], result["unit"])


def _sample_findings(sample: SampleResult) -> Iterator[Finding]:
    name, unit, basis, weibull = sample["name"], sample["unit"], sample["basis"], sample["weibull"]
    if basis is None or weibull is None:
        yield Finding("warn", f"strength_{sample['status']}", f"{name} cannot be fitted. {sample['reason']}")
        return
    yield from _basis_findings(name, basis, unit, _caveat(sample, basis))
    if step := sample.get("resolution"):
        text = f"{name} is read in steps of {amount(step, unit)}. The tests and bounds allow for it."
        yield Finding("info", "rounded_readings", text)
    if sample["preferred"] is None:
        yield Finding(
            "warn",
            "no_distribution_fits",
            f"{name} is not Weibull, normal or lognormal, so those fits and their bounds should not be used.",
            "Kolmogorov–Smirnov test at 5%.",
        )


def _caveat(sample: SampleResult, basis: Basis) -> str:
    """CMH-17 tries the normal first, which overstates the values of Weibull data that pass as normal."""
    cautious = sample["cautious_basis"]
    if all(cautious[key] == basis[key] for key in ("b_basis", "a_basis")):
        return ""
    b_basis, a_basis = (
        number(cautious[key], unit=sample["unit"], missing="none") for key in ("b_basis", "a_basis")
    )
    return f" Values that hold whether it is Weibull or normal: B-basis {b_basis}, A-basis {a_basis}."


def _basis_findings(name: str, basis: Basis, unit: str, caveat: str) -> Iterator[Finding]:
    failed = {check["name"] for check in basis["diagnostics"] if check["outcome"] == "failed"}
    if basis["status"] == "ok":
        b_basis, a_basis = (number(basis[key], unit=unit, missing="none") for key in ("b_basis", "a_basis"))
        method = BASIS_METHODS[basis["method"]]
        text = f"{name}: B-basis {b_basis}, A-basis {a_basis}, by CMH-17's {method} method.{caveat}"
        if failed & {"enough_data", "enough_batches_for_anova"}:
            text += " These are estimates: handbook values need more results or batches."
        yield Finding("info", "basis_values", text, BASIS_RULE)
    else:
        yield Finding("warn", "no_basis_value", f"{name} has no basis value. {basis['reason']}")
    if "batches_agree" in failed:
        rule = "k-sample Anderson–Darling test at 2.5%."
        yield Finding("warn", "batches_differ", f"{name} differs between batches.", rule)
    if basis["outliers"]:
        text = (
            f"{name} has {outliers_text(basis['outliers'], unit)}. Look for a cause; no result was dropped."
        )
        yield Finding("warn", "strength_outliers", text, "Maximum normed residual at 5%.")
