"""The findings and tables on the size effect, netting theory and predictions."""

from collections.abc import Iterator, Sequence

from lotwatch.plain import Json
from lotwatch.reports.document import Block, Facts, Paragraph, Table
from lotwatch.reports.sections.strength.charts import LAW_NAMES, size_figure, with_unit
from lotwatch.reports.sections.strength.sample import BASIS_RULE, p_phrase, p_text, span
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import NO_VALUE, counted, number, percent

_TESTS = {
    "weakest_link": "The weakest-link law holds (exponent 1)",
    "power_law": "The scale is a power of size",
    "common_shape": "Every size has the same shape",
}
_RATIO_RULE = "Likelihood-ratio test at 5%."


def size_findings(effect: Json, unit: str) -> Iterator[Finding]:
    if "tests" not in effect:
        yield Finding("warn", "no_size_effect", f"The size effect cannot be fitted. {effect['reason']}")
        return
    tests = effect["tests"]
    if test := tests.get("weakest_link"):
        exponent, p_value = number(effect["exponent"], 3), p_phrase(test["p_value"])
        if test["rejected"]:
            pace = "faster" if effect["exponent"] > 1 else "more slowly"
            trend = f"falls {pace} with size than it says" if effect["exponent"] > 0 else "rises with size"
            text = (
                f"The weakest-link law is rejected: strength {trend} (exponent {exponent}, not 1; {p_value})."
            )
            yield Finding("warn", "weakest_link_rejected", text, _RATIO_RULE)
        else:
            text = f"The data do not contradict the weakest-link law (exponent {exponent}; {p_value})."
            yield Finding("info", "weakest_link_not_rejected", text, _RATIO_RULE)
    if any(tests[name]["rejected"] for name in ("power_law", "common_shape") if name in tests):
        text = (
            "No one power law with one Weibull shape fits all the sizes, so distrust any prediction from it."
        )
        yield Finding("warn", "size_law_rejected", text, _RATIO_RULE)
    if prediction := effect.get("prediction"):
        yield from _predicted_size_findings(prediction, effect, unit)


def _predicted_size_findings(prediction: Json, effect: Json, unit: str) -> Iterator[Finding]:
    scale, b_basis = (number(prediction[key], unit=unit) for key in ("scale", "b_basis"))
    text = (
        f"At size {prediction['size']:g} the predicted Weibull scale is {scale} and the B-basis {b_basis} "
        f"({LAW_NAMES[prediction['law']].lower()})."
    )
    free = prediction.get("free_exponent")
    if free and free["b_basis"] < 0.99 * prediction["b_basis"]:
        text += f" Without assuming that law, the B-basis is {number(free['b_basis'], unit=unit)}."
    yield Finding("info", "size_prediction", text, BASIS_RULE)
    if prediction["beyond_data"] > 1:
        text = (
            f"That size is a factor of {number(prediction['beyond_data'], 2)} outside those tested. The "
            f"bounds cover sampling error only, and not a failure of the law. {effect['reason']}"
        )
        yield Finding("warn", "size_extrapolated", text.rstrip())


def size_blocks(effect: Json, unit: str, size_label: str) -> Iterator[Block]:
    if effect["reason"]:
        yield Paragraph(effect["reason"])
    if "tests" not in effect:
        return
    level, scale = percent(effect["confidence"]), with_unit("Scale", unit)
    if effect["by_size"]:
        header = (with_unit(size_label, effect["size_unit"]), "Results", "Shape", scale, "Weibull B-basis")
        rows = [_size_row(row, effect.get("names", ())) for row in effect["by_size"]]
        yield Table(f"Each size on its own, with one-sided {level} bounds", header, rows)
    laws = {"weakest_link": effect["weakest_link"]} | ({"free_exponent": effect} if effect["tests"] else {})
    yield Table(
        "Joint fits of F = 1 − exp(−size^exponent · (strength/scale)^shape)",
        ("Law", "Shape", with_unit("Scale at size 1", unit), "Exponent"),
        [
            (LAW_NAMES[key], *(number(law[name]) for name in ("shape", "scale", "exponent")))
            for key, law in laws.items()
        ],
    )
    if effect["tests"]:
        yield Table(
            "Likelihood-ratio tests at 5%",
            ("Hypothesis", "p", "Outcome"),
            [
                (text, p_text(test["p_value"]), "rejected" if test["rejected"] else "not rejected")
                for key, text in _TESTS.items()
                if (test := effect["tests"].get(key))
            ],
        )
    if prediction := effect.get("prediction"):
        keys = ("median", "b_basis", "a_basis")
        yield Table(
            f"Predicted at size {prediction['size']:g}, with one-sided {level} bounds",
            ("Law", scale, "Median", "B-basis", "A-basis"),
            [
                (
                    LAW_NAMES[law],
                    span(prediction[law], "scale"),
                    *(number(prediction[law][key]) for key in keys),
                )
                for law in laws
            ],
        )
    if effect["curves"]["size"][0] < effect["curves"]["size"][-1]:
        yield size_figure(effect, unit, size_label)


