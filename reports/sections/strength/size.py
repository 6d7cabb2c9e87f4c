"""The tables of the size effect, netting theory and predictions."""

from collections.abc import Iterator, Sequence

from lotwatch.reports.document import Block, Facts, Paragraph, Table
from lotwatch.reports.sections.strength.charts import size_figure, with_unit
from lotwatch.reports.sections.strength.sample import p_text, span
from lotwatch.schemas.results.strength.names import LAW_NAMES
from lotwatch.schemas.results.strength.size import (
    LaminateRow,
    Law,
    LawParameters,
    ModelRow,
    Netting,
    NoSizeEffect,
    OneSize,
    Predicted,
    SizeEffect,
    SizeName,
    VesselRow,
)
from lotwatch.wording import NO_VALUE, number, percent

_TESTS = {
    "weakest_link": "The weakest-link law holds (exponent 1)",
    "power_law": "The scale is a power of size",
    "common_shape": "Every size has the same shape",
}


def size_blocks(effect: SizeEffect | NoSizeEffect, unit: str, size_label: str) -> Iterator[Block]:
    if effect["reason"]:
        yield Paragraph(effect["reason"])
    if "tests" not in effect:
        return
    level, scale = percent(effect["confidence"]), with_unit("Scale", unit)
    if effect["by_size"]:
        header = (with_unit(size_label, effect["size_unit"]), "Results", "Shape", scale, "Weibull B-basis")
        rows = [_size_row(row, effect.get("names", ())) for row in effect["by_size"]]
        yield Table(f"Each size on its own, with one-sided {level} bounds", header, rows)
    laws: dict[Law, LawParameters] = {"weakest_link": effect["weakest_link"]}
    if effect["tests"]:
        laws["free_exponent"] = effect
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
        yield Table(
            f"Predicted at size {prediction['size']:g}, with one-sided {level} bounds",
            ("Law", scale, "Median", "B-basis", "A-basis"),
            [_predicted_row(LAW_NAMES[law], prediction[law]) for law in laws],
        )
    if effect["curves"]["size"][0] < effect["curves"]["size"][-1]:
        yield size_figure(effect, unit, size_label)


def _scale(row: OneSize | Predicted | ModelRow) -> str:
    return span(row["scale"], row.get("scale_lower"), row.get("scale_upper"))


def _predicted_row(name: str, row: Predicted) -> tuple[str, ...]:
    return name, _scale(row), number(row["median"]), number(row["b_basis"]), number(row["a_basis"])


def _size_row(row: OneSize, names: Sequence[SizeName]) -> tuple[str, ...]:
    named = ", ".join(one["name"] for one in names if one["size"] == row["size"])
    size = f"{number(row['size'])} ({named})" if named else f"{row['size']:g}"
    return size, str(row["count"]), number(row["shape"]), _scale(row), number(row["b_basis"])


def prediction_table(caption: str, rows: Sequence[LaminateRow | VesselRow], confidence: float) -> Table:
    return Table(
        f"{caption}, in MPa, with one-sided {percent(confidence)} bounds for sampling error in the coupons",
        ("Model", "Predicted scale", "Median", "B-basis", "Measured scale", "Error"),
        [
            (
                f"{LAW_NAMES[row['model']]}, from {' and '.join(row['from'])}"
                + (f" to {row['target']}" if "target" in row else ""),
                _scale(row),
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


def netting_facts(netting: Netting) -> Facts:
    rows = (
        ("Fibre volume fraction", netting["fibre_volume_fraction"], 3, ""),
        ("Hoop fibre stress per MPa of pressure", netting["hoop_stress_per_mpa"], 4, "MPa"),
        ("Helical fibre stress per MPa of pressure", netting["helical_stress_per_mpa"], 4, "MPa"),
        ("Hoop fibre stress at operating pressure", netting["operating_hoop_stress_mpa"], 4, "MPa"),
        ("Helical fibre stress at operating pressure", netting["operating_helical_stress_mpa"], 4, "MPa"),
        ("Translation ratio I (hoop over strand scale)", netting["translation_ratio_i"], 3, ""),
        ("Translation ratio II (helical over hoop stress)", netting["translation_ratio_ii"], 3, ""),
    )
    return Facts([(name, number(value, digits, unit)) for name, value, digits, unit in rows if value])
