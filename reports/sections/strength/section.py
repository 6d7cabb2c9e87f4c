"""Burst and strength: a lot's section, and that of `lotwatch analyze strength`."""

from collections.abc import Iterator

from lotwatch.plain import Json
from lotwatch.reports.document import Block, Heading, Paragraph, Section, Table
from lotwatch.reports.sections.strength import sample, size, verdicts
from lotwatch.reports.sections.strength.charts import prediction_figure, probability_figure
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import counted, fixed, number

_FITS = (
    "Weibull, normal and lognormal distributions are fitted by maximum likelihood, and preferred in that "
    "order among those that pass a Kolmogorov–Smirnov test at 5%. Its p-value is simulated, because the "
    "parameters are fitted. Bounds come from the conditional method: exact without censoring, and "
    "approximate with it."
)
_BASIS = (
    "Basis values follow CMH-17. If the batches differ, the ANOVA method is used. Otherwise it is the first "
    "of normal, lognormal and Weibull to pass an Anderson–Darling test, and failing those a nonparametric "
    "bound. With censored results the preferred distribution is used. Outliers are flagged and never "
    "dropped."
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


def lot_section(result: Json) -> Section:
    method = [_FITS, _BASIS, _VESSELS, *([_SIZE] if result["size_effect"] or result["prediction"] else [])]
    return Section("Burst and strength", list(_lot_findings(result)), list(_lot_blocks(result)), method)


def table_section(result: Json) -> Section:
    findings: list[Finding] = []
    blocks: list[Block] = []
    unit, effect = result["unit"], result["size_effect"]
    if result["mixed"]:
        text = f"The table mixes {result['mixed']}, so no one distribution describes it. --by plots each."
        findings.append(Finding("info", f"mixed_{result['mixed']}", text))
    else:
        findings += sample.sample_findings(result)
        blocks += sample.sample_blocks(result)
        if result["status"] == "ok":
            blocks.append(probability_figure([result], "Strength"))
    for part in result.get("conditions", ()):
        findings += sample.sample_findings(part)
        blocks += [Heading(part["name"]), *sample.sample_blocks(part)]
    blocks += _pooled_blocks(result.get("conditions", []))
    if effect:
        findings += size.size_findings(effect, unit)
        blocks += [Heading("Size effect"), *size.size_blocks(effect, unit, "Size")]
    return Section("Strength", findings, blocks, [_FITS, _BASIS, *([_SIZE] if effect else [])])


def _pooled_blocks(conditions: list[Json]) -> Iterator[Block]:
    if not conditions or not (first := conditions[0]["pooled"]):
        return
    yield Heading("Conditions pooled")
    if first["reason"]:
        yield Paragraph(first["reason"])
    if first["diagnostics"]:
        yield sample.diagnostics_table("Checks before pooling (CMH-17)", first)
        rows = [
            (
                part["condition"],
                str(part["count"]),
                *(number(part["pooled"][key]) for key in ("b_basis", "a_basis")),
            )
            for part in conditions
        ]
        yield Table(
            "With one standard deviation for all", ("Condition", "Results", "B-basis", "A-basis"), rows
        )


def _lot_findings(result: Json) -> Iterator[Finding]:
    burst = result["burst"]
    if result["burst_risk"]:
        yield from verdicts.risk_findings(result["burst_risk"], result["confidence"])
    yield from verdicts.acceptance_findings(result)
    for part in filter(None, (burst, *result["coupons"])):
        yield from sample.sample_findings(part)
    if burst and burst["failed_elsewhere"]:
        text = (
            f"{counted(burst['failed_elsewhere'], 'vessel')} failed outside the hoop plies: counted in "
            "the burst pressure, and censored for hoop strength."
        )
        yield Finding("info", "failed_elsewhere", text)
    if result["test_span_years"]:
        text = (
            f"The strength tests span {fixed(result['test_span_years'])} years and are fitted as one sample. "
            "If the lot has weakened with age, the fits overstate its present strength."
        )
        yield Finding("warn", "strength_ages_mixed", text)
    if result["prediction"]:
        yield from size.vessel_findings(result["prediction"], result["netting"])
    # With borrowed coupons only, the size law is the qualification lot's finding.
    if result["size_effect"] and result["coupons"]:
        yield from (one for one in size.size_findings(result["size_effect"], "MPa") if one.level != "info")


def _lot_blocks(result: Json) -> Iterator[Block]:
    burst, risk = result["burst"], result["burst_risk"]
    if judged := [test for test in result["acceptance"] if test["status"] != "is_qualification"]:
        yield verdicts.acceptance_table(judged)
    elif result["acceptance"]:
        yield Paragraph("These are the qualification data against which other lots are judged.")
    if burst:
        yield Heading(burst["name"])
        if risk:
            yield verdicts.risk_table(risk, result["confidence"])
        if burst["status"] == "ok":
            yield probability_figure([burst], burst["name"], risk and risk["operating_pressure_mpa"])
    for part in filter(None, (burst, result["hoop"], *result["coupons"])):
        if part is not burst:
            yield Heading(part["name"])
        yield from sample.sample_blocks(part)
    fitted = [part for part in result["coupons"] if part["status"] == "ok"]
    for start in range(0, len(fitted), 4):
        yield probability_figure(fitted[start : start + 4], "Coupon strength")
    if result["size_effect"]:
        yield Heading("Size effect")
        yield from size.size_blocks(result["size_effect"], "MPa", "Volume")
    yield from _prediction_blocks(result)


def _prediction_blocks(result: Json) -> Iterator[Block]:
    prediction, confidence = result["prediction"], result["confidence"]
    if not (prediction or result["laminates"]):
        return
    yield Heading("Predicted against measured")
    if borrowed := result["borrowed_types"]:
        yield Paragraph(f"The {' and '.join(borrowed)} coupons are the qualification lot's.")
    if unsized := result["unsized_types"]:
        yield Paragraph(f"Left out for want of dimensions or a fibre volume fraction: {', '.join(unsized)}.")
    if result["laminates"]:
        yield size.prediction_table("Fibre strength of larger coupons", result["laminates"], confidence)
    if not prediction:
        return
    yield size.netting_facts(result["netting"])
    if prediction["status"] == "ok":
        yield size.prediction_table("Pressure at hoop failure", prediction["models"], confidence)
        yield prediction_figure(prediction, confidence)
    else:
        yield Paragraph(f"The burst pressure cannot be predicted. {prediction['reason']}")