def _size_row(row: Json, names: Sequence[Json]) -> tuple[str, ...]:
    named = ", ".join(one["name"] for one in names if one["size"] == row["size"])
    size = f"{number(row['size'])} ({named})" if named else f"{row['size']:g}"
    return size, str(row["count"]), number(row["shape"]), span(row, "scale"), number(row["b_basis"])


def vessel_findings(prediction: Json, netting: Json) -> Iterator[Finding]:
    if (netting["translation_ratio_ii"] or 0) > 1:
        text = (
            f"The helical fibres carry {number(netting['translation_ratio_ii'], 3)} times the hoop "
            "fibres' stress, so they should fail first, and a prediction from hoop strength is too high."
        )
        yield Finding("warn", "helical_plies_govern", text)
    if prediction["status"] != "ok":
        return
    row = prediction["models"][0]
    predicted = (
        f"{row['from'][0]} coupons predict a burst-pressure scale of {number(row['scale'], unit='MPa')}"
    )
    rule = "Weakest-link law and netting theory; the scale is the pressure by which 63.2% burst."
    if row["error"] is None:
        text = f"The {predicted}. No hoop failure confirms it, and such predictions can be too high."
        yield Finding("warn", "prediction_unconfirmed", text, rule)
        return
    size = f"{abs(row['error']):.1%}"
    failures = counted(row["measured_failures"], "hoop failure")
    measured = f"{number(row['measured_scale'], unit='MPa')} from {failures}"
    if row["error"] > 0:
        where = "below" if row["measured_scale"] < row["scale_lower"] else "within"
        text = (
            f"The prediction errs on the unsafe side by {size}: {predicted}, against a measured {measured}, "
            f"which is {where} the prediction's bounds."
        )
        yield Finding("warn", "prediction_unsafe", text, rule)
    else:
        text = f"The prediction errs on the safe side by {size}: {predicted}, against a measured {measured}."
        yield Finding("info", "prediction_safe", text, rule)


def prediction_table(caption: str, rows: Sequence[Json], confidence: float) -> Table:
    return Table(
        f"{caption}, in MPa, with one-sided {percent(confidence)} bounds for sampling error in the coupons",
        ("Model", "Predicted scale", "Median", "B-basis", "Measured scale", "Error"),
        [
            (
                f"{LAW_NAMES[row['model']]}, from {' and '.join(row['from'])}"
                + (f" to {row['target']}" if "target" in row else ""),
                span(row, "scale"),
                number(row["median"]),
                number(row.get("b_basis")),
                number(row["measured_scale"]),
                NO_VALUE
                if row["error"] is None
                else f"{row['error']:+.1%}, {'unsafe' if row['error'] > 0 else 'safe'}",
            )
            for row in rows
        ],
    )


def netting_facts(netting: Json) -> Facts:
    rows = (
        ("Fibre volume fraction", "fibre_volume_fraction", 3, ""),
        ("Hoop fibre stress per MPa of pressure", "hoop_stress_per_mpa", 4, "MPa"),
        ("Helical fibre stress per MPa of pressure", "helical_stress_per_mpa", 4, "MPa"),
        ("Hoop fibre stress at operating pressure", "operating_hoop_stress_mpa", 4, "MPa"),
        ("Helical fibre stress at operating pressure", "operating_helical_stress_mpa", 4, "MPa"),
        ("Translation ratio I (hoop over strand scale)", "translation_ratio_i", 3, ""),
        ("Translation ratio II (helical over hoop stress)", "translation_ratio_ii", 3, ""),
    )
    return Facts(
        [(name, number(netting[key], digits, unit)) for name, key, digits, unit in rows if netting[key]]
    )
