"""The findings on the size effect, on netting theory and on predictions."""

from collections.abc import Iterator

from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.strength.names import LAW_NAMES
from lotwatch.schemas.results.strength.size import (
    Netting,
    NoPrediction,
    NoSizeEffect,
    SizeEffect,
    SizePrediction,
    VesselPrediction,
)
from lotwatch.wording import counted, number

BASIS_RULE = (
    "B-basis: 90% of units exceed it; A-basis: 99% do. Both are one-sided lower bounds at 95% confidence."
)
_RATIO_RULE = "Likelihood-ratio test at 5%."


def size_findings(effect: SizeEffect | NoSizeEffect, unit: str) -> Iterator[Finding]:
    if "tests" not in effect:
        yield Finding("warn", "no_size_effect", f"The size effect cannot be fitted. {effect['reason']}")
        return
    tests = effect["tests"]
    if test := tests.get("weakest_link"):
        exponent = number(effect["exponent"], 3)
        p_value = "p < 0.001" if test["p_value"] < 0.001 else f"p = {test['p_value']:.3f}"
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


def _predicted_size_findings(prediction: SizePrediction, effect: SizeEffect, unit: str) -> Iterator[Finding]:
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


def vessel_findings(prediction: VesselPrediction | NoPrediction, netting: Netting) -> Iterator[Finding]:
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
    if row["error"] is None or row["measured_scale"] is None:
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
        yield Finding("warn" if where == "below" else "info", "prediction_unsafe", text, rule)
    else:
        text = f"The prediction errs on the safe side by {size}: {predicted}, against a measured {measured}."
        yield Finding("info", "prediction_safe", text, rule)
