"""What one prediction shows of the requirement."""

import math

from scipy import special

from lotwatch.models import binomial
from lotwatch.schemas.device import DeviceFile
from lotwatch.schemas.results.margin import GoNoGoRow, InputRow, Judged, Prediction

POOR_FIT_LEVEL = 0.01


def judge(result: Prediction, file: DeviceFile, allowed: float, trials: int = 0, failures: int = 0) -> Judged:
    """`allowed` is a failure probability. `trials` and `failures` are of the lot as it is."""
    least, most = (
        _with_test_error(result, file, bound)
        for bound in (result["failure_probability_lower"], result["failure_probability_upper"])
    )
    judged: Judged = {"outcome": "open", "lower": least, "upper": most}
    trusted = not (poor_fits(result) or mean_only(result) or result["status"] == "imprecise")
    if failures and binomial.lower_bound(failures, trials, result["confidence"]) > allowed:
        return judged | {"outcome": "failed", "failures": failures, "trials": trials}
    if trusted and least is not None and least > allowed:
        return judged | {"outcome": "failed"}
    if worse_tests(result):
        return judged | {"outcome": "doubtful"}
    if trusted and most is not None and most <= allowed:
        return judged | {"outcome": "met"}
    estimate = result["failure_probability"]
    points_to_failure = (least or 0) > allowed if estimate is None else estimate > allowed
    return judged | {"outcome": "doubtful" if points_to_failure else "open"}


def _with_test_error(result: Prediction, file: DeviceFile, bound: float | None) -> float | None:
    """An error of d SDs in an input's mean moves the reliability index by d·√(its share in failure)."""
    index, fitted = result["reliability_index"], _used_as(result, "fitted")
    variance = sum(
        one["share"] * source.test_error() ** 2
        for one in result["ranking"]
        if one["input"] in fitted and (source := file.inputs[one["input"]].measured)
    )
    if not variance or index is None or bound is None or not 0 < bound < 1:
        return bound
    reach, day = -special.ndtri(bound) - index, special.ndtri(result["confidence"]) * math.sqrt(variance)
    return float(special.ndtr(-index - math.copysign(math.hypot(reach, day), reach)))


def poor_fits(result: Prediction) -> list[InputRow]:
    return [row for row in result["inputs"] if (row["fit_p_value"] or 1) < POOR_FIT_LEVEL]


def mean_only(result: Prediction) -> list[str]:
    return _used_as(result, "mean_only")


def measured_inputs(result: Prediction) -> list[str]:
    return _used_as(result, "fitted") + mean_only(result)


def _used_as(result: Prediction, use: str) -> list[str]:
    return [row["name"] for row in result["inputs"] if (lot := row["lot_records"]) and lot["use"] == use]


def worse_tests(result: Prediction) -> list[GoNoGoRow]:
    return [row for row in result["tests"]["rows"] if row["verdict"] == "worse"] if "tests" in result else []
