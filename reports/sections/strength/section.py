"""Burst and strength: a lot's section, and that of `lotwatch analyze strength`."""

from collections.abc import Iterator

from lotwatch.reports.document import Block, Heading, Paragraph, Section, Table
from lotwatch.reports.sections.strength import ageing, requirements, sample, size
from lotwatch.reports.sections.strength.charts import prediction_figure, probability_figure
from lotwatch.schemas.results.common import loaded_findings
from lotwatch.schemas.results.strength.ageing import ItemAgeing, LotAgeing
from lotwatch.schemas.results.strength.lot import LotResult
from lotwatch.schemas.results.strength.table import ConditionResult, TableResult
from lotwatch.wording import number

_FITS = (
    "Weibull, normal and lognormal distributions are fitted by maximum likelihood, and preferred in that "
    "order among those that pass a Kolmogorov–Smirnov test at 5%. Its p-value is simulated, because the "
    "parameters are fitted. Bounds come from the conditional method: exact without censoring. With it, "
    "they allow for one more failure among the units that held. Where a gauge has rounded coarsely, equal "
    "readings are spread over their step before any test of fit."
)
_BASIS = (
    "Basis values follow CMH-17. If the batches differ, the ANOVA method is used. Otherwise it is the first "
    "of normal, lognormal and Weibull to pass an Anderson–Darling test, and failing those a nonparametric "
    "bound. With censored results the preferred distribution is used. Outliers are flagged and never "
    "dropped. Weibull data often pass as normal, and the handbook's value is then too high. The value under "
    "either distribution is the lowest of it and those of the fits that the data do not rule out."
)
_SIZE = (
    "The weakest-link law says that the Weibull scale falls as size^(−1/shape). Bounds on a prediction "
    "cover sampling error only: they leave out flaws that come with making a larger part."
)
_VESSELS = (
    "A vessel that held its pressure is censored. One that failed outside the hoop plies counts as a burst "
    "for the burst pressure, and is censored for hoop strength. Fibre stress comes from netting theory. A "
    "composite's strength is divided by its fibre volume fraction; a strand's is taken as a fibre strength "
    "already. In the multi-step model, plies share the load equally and all must fail."
)


def item_section(result: ItemAgeing) -> Section:
    return ageing.item_section(result)


def lot_section(result: LotResult | LotAgeing) -> Section:
    if "trends" in result:
        return ageing.lot_section(result)
    method = [_FITS, _BASIS, _VESSELS, *([_SIZE] if result["size_effect"] or result["prediction"] else [])]
    return Section("Burst and strength", blocks=list(_lot_blocks(result)), method=method)


def table_section(result: TableResult) -> Section:
    method = [_FITS, _BASIS, *([_SIZE] if result["size_effect"] else [])]
    return Section("Strength", loaded_findings(result["findings"]), list(_table_blocks(result)), method)


def _table_blocks(result: TableResult) -> Iterator[Block]:
    if not result["mixed"]:
        yield from sample.sample_blocks(result)
        if result["status"] == "ok":
            yield probability_figure({"Failures": result}, "Strength")
    for part in result.get("conditions", ()):
        yield Heading(part["name"])
        yield from sample.sample_blocks(part)
    yield from _pooled_blocks(result.get("conditions", []))
    if result["size_effect"]:
        yield Heading("Size effect")
        yield from size.size_blocks(result["size_effect"], result["unit"], "Size")


def _pooled_blocks(conditions: list[ConditionResult]) -> Iterator[Block]:
    if not conditions or not (first := conditions[0]["pooled"]):
        return
    yield Heading("Conditions pooled")
    if not first["diagnostics"]:
        yield Paragraph(first["reason"])
        return
    methods = {
        "one standard deviation": [part["pooled"] for part in conditions],
        "one coefficient of variation (CV)": [part["pooled_cv"] for part in conditions],
        "one standard deviation, from the modified CVs": [part["pooled_modified"] for part in conditions],
        "one CV, from the modified CVs": [part["pooled_cv_modified"] for part in conditions],
    }
    for shared, results in methods.items():
        values = [basis for basis in results if basis]
        yield sample.diagnostics_table(f"Checks before pooling with {shared}", values[0])
        if values[0]["reason"]:
            yield Paragraph(values[0]["reason"])
        rows = [
            (part["condition"], str(part["count"]), number(basis["b_basis"]), number(basis["a_basis"]))
            for part, basis in zip(conditions, values, strict=True)
        ]
        yield Table(f"With {shared}", ("Condition", "Results", "B-basis", "A-basis"), rows)


def _lot_blocks(result: LotResult) -> Iterator[Block]:
    burst, risk = result["burst"], result["burst_risk"]
    yield from map(requirements.history_table, result.get("histories", ()))
    if judged := [test for test in result["acceptance"] if test["status"] != "is_qualification"]:
        yield requirements.acceptance_table(judged)
    if standards := [
        test["quantity"] for test in result["acceptance"] if test["status"] == "is_qualification"
    ]:
        yield Paragraph(
            f"These are qualification data, against which other lots are judged: {', '.join(standards)}."
        )
    if burst:
        yield Heading(burst["name"])
        if risk:
            yield requirements.risk_table(risk, result["confidence"])
        if burst["status"] == "ok":
            pressure = risk["operating_pressure_mpa"] if risk else None
            yield probability_figure({"Failures": burst}, burst["name"], pressure)
    for part in filter(None, (burst, result["hoop"], *result["coupons"])):
        if part is not burst:
            yield Heading(part["name"])
        yield from sample.sample_blocks(part)
    fitted = [(part["specimen_type"], part) for part in result["coupons"] if part["status"] == "ok"]
    for start in range(0, len(fitted), 4):
        yield probability_figure(dict(fitted[start : start + 4]), "Coupon strength")
    if result["size_effect"]:
        yield Heading("Size effect")
        yield from size.size_blocks(result["size_effect"], "MPa", "Volume")
    yield from _prediction_blocks(result)


def _prediction_blocks(result: LotResult) -> Iterator[Block]:
    prediction, confidence = result["prediction"], result["confidence"]
    if not (prediction or result["laminates"]):
        return
    yield Heading("Predicted against measured")
    if result["test_span_years"] and "histories" in result:
        yield Paragraph("This and the size effect use the lot's first year of tests.")
    if borrowed := result["borrowed_types"]:
        yield Paragraph(f"The {' and '.join(borrowed)} coupons are the qualification lot's.")
    if unsized := result["unsized_types"]:
        yield Paragraph(f"Left out for want of dimensions or a fibre volume fraction: {', '.join(unsized)}.")
    if result["laminates"]:
        yield size.prediction_table("Fibre strength of larger coupons", result["laminates"], confidence)
    if not (prediction and result["netting"]):
        return
    yield size.netting_facts(result["netting"])
    if prediction["status"] == "ok":
        yield size.prediction_table("Pressure at hoop failure", prediction["models"], confidence)
        yield prediction_figure(prediction, confidence)
    else:
        yield Paragraph(f"The burst pressure cannot be predicted. {prediction['reason']}")
